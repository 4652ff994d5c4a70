"""An index's stored format: a tantivy index of the captures, and a file of their bodies."""

import io
import mmap
import os
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import tantivy

from firsthand.core.language.text import words
from firsthand.core.web.file_urls import is_file
from firsthand.core.web.urls import host_of, url_key
from firsthand.providers.archive import terms
from firsthand.providers.archive.content import Content
from firsthand.providers.archive.crawls.warc import Capture
from firsthand.providers.pages import RawPage

# Raise it with any change to the fields, or to how text becomes terms (here or in the core).
FORMAT = 3
_BODIES = "bodies"
_MAX_REDIRECTS = 10
_WRITER_BYTES = 64_000_000


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for name in ("heading", "words", "parts"):
        builder.add_text_field(name, tokenizer_name="whitespace", index_option="freq")
    for name in ("key", "domain", "language"):
        builder.add_text_field(name, name == "language", tokenizer_name="raw", index_option="basic")
    for name in ("url", "location", "content_type", "title", "text"):
        builder.add_bytes_field(name, stored=True)  # A text field cannot go unindexed.
    for name in ("start", "end"):
        builder.add_integer_field(name, stored=True)
    for name in ("truncated", "flawed"):
        builder.add_boolean_field(name, stored=True)
    for name in ("number", "published"):
        builder.add_integer_field(name, stored=True, indexed=True, fast=True)
    return builder.build()


SCHEMA = _schema()
# None for what is not worth keeping. A page with no text is kept, but cannot be found.
ContentOf = Callable[[RawPage], Content | None]


def write_index(folder: Path, captures: Iterable[Capture], content_of: ContentOf) -> int:
    """Index each URL's newest capture in an empty folder. Returns how many pages were read."""
    writer = tantivy.Index(SCHEMA, str(folder)).writer(_WRITER_BYTES, num_threads=1)
    newest: dict[str, tuple[bool, float]] = {}
    pages = 0
    try:
        with (folder / _BODIES).open("wb") as bodies:
            for number, capture in enumerate(captures):
                # A temporary redirect, as to a login, never replaces a page.
                key, rank = url_key(capture.url), (not capture.temporary, capture.time)
                if rank < newest.get(key, rank):
                    continue
                if document := _document(capture, number, bodies, content_of):
                    if key in newest:
                        writer.delete_documents_by_term("key", key)
                    writer.add_document(document)
                    newest[key] = rank
                    pages += bool(capture.body)
            bodies.write(b"\0")  # An empty file cannot be mapped.
            bodies.flush()
            os.fsync(bodies.fileno())  # Or a power cut could leave a finished index without them.
        writer.commit()
    finally:
        # Its threads must have stopped before the folder is renamed or removed.
        with suppress(ValueError):  # It would hide the error that ended the build.
            writer.wait_merging_threads()
    return pages


def _document(
    capture: Capture, number: int, bodies: io.BufferedWriter, content_of: ContentOf
) -> tantivy.Document | None:
    document = tantivy.Document()
    document.add_text("key", url_key(capture.url))
    document.add_integer("number", number)
    document.add_bytes("url", capture.url.encode())
    if capture.location:
        document.add_bytes("location", capture.location.encode())
        return document
    if not (content := content_of(RawPage(capture.url, capture.body, capture.content_type))):
        return None
    document.add_bytes("content_type", capture.content_type.encode())
    document.add_integer("start", bodies.tell())
    bodies.write(zlib.compress(capture.body, 1))
    document.add_integer("end", bodies.tell())
    document.add_boolean("truncated", capture.truncated)
    document.add_boolean("flawed", bool(content.flaw))
    if content.title or content.text.strip():
        _make_searchable(document, capture.url, content)
    return document


def _make_searchable(document: tantivy.Document, url: str, content: Content) -> None:
    language, labels = content.language, host_of(url).split(".")
    # With capitals, because a host's lower case is no sign that a word is not a name.
    site = " ".join(label.title() for label in labels[:-1] if label != "www" and not is_file(url))
    heading = [*dict.fromkeys(words(f"{content.title} {content.headline}")), *words(site)]
    every = heading + words(content.text)
    document.add_text("heading", " ".join([terms.indexed(word, language) for word in heading]))
    document.add_text("words", " ".join([terms.indexed(word, language) for word in every]))
    if language in terms.COMPOUNDING:
        document.add_text("parts", " ".join(map(terms.compound_parts, every)))
    for first in range(len(labels)):
        document.add_text("domain", ".".join(labels[first:]))
    document.add_text("language", language)
    document.add_bytes("title", content.title.encode())
    document.add_bytes("text", content.text.encode())
    if content.publish_time:
        document.add_integer("published", int(content.publish_time.timestamp()))


def stored(document: tantivy.Document, field: str) -> str:
    return bytes(document.get_first(field) or b"").decode()


def having(field: str, term: str) -> tantivy.Query:
    return tantivy.Query.term_query(SCHEMA, field, term, index_option="freq")


def any_of(*queries: tantivy.Query) -> tantivy.Query:
    return tantivy.Query.boolean_query([(tantivy.Occur.Should, query) for query in queries])


def all_of(*queries: tantivy.Query) -> tantivy.Query:
    return tantivy.Query.boolean_query([(tantivy.Occur.Must, query) for query in queries])


def among(query: tantivy.Query, allowed: tantivy.Query) -> tantivy.Query:
    """The query's pages that are allowed, with their scores unchanged."""
    return all_of(query, tantivy.Query.const_score_query(allowed, 0))


class Index:
    """A finished index. Its files are mapped, so it outlives the removal of its folder."""

    def __init__(self, folder: Path) -> None:
        with (folder / _BODIES).open("rb") as bodies:
            self._bodies = mmap.mmap(bodies.fileno(), 0, access=mmap.ACCESS_READ)
        index = tantivy.Index.open(str(folder))
        index.config_reader("manual")
        self.searcher = index.searcher()

    @property
    def is_empty(self) -> bool:
        """Whether no search can find anything."""
        return not self.searcher.search(tantivy.Query.regex_query(SCHEMA, "domain", ".+"), 1).hits

    def page(self, url: str) -> RawPage | None:
        for _ in range(_MAX_REDIRECTS + 1):
            if not (found := self._find(url)):
                break
            if not (url := stored(found, "location")):
                body, truncated = self._body(found), found["truncated"][0]
                return RawPage(stored(found, "url"), body, stored(found, "content_type"), truncated)
        return None

    def content(self, page: RawPage) -> Content | None:
        """The text that was read from the page, if it was read whole and has not changed since."""
        found = self._find(page.url)
        if not found or found["flawed"] != [False] or self._body(found) != page.body:
            return None
        language = found.get_first("language") or ""
        return Content(stored(found, "title"), stored(found, "text"), language=language)

    def _find(self, url: str) -> tantivy.Document | None:
        hits = self.searcher.search(having("key", url_key(url)), 1).hits if host_of(url) else []
        return self.searcher.doc(hits[0][1]) if hits else None

    def _body(self, found: tantivy.Document) -> bytes:
        return zlib.decompress(self._bodies[found["start"][0] : found["end"][0]])
