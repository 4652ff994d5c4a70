"""The index of the `files` folder.

Requests are served from the index's own copies. No URL is ever turned into a path, so none can
reach a file that the listing left out.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

from firsthand.core.language.text import one_line
from firsthand.core.web.file_urls import file_url
from firsthand.providers.archive.content import Content, Reader, document_content
from firsthand.providers.archive.crawls.records import MAX_BODY_BYTES
from firsthand.providers.archive.crawls.warc import Capture
from firsthand.providers.archive.index import Index, write_index
from firsthand.providers.archive.store import Progress, kept_index
from firsthand.providers.files.listing import File, Listing
from firsthand.providers.pages import RawPage

_NAMES_SHOWN = 8
# In case a file was replaced, since it was listed, by a link or a pipe.
_SAFELY = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def index_folder(
    folder: Path, listing: Listing, home: Path, read: Reader, progress: Progress
) -> tuple[Index, list[str]]:
    """The index for the folder as it was listed, and a warning for each file that it leaves out."""

    def build(into: Path, previous: Index | None) -> list[str]:
        flaws: list[str] = []

        def content(page: RawPage) -> Content:
            found = (previous and previous.content(page)) or document_content(page, read)
            name = names[page.url]
            flaws.extend([f"{name} {found.flaw}"] if found.flaw else [])
            # People look for a file by its name and its folders' too.
            headline = one_line(str(PurePosixPath(name).with_suffix("")))
            # When a file was saved says little of whether it still holds, so recency must not
            # filter it out.
            return replace(found, headline=headline, publish_time=None)

        names = {file_url(file.name): file.name for file in listing.files}
        write_index(into, _captures(listing, progress, flaws.append), content)
        return flaws

    index, flaws = kept_index(home, "files", folder, listing.state(), build)
    return index, [*flaws, *(_skipped(names, cause) for cause, names in listing.unread.items())]


def _skipped(names: list[str], cause: str) -> str:
    more = len(names) - _NAMES_SHOWN
    listed = ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
    return one_line(f"{listed} {'were' if len(names) > 1 else 'was'} not read: {cause}")


def _captures(
    listing: Listing, progress: Progress, on_flaw: Callable[[str], None]
) -> Iterator[Capture]:
    done, total = 0, sum(file.status.st_size for file in listing.files)
    for file in listing.files:
        progress(done, total)
        done += file.status.st_size
        try:
            yield Capture(file_url(file.name), 0, _bytes_of(file), file.content_type)
        except OSError as error:
            on_flaw(f"{file.name} was not read: {error.strerror or error}")
    for name, target in listing.links.items():
        yield Capture(file_url(name), 0, location=file_url(target))
    progress(total, total)


def _bytes_of(file: File) -> bytes:
    if file.status.st_size > MAX_BODY_BYTES:
        raise OSError(f"it is larger than {MAX_BODY_BYTES >> 20} MB")
    with open(file.path, "rb", opener=lambda path, flags: os.open(path, flags | _SAFELY)) as opened:
        if not os.path.samestat(os.fstat(opened.fileno()), file.status):
            raise OSError("it was replaced while the folder was indexed")
        return opened.read(MAX_BODY_BYTES + 1)
