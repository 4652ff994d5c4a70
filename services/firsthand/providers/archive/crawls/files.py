"""Which files an archive consists of, and why others that look like a crawl are skipped."""

import os
import re
from pathlib import Path

from firsthand.core.language.text import one_line
from firsthand.runtime.errors import FirsthandError, invalid

Files = dict[Path, os.stat_result]

IS_ARC = "is an ARC file, which is not read; convert it with `warcio recompress IN OUT.warc.gz`"
_READ = (".warc", ".warc.gz", ".wacz")
# By the end of the name: crawls that are not read as they are, and what to do about each.
_SKIPPED = {
    r"\.arc(\.gz)?": IS_ARC,
    r"\.warc(\.gz)?\.(open|part|tmp)": "was skipped as unfinished; rename it to have it read",
    r"\.warc\.(zst|bz2|xz|lz4|br|zip|7z)": "was skipped; unpack it, or compress it with gzip",
}


def find_crawls(path: Path) -> tuple[Files, list[str]]:
    """The file, or the crawls in the folder at any depth, and a warning for each one skipped."""
    try:
        found = _walk(path) if path.is_dir() else [path]
        read = (file for file in found if file == path or file.name.lower().endswith(_READ))
        files = {file: file.stat() for file in read}
    except OSError as error:
        raise unusable(error.filename, f"cannot be read: {error.strerror}") from error
    warnings = [
        f"{name_in(path, file)} {advice}"
        for file in found
        for ending, advice in _SKIPPED.items()
        if file not in files and re.search(rf"{ending}\Z", file.name, re.I)
    ]
    if not files:
        raise unusable(path, "; ".join(["holds no .warc, .warc.gz or .wacz file", *warnings[:1]]))
    return files, warnings


def name_in(archive: Path, file: Path) -> str:
    """The file's name for a warning, which must not tell callers where the archive is."""
    return one_line(file.name if file == archive else file.relative_to(archive).as_posix())


def unusable(path: Path, cause: str) -> FirsthandError:
    return invalid("archive", one_line(f"{path} {cause}"))


def _walk(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error

    return sorted(
        Path(parent, name)
        for parent, _, names in os.walk(folder, onerror=refuse)
        for name in names
        if not name.startswith("._")  # macOS keeps a file's attributes under this name.
    )
