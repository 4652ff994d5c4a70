"""Where an archive's index lives, and when it is built again."""

import hashlib
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from firsthand.core.language.text import one_line
from firsthand.providers.archive.files import Files, find_crawls, name_in, unusable
from firsthand.providers.archive.index import FORMAT, Index, write_index
from firsthand.providers.archive.warc import Capture, read_captures
from firsthand.runtime.errors import invalid

_ASIDE = "building-"
# Beside the index, a line for each flaw that was found while it was built.
_WARNINGS = "warnings.txt"
# A build writes all the time, so one that has been still for this long was killed.
_ABANDONED_SECONDS = 3600


def open_index(
    path: Path, home: Path, progress: Callable[[int, int], None]
) -> tuple[Index, list[str]]:
    """The archive's index, and a warning for each thing that it leaves out.

    It is built first if there is none for the archive's files as they are now.
    """
    files, warnings = find_crawls(path)
    state = [(file.name, stat.st_size, stat.st_mtime_ns) for file, stat in files.items()]
    folder = home / "archives" / _digest(str(path.resolve())) / f"v{FORMAT}-{_digest(state)}"
    try:
        index = _existing(folder) or _build(path, files, folder, progress)
        with suppress(FileNotFoundError):
            warnings += (folder / _WARNINGS).read_text("utf-8").splitlines()
    except (OSError, ValueError) as error:  # tantivy reports a full disk as a ValueError
        cause = error.strerror if isinstance(error, OSError) else error
        problem = f"cannot keep an index in {home}: {cause}; set FIRSTHAND_HOME to another folder"
        raise invalid("home", one_line(problem)) from error
    _remove_stale(folder)
    return index, warnings


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _existing(folder: Path) -> Index | None:
    if not folder.exists():
        return None
    try:
        return Index(folder)
    except (OSError, ValueError):  # As after a cache cleaner has taken some of its files.
        shutil.rmtree(folder, ignore_errors=True)
        return None


def _build(path: Path, files: Files, folder: Path, progress: Callable[[int, int], None]) -> Index:
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=_ASIDE, dir=folder.parent) as aside:
        built = Path(aside, "index")
        built.mkdir()
        flaws: list[tuple[Path, str]] = []
        if not write_index(built, _captures(files, progress, flaws)):
            no_page = path, "holds no HTML, PDF or text page that was fetched with success"
            raise unusable(*(flaws[0] if flaws else no_page))
        lines = (f"{name_in(path, file)} {flaw}\n" for file, flaw in flaws)
        (built / _WARNINGS).write_text("".join(lines), "utf-8")
        try:
            built.rename(folder)
        except OSError:
            if not folder.exists():  # Otherwise another process finished first.
                raise
    return Index(folder)


def _captures(
    files: Files, progress: Callable[[int, int], None], flaws: list[tuple[Path, str]]
) -> Iterator[Capture]:
    done, total = 0, sum(stat.st_size for stat in files.values())

    def report(before: int, position: int) -> None:
        progress(min(before + position, total), total)

    def note(file: Path, flaw: str) -> None:
        flaws.append((file, flaw))

    progress(0, total)
    for file, stat in files.items():
        yield from read_captures(file, partial(report, done), partial(note, file))
        done += stat.st_size
    progress(total, total)


def _remove_stale(current: Path) -> None:
    for other in current.parent.iterdir():
        with suppress(OSError):  # Another process may be removing it too.
            if other != current and not _is_being_built(other):
                shutil.rmtree(other)


def _is_being_built(folder: Path) -> bool:
    if not folder.name.startswith(_ASIDE):
        return False
    written = max(entry.stat().st_mtime for entry in (folder, *folder.rglob("*")))
    return time.time() - written < _ABANDONED_SECONDS
