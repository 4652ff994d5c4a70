"""An office document's ZIP file, whose XML parts are unpacked within limits."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

from firsthand.extraction.parsing.document import NotContent, Reason

Element = etree._Element

MAX_UNPACKED_BYTES = 200 * 2**20
# A tree takes a few hundred bytes for each element and attribute.
_MOST_NODES = 2_000_000
_MOST_CELLS = 4_000_000
_MOST_PARTS = 10_000
_CHUNK_BYTES = 1 << 16
_PARSER = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, NotImplementedError)


class Link(NamedTuple):
    """A part's reference to another, such as a "slide" at "ppt/slides/slide1.xml"."""

    kind: str
    target: str


class Package:
    """Raises `NotContent` wherever the file proves to be damaged or past a limit."""

    def __init__(self, body: bytes) -> None:
        # What the readers skipped, each as a sentence for a warning.
        self.omissions: list[str] = []
        self._bytes, self._nodes, self._cells = MAX_UNPACKED_BYTES, _MOST_NODES, _MOST_CELLS
        if body.count(b"PK\x01\x02") > _MOST_PARTS:
            raise _too_large(f"has more than {_MOST_PARTS:,} parts")
        with _refusing_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(body))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def omit(self, omission: str) -> None:
        if omission not in self.omissions:
            self.omissions.append(omission)

    def read(self, name: str) -> bytes:
        """The part's bytes; none if there is no such part."""
        if (part := self._parts.get(_key(name))) is None:
            return b""
        if part.flag_bits & 1:
            raise encrypted()
        self._bytes -= part.file_size
        if self._bytes < 0:
            raise _too_large(f"unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _damaged()  # Python puts no bound on what the other methods unpack at once.
        with _refusing_damage(), self._zip.open(part) as file:
            data = file.read(part.file_size)
        if b"<!ENTITY" in data[:_CHUNK_BYTES].replace(b"\0", b""):
            raise _damaged()  # No office program declares entities.
        return data

    def tree(self, name: str) -> Element:
        """The part's root; an empty element if there is no such part."""
        if not (data := self.read(name)):
            return etree.Element("empty")
        self._nodes -= _nodes_in(data)
        if self._nodes < 0:
            raise _too_many_nodes()
        with _refusing_damage():
            return etree.fromstring(data, _PARSER)

    def spend_cells(self, cells: int) -> None:
        """Count a table's cells before they are made: a few bytes can ask for millions."""
        self._cells -= cells
        if self._cells < 0:
            raise _too_large(f"has more than {_MOST_CELLS:,} table cells")

    def links(self, name: str) -> dict[str, Link]:
        """The parts of this file that the part refers to, by id. "" is the file itself."""
        folder, file = posixpath.split(name)
        links = {}
        for link in self.tree(posixpath.join(folder, "_rels", f"{file}.rels")):
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))
            if target in self:
                kind = link.get("Type", "").rpartition("/")[2]
                links[link.get("Id", "")] = Link(kind, target.lstrip("/"))
        return links


def streamed(data: bytes, name: str) -> Iterator[Element]:
    """Each element with that name in a part too large for a tree. It is emptied after use."""
    parser, held = etree.XMLPullParser(tag=f"{{*}}{name}", resolve_entities=False), 0
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = data[start : start + _CHUNK_BYTES]
        if (held := held + _nodes_in(chunk)) > _MOST_NODES:
            raise _too_many_nodes()
        with _refusing_damage():
            parser.feed(chunk)
        for _, element in parser.read_events():
            assert isinstance(element, Element)
            yield element
            element.clear()
            while (parent := element.getparent()) is not None and parent[0] is not element:
                del parent[0]
            held = 0


def target_of(links: dict[str, Link], kind: str) -> str:
    return next((link.target for link in links.values() if link.kind == kind), "")


def name_of(element: Element) -> str:
    """Without its namespace, which differs between the transitional and the strict format."""
    return str(element.tag).rpartition("}")[2]


def attribute(element: Element | None, name: str, default: str = "") -> str:
    """The attribute in any namespace."""
    for key, value in element.items() if element is not None else ():
        if key.rpartition("}")[2] == name:
            return value
    return default


def link_id(element: Element) -> str:
    return next((value for key, value in element.items() if key.endswith("ships}id")), "")


def integer(text: str | None, default: int = 0) -> int:
    return int(text) if text and len(text) < 12 and text.removeprefix("-").isdecimal() else default


def is_true(text: str | None) -> bool:
    return text in ("1", "true", "on")


def encrypted() -> NotContent:
    return NotContent(Reason.UNSUPPORTED_FORMAT, "the document is encrypted and needs a password")


def _key(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").lower()


def _nodes_in(data: bytes) -> int:
    return data.count(b"<") - data.count(b"</") + data.count(b"=")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, etree.XMLSyntaxError) as error:
        raise _damaged() from error


def _damaged() -> NotContent:
    problem = "the office document or ZIP archive is damaged or incomplete"
    return NotContent(Reason.UNSUPPORTED_FORMAT, problem)


def _too_large(problem: str) -> NotContent:
    return NotContent(Reason.TOO_LARGE, f"the document {problem}")


def _too_many_nodes() -> NotContent:
    return _too_large(f"has more than {_MOST_NODES:,} XML nodes")
