"""Reading a file in a legacy code page. A wrong guess would pay for searches of garbled text."""

import codecs
import re
from pathlib import Path

from firsthand.core.language.languages import detect_language
from firsthand.core.language.text import one_line
from firsthand.runtime.errors import invalid
from firsthand.runtime.textfiles import read_text

# With this many non-ASCII bytes, the detector's guess is trusted whatever the code page.
_AMPLE_EVIDENCE = 32
_SAMPLE_BYTES = 4096
_TURKISH = frozenset("âçğıîöşûüÂÇĞİÎÖŞÛÜ")
_NOT_LATIN = re.compile(
    # A word with no plain letter, or a symbol inside a word: another script, DOS or Mac text.
    rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,}(?![A-Za-z\xc0-\xff])"
    rb"|[A-Za-z][\x80-\x84\x86-\x91\x93-\x95\x98-\x9b\x9d-\x9f\xa1-\xac\xaf-\xb3\xb8-\xbf]+[A-Za-z]"
)


def read_surely(path: Path, encoding: str | None) -> str:
    """The file's text.

    Unless it is Unicode or its code page is beyond doubt, `encoding` is needed.
    """
    text = read_text(path)
    saved = b"" if text.isascii() or not path.is_file() else path.read_bytes()
    if _is_unicode(saved):
        return text
    if encoding:
        return _decoded(path, saved, encoding)
    if _is_believable(saved, text):
        return text
    if _is_turkish(saved):
        return _decoded(path, saved, "cp1254")
    number, line = next((n, x) for n, x in enumerate(text.split("\n"), 1) if not x.isascii())
    word = one_line(next((word for word in line.split(" ") if not word.isascii()), ""), 40)
    raise invalid(
        f"{path}: line {number}",
        f"cannot tell the code page of {word!r}; save the file as UTF-8, or give --encoding, "
        "such as cp1252 (Western), cp1254 (Turkish) or cp1256 (Arabic)",
    )


def _is_unicode(saved: bytes) -> bool:
    is_marked = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return is_marked or b"\0" in saved or _is_utf8(saved)


def _is_utf8(saved: bytes) -> bool:
    return saved.decode(errors="replace").encode() == saved


def _is_believable(saved: bytes, guess: str) -> bool:
    def reads_as(encoding: str) -> bool:
        return saved.decode(encoding, "replace").strip("\x1a").split() == guess.split()

    if "\ufffd" in guess:
        return False
    # The Turkish page is the Western one with ğ, ı and ş in place of Icelandic's ð, ý and þ.
    if reads_as("cp1254"):
        return not _NOT_LATIN.search(saved)
    is_ample = sum(byte > 127 for byte in saved) >= _AMPLE_EVIDENCE
    return not reads_as("cp1252") and (reads_as("cp1256") or is_ample)


def _is_turkish(saved: bytes) -> bool:
    """Whether the text is Turkish. In a short file the detector takes ş and ğ for other letters."""
    lines = saved[:_SAMPLE_BYTES].decode("cp1254", "replace").splitlines()
    telling = " ".join(line for line in lines if re.search("[ğışĞİŞ]", line))
    letters = {letter for letter in telling if letter.isalpha() and not letter.isascii()}
    language, confidence = detect_language(telling)
    return letters <= _TURKISH and language == "tr" and confidence > 0.5


def _decoded(path: Path, saved: bytes, encoding: str) -> str:
    try:
        return re.sub(r"\r\n?", "\n", saved.decode(encoding)).removesuffix("\x1a")
    except LookupError:
        raise invalid("--encoding", f"{encoding!r} is not an encoding such as cp1254") from None
    except UnicodeDecodeError as error:
        number = saved.count(b"\n", 0, error.start) + 1
        raise invalid(f"{path}: line {number}", f"is not {encoding}; correct --encoding") from None
