"""Which files in the `files` folder are documents, and why others are not read."""

import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from firsthand.core.language.text import one_line
from firsthand.core.web.file_urls import file_url
from firsthand.core.web.urls import host_of, url_key
from firsthand.runtime.errors import FirsthandError, invalid

MAX_FILES = 100_000

_HTML = (".html", ".htm", ".xhtml")
# The rest are known by their content. Old formats are tried too, since many a .xls is a web page.
_CONTENT_TYPES = {
    **dict.fromkeys(_HTML, "text/html"),
    **dict.fromkeys((".md", ".markdown"), "text/markdown"),
    **dict.fromkeys((".csv", ".tsv"), "text/csv"),
    **dict.fromkeys((".txt", ".text", ".rst"), "text/plain"),
    **dict.fromkeys(
        ".pdf .docx .docm .dotx .xlsx .xlsm .xltx .pptx .pptm .ppsx .potx .odt .ods .odp "
        ".mht .mhtml .doc .xls .ppt .rtf".split(),
        "",
    ),
}
# A number after a dot is a version or a date, as in "Minutes 4.3.2026".
_EXTENSION = re.compile(r"\.[a-z][a-z0-9]{0,9}$")
# Hidden files, Office's locks and drafts, editors' backups, and what systems leave in folders.
_UNSEEN = re.compile(
    r"\..*|~\$.*|~.*\.tmp|.*~|#.*#|thumbs\.db|desktop\.ini|icon\r|__macosx|\$recycle\.bin"
    r"|.*:zone\.identifier",
    re.I | re.S,
)
# The folder of pictures, scripts and adverts that a browser saves beside a page.
_PAGE_PARTS = re.compile(
    r"(.+)[_.-](?:files?|dateien|fichiers|archivos|arquivos|bestanden|pliki|dosyalar|filer)", re.I
)


@dataclass(frozen=True)
class File:
    path: Path
    # Its path within the folder, in NFC, as people type it. macOS stores accents apart.
    name: str
    status: os.stat_result
    content_type: str


@dataclass
class Listing:
    files: list[File] = field(default_factory=list)
    # The name of each link to one of `files`, with that file's name.
    links: dict[str, str] = field(default_factory=dict)
    # The names of the others that a person would see, by cause.
    unread: dict[str, list[str]] = field(default_factory=dict)

    def state(self) -> object:
        """A value that changes whenever a document does."""
        times = [(f.status.st_size, f.status.st_mtime_ns, f.status.st_ctime_ns) for f in self.files]
        return [file.name for file in self.files], times, self.links

    def skip(self, name: str, cause: str) -> None:
        self.unread.setdefault(cause, []).append(name)


def list_folder(folder: Path, home: Path) -> Listing:
    """The folder's documents at any depth. No link is followed, and `home` is not entered."""
    listing, links, keys = Listing(), {}, set()
    for path, name, status in _walk(folder.resolve(), home.resolve(), listing):
        extension = _EXTENSION.search(path.name.rstrip().lower())
        if stat.S_ISLNK(status.st_mode):
            links[name] = Path(os.path.realpath(path))
        elif not stat.S_ISREG(status.st_mode) or (extension and extension[0] not in _CONTENT_TYPES):
            listing.skip(name, "not in a format that can be read")
        elif not host_of(url := file_url(name)) or url_key(url) in keys:
            listing.skip(name, "the path is too long for a URL, or spells another file's")
        else:
            keys.add(url_key(url))
            content_type = _CONTENT_TYPES[extension[0]] if extension else ""
            listing.files.append(File(path, name, status, content_type))
    names = {file.path: file.name for file in listing.files}
    for name, target in links.items():
        if target in names:
            listing.links[name] = names[target]
        elif not target.is_relative_to(folder.resolve()):
            listing.skip(name, "a link that leads out of the folder")
    return listing


def unusable(folder: Path, cause: str) -> FirsthandError:
    return invalid("files", one_line(f"{folder} {cause}"))


def _walk(root: Path, home: Path, listing: Listing) -> Iterator[tuple[Path, str, os.stat_result]]:
    folders, count = [root], 0
    while folders:
        folder = folders.pop()
        try:
            paths = sorted(path for path in folder.iterdir() if not _UNSEEN.fullmatch(path.name))
        except OSError as error:
            if folder == root:
                raise unusable(root, f"cannot be read: {error.strerror}") from error
            listing.skip(_name(folder, root), error.strerror or "")
            continue
        if (count := count + len(paths)) > MAX_FILES:
            raise unusable(root, f"holds more than {MAX_FILES:,} files; name a smaller folder")
        pages = {path.stem for path in paths if path.suffix.lower() in _HTML}
        for path in paths:
            try:
                status = path.lstat()
            except OSError as error:
                listing.skip(_name(path, root), error.strerror or "")
                continue
            if _is_flagged_hidden(status):
                continue
            if not stat.S_ISDIR(status.st_mode):
                yield path, _name(path, root), status
            elif path != home and not _is_part_of_a_page(path, pages):
                folders.append(path)


def _name(path: Path, root: Path) -> str:
    return unicodedata.normalize("NFC", path.relative_to(root).as_posix())


def _is_part_of_a_page(folder: Path, pages: set[str]) -> bool:
    parts = _PAGE_PARTS.fullmatch(folder.name)
    return parts is not None and parts[1] in pages


def _is_flagged_hidden(status: os.stat_result) -> bool:
    """Windows and macOS can hide a file whatever its name."""
    on_windows = getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN
    return bool(on_windows or getattr(status, "st_flags", 0) & stat.UF_HIDDEN)
