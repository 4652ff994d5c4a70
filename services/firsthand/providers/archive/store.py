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
from firsthand.providers.archive.content import Content, Reader, read_content
from firsthand.providers.archive.crawls.files import Files, find_crawls, name_in, unusable
from firsthand.providers.archive.crawls.warc import Capture, read_captures
from firsthand.providers.archive.index import FORMAT, Index, write_index
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import invalid

_ASIDE = "building-"
# Beside the index, a line for each flaw that was found while it was built.
_WARNINGS = "warnings.txt"
# A build writes all the time, so one that has been still for this long was killed.
_ABANDONED_SECONDS = 3600

Progress = Callable[[int, int], None]
# Fills an empty folder, perhaps with the help of an earlier index, and returns its warnings.
Build = Callable[[Path, Index | None], list[str]]


def open_index(
    path: Path, home: Path, read: Reader | None, progress: Progress
) -> tuple[Index, list[str]]:
    """The archive's index, and a warning for each thing that it leaves out."""
    files, skipped = find_crawls(path)

    def build(into: Path, _: Index | None) -> list[str]:
        flaws: list[tuple[Path, str]] = []
        unread: list[str] = []

        def content(page: RawPage) -> Content | None:
            if (found := read_content(page, read)) and found.flaw:
                unread.append(f"{page.url} {found.flaw}")
            return found

        if not write_index(into, _captures(files, progress, flaws), content):
            no_page = path, "holds no HTML, PDF or text page that was fetched with success"
            raise unusable(*(flaws[0] if flaws else no_page))
        return [f"{name_in(path, file)} {flaw}" for file, flaw in flaws] + unread

    state = [(file.name, stat.st_size, stat.st_mtime_ns) for file, stat in files.items()]
    index, warnings = kept_index(home, "archives", path, state, build)
    return index, skipped + warnings


def kept_index(
    home: Path, kind: str, source: Path, state: object, build: Build
) -> tuple[Index, list[str]]:
    """The index of `source` and its warnings. It is built first if there is none for `state`."""
    folder = home / kind / _digest(str(source.resolve())) / f"v{FORMAT}-{_digest(state)}"
    warnings = []
    try:
        index = _existing(folder) or _build(folder, build)
        with suppress(FileNotFoundError):
            warnings = (folder / _WARNINGS).read_text("utf-8").splitlines()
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


def _build(folder: Path, build: Build) -> Index:
    # It holds a copy of documents that other users of this machine may not be allowed to read.
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    previous = next(filter(None, map(_existing, folder.parent.glob(f"v{FORMAT}-*"))), None)
    with tempfile.TemporaryDirectory(prefix=_ASIDE, dir=folder.parent) as aside:
        built = Path(aside, "index")
        built.mkdir()
        lines = [f"{one_line(warning)}\n" for warning in build(built, previous)]
        (built / _WARNINGS).write_text("".join(lines), "utf-8")
        try:
            built.rename(folder)
        except OSError:
            if not folder.exists():  # Otherwise another process finished first.
                raise
    return Index(folder)


def _captures(files: Files, progress: Progress, flaws: list[tuple[Path, str]]) -> Iterator[Capture]:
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
