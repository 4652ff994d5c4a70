"""What the index needs to know of a body: quickly, since every page passes through here."""

import re
import threading
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate

from resiliparse.extract.html2text import extract_plain_text
from resiliparse.parse.html import HTMLTree

from firsthand.core.language.languages import evident_language
from firsthand.core.language.locales import language_code
from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.decoding import decode_page
from firsthand.core.web.times import parse_time

MAX_TEXT_CHARS = 100_000
_MAX_HTML_CHARS = 5_000_000
_MAX_PDF_PAGES = 100
_MAX_DEPTH = 500
# With less main text than this, the page is probably not an article, and all its text counts.
_ARTICLE_CHARS = 200
_HTML_TYPES = ("text/html", "application/xhtml+xml")
_TEXT_TYPES = ("text/plain", "text/markdown")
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
_PDFIUM = threading.Lock()  # It is not thread-safe.


@dataclass(frozen=True)
class Content:
    title: str
    text: str
    headline: str = ""
    language: str = ""
    publish_time: datetime | None = None


def read_content(body: bytes, content_type: str) -> Content | None:
    """The content of HTML, a PDF or plain text; None for anything else."""
    kind = content_type.partition(";")[0].strip().lower()
    if kind == "application/pdf" or body[:1024].lstrip().startswith(b"%PDF-"):
        return _plain(_pdf_text(body))
    if kind in _HTML_TYPES or (kind in _UNSTATED_TYPES and _HTML_START.search(body, 0, 1024)):
        return _html(HTMLTree.parse(_shallow(decode_page(body, content_type)[:_MAX_HTML_CHARS])))
    return _plain(decode_page(body, content_type)) if kind in _TEXT_TYPES else None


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


def _plain(text: str) -> Content:
    text = _tidy(text)
    return Content(one_line(text.partition("\n")[0], TITLE_CHARS), text, language=_language(text))


def _pdf_text(body: bytes) -> str:
    import pypdfium2  # Here, so that an archive without PDFs does not wait for it.

    from firsthand.core.web.pdf_text import page_text

    with _PDFIUM:
        try:
            with pypdfium2.PdfDocument(body) as pdf:
                pages = range(min(len(pdf), _MAX_PDF_PAGES))
                return "\n".join(page_text(pdf[n].get_textpage()) for n in pages)
        except pypdfium2.PdfiumError:
            return ""


def _tidy(text: str) -> str:
    lines = map(one_line, text[: 2 * MAX_TEXT_CHARS].splitlines())
    return "\n".join(filter(None, lines))[:MAX_TEXT_CHARS]


def _language(text: str) -> str:
    return evident_language(text[:4000])
