"""Users' text files: read however their editor saved them, and checked before we write one."""

import codecs
import os
import re
from pathlib import Path

from firsthand.core.web.decoding import decode_page
from firsthand.runtime.errors import invalid

_MAX_BYTES = 50_000_000


def read_text(path: Path) -> str:
    """The file's text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page."""
    try:
        with path.open("rb") as file:
            saved = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise invalid(str(path), error.strerror) from None
    if len(saved) > _MAX_BYTES:
        raise invalid(str(path), f"larger than {_MAX_BYTES // 1_000_000} MB")
    try:
        text = _decode(saved)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise invalid(f"{path}: line {line}", "holds a NUL character; save it as UTF-8 text")
    # DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").removesuffix("\x1a")


def check_writable(flag: str, path: Path) -> None:
    """Refuse now a file that could not be written after the work has been paid for."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise invalid(flag, f"cannot write to {path}")


def _decode(saved: bytes) -> str:
    if saved.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return saved.decode("utf-32")
    if saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return saved.decode("utf-16")
    # UTF-16 with no mark. Without Latin text's zeros, it has the control bytes of other alphabets.
    if saved.count(0) > len(saved) / 4 or (
        0 in saved and re.search(rb"[\x01-\x08\x0e-\x19]", saved)
    ):
        little_endian = saved[1::2].count(0) >= saved[::2].count(0)
        return saved.decode("utf-16-le" if little_endian else "utf-16-be")
    try:
        return saved.decode()
    except UnicodeDecodeError:
        return decode_page(saved, "text/plain")
