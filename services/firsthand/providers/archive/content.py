"""What the index needs to know of a body: quickly, since every page passes through here."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from typing import Protocol

from resiliparse.extract.html2text import extract_plain_text
from resiliparse.parse.html import HTMLTree

from firsthand.core.language.languages import evident_language
from firsthand.core.language.locales import language_code
from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.decoding import decode_page
from firsthand.core.web.times import parse_time
from firsthand.core.web.urls import path_of
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError

MAX_TEXT_CHARS = 100_000
_MAX_HTML_CHARS = 5_000_000
_MAX_DEPTH = 500
# With less main text than this, the page is probably not an article, and all its text counts.
_ARTICLE_CHARS = 200
_HTML_TYPES = ("text/html", "application/xhtml+xml")
_DOCUMENT_TYPE = re.compile(
    r"text/(?:plain|(?:x-)?markdown|csv|tab-separated-values)$"
    r"|application/(?:pdf$|csv$|vnd\.openxmlformats-officedocument\.|vnd\.oasis\.opendocument\.)"
)
_DOCUMENT_NAME = re.compile(r"\.(?:docx|xlsx|pptx|od[tsp]|[ct]sv|md|txt)$", re.IGNORECASE)
_UNSTATED_TYPES = ("", "application/octet-stream", "application/http")
_HTML_START = re.compile(rb"<(?:!doctype html|html|head|body|title|p|h1)\b", re.IGNORECASE)
_CONTAINER = re.compile(
    r"<(/?)(?:div|section|article|aside|main|nav|header|footer|blockquote|center|figure|fieldset"
    r"|details|pre|[uod]l|table|span|font|[biu]|em|strong)(?:\s[^<>]*)?>",
    re.IGNORECASE,
)
_DATE_TAGS = (
    'meta[property="article:published_time"], [itemprop="datePublished"], meta[name="date" i], '
    'meta[name="dc.date" i], meta[name="dcterms.issued" i]'
)
_JSON_DATE = re.compile(r'"datePublished"\s*:\s*"([^"]{8,40})"')


class Parsed(Protocol):
    """The part of extraction's document that is indexed."""

    @property
    def title(self) -> str: ...
    @property
    def text(self) -> str: ...
    @property
    def language(self) -> str: ...
    @property
    def publish_time(self) -> datetime | None: ...
    @property
    def truncated(self) -> bool: ...


Reader = Callable[[RawPage], Parsed]
"""Raises FirsthandError for a document that cannot be read."""


@dataclass(frozen=True)
class Content:
    title: str
    text: str
    headline: str = ""
    language: str = ""
    publish_time: datetime | None = None
    # Why this is not all that the document says, in words that can follow its name.
    flaw: str = ""


def read_content(page: RawPage, read: Reader | None) -> Content | None:
    """The content of an archived page or document; None for a picture, a script and the like.

    A crawl is nearly all HTML, so that is read here, more roughly and quickly than by `read`.
    """
    body, kind = page.body, page.content_type.partition(";")[0].strip().lower()
    is_unstated, path = kind in _UNSTATED_TYPES, path_of(page.url)
    if path == "/robots.txt":
        return Content("", "")
    is_document = (
        body[:1024].lstrip().startswith(b"%PDF-")
        or _DOCUMENT_TYPE.match(kind)
        or ((is_unstated or body.startswith(b"PK")) and _DOCUMENT_NAME.search(path))
    )
    if is_document:
        return document_content(page, read) if read else None
    if kind in _HTML_TYPES or (is_unstated and _HTML_START.search(body, 0, 1024)):
        html = decode_page(body, page.content_type)[:_MAX_HTML_CHARS]
        return _html(HTMLTree.parse(_shallow(html)))
    return None


def document_content(page: RawPage, read: Reader) -> Content:
    """It has no text if the document cannot be read."""
    try:
        found = read(page)
    except FirsthandError as error:
        if error.code == "INTERNAL":  # The parser's fault, which must not be kept as the file's.
            raise
        return Content("", "", flaw=f"was not read: {error.message}")
    flaw = "is too long, and only its start was read" if found.truncated else ""
    return Content(found.title, found.text, "", found.language, found.publish_time, flaw)


def _shallow(html: str) -> str:
    """The page, flattened if it nests too deep: resiliparse's time is the square of the depth."""
    depths = accumulate(-1 if closes else 1 for closes in _CONTAINER.findall(html))
    return _CONTAINER.sub(" ", html) if max(depths, default=0) > _MAX_DEPTH else html


def _html(tree: HTMLTree) -> Content:
    text = extract_plain_text(tree, main_content=True, list_bullets=False, alt_texts=False)
    if len(text) < _ARTICLE_CHARS:
        text = extract_plain_text(tree, list_bullets=False, alt_texts=False)
    text = _tidy(text)
    description = one_line(_stated(tree, 'meta[name="description" i]'), TITLE_CHARS)
    if description[:40] not in text:
        text = f"{text}\n{description}"
    shared_title = one_line(_stated(tree, 'meta[property="og:title"]'), TITLE_CHARS)
    heading = one_line(_stated(tree, "h1"), TITLE_CHARS)
    return Content(
        title=one_line(tree.title or "", TITLE_CHARS) or shared_title or heading,
        text=text,
        headline=f"{shared_title} {heading}",
        language=_language(text) or language_code(_stated(tree, "html", "lang")),
        publish_time=parse_time(_stated(tree, _DATE_TAGS)) or _structured_date(tree),
    )


def _stated(tree: HTMLTree, selector: str, attribute: str = "content") -> str:
    node = tree.document.query_selector(selector) if tree.document else None
    if node is None:
        return ""
    value = node.getattr(attribute) or node.getattr("datetime")
    return value or (attribute == "content" and node.text) or ""


def _structured_date(tree: HTMLTree) -> datetime | None:
    selector = 'script[type="application/ld+json"]'
    scripts = tree.document.query_selector_all(selector) if tree.document else ()
    dates = (match[1] for script in scripts if (match := _JSON_DATE.search(script.text or "")))
    return parse_time(next(dates, ""))


def _tidy(text: str) -> str:
    lines = map(one_line, text[: 2 * MAX_TEXT_CHARS].splitlines())
    return "\n".join(filter(None, lines))[:MAX_TEXT_CHARS]


def _language(text: str) -> str:
    return evident_language(text[:4000])
