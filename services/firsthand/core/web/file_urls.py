"""The URLs that stand for the documents in the `files` folder."""

import unicodedata
from urllib.parse import quote

from firsthand.core.language.text import one_line
from firsthand.core.web.urls import host_of, path_of

# RFC 2606 reserves .invalid, so no site can ever have this name.
FILES_HOST = "files.invalid"


def file_url(relative_path: str) -> str:
    return f"https://{FILES_HOST}/{quote(relative_path, errors='surrogateescape')}"


def normal_file_url(url: str) -> str:
    """The URL that `file_url` gives for the same file, without any query or fragment."""
    return file_url(unicodedata.normalize("NFC", path_of(url)).removeprefix("/"))


def is_file(url: str) -> bool:
    return host_of(url) == FILES_HOST


def file_publisher(url: str) -> str:
    """Each file is its own publisher, named as in "files.invalid/2026/Fares.xlsx"."""
    return one_line(FILES_HOST + path_of(normal_file_url(url)))
