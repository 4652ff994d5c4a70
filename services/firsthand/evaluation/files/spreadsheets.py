"""The files that an evaluation writes: checked before the first search, written after the last.

Its CSV opens in a spreadsheet with every script intact, and no text in it is a formula.
"""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from firsthand.runtime.errors import invalid
from firsthand.runtime.textfiles import check_writable

# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_CELL_START = r"(^|;)"
_FORMULA = r"""(?=[\s"']*[=+\-@＝＋－＠])"""


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """The rows as CSV, with a byte order mark, without which Excel assumes a legacy code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_guarded(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def unguarded(cell: str) -> str:
    """A cell's original text, without the guard against formulas that `as_csv` added."""
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", cell)


def _guarded(cell: object) -> object:
    return re.sub(_CELL_START + _FORMULA, r"\1'", cell) if isinstance(cell, str) else cell


def check_files(read: Mapping[str, Path | None], written: Mapping[str, Path | None]) -> None:
    """Check the files, keyed by their flags.

    A file that is written may be given to only one flag.
    """
    flags = {path.resolve(): flag for flag, path in read.items() if path}
    for flag, path in written.items():
        if not path:
            continue
        if (other := flags.setdefault(path.resolve(), flag)) != flag:
            raise invalid(flag, f"{path} is also {other}; name another file")
        check_writable(flag, path)


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    try:
        path.write_bytes(as_csv(rows))
    except OSError as error:
        raise invalid(str(path), f"cannot be written: {error.strerror}") from None
