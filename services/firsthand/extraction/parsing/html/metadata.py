"""What a page states about itself: its title, site, addresses and publish time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from html import unescape
from urllib.parse import urljoin

from lxml.html import HtmlElement

from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_URL_CHARS, TITLE_CHARS
from firsthand.core.web.times import parse_time
from firsthand.core.web.urls import host_of
from firsthand.extraction.parsing.document import Document
from firsthand.extraction.parsing.html.structured import Declared, text_of

_MOST_HREFLANGS = 100
_LONGEST_SITE_NAME = 100
_SEPARATOR = re.compile(r"(?<=\S)\s*[-|–—·•:»_]+\s*$")
_TIME_NAMES = (
    "article:published_time datepublished og:published_time citation_publication_date "
    "citation_date dcterms.issued dc.date.issued pubdate publishdate publish-date publish_date "
    "dcterms.created dcterms.date dc.date date"
).split()
# Separate queries, because libxml2 takes quadratic time for a union.
_MARKED_TIMES = (
    "/descendant::*/@itemprop[.='datePublished']/../@*[name()='datetime' or name()='content']",
    "/descendant::time[@pubdate or contains(@class, 'publish')]/@datetime",
    "/descendant::time[ancestor::article]/@datetime",
)


def read_metadata(url: str, root: HtmlElement, declared: Declared) -> Document:
    """A document with everything but the text, the language and the country."""
    site_name = _site_name(declared)
    base = _absolute(url, next(filter(None, (e.get("href") for e in root.iter("base"))), "")) or url
    canonicals, alternates = [], []
    for link in root.iter("link"):
        relations, href = link.get("rel", "").lower().split(), link.get("href", "")
        if "canonical" in relations:
            canonicals.append(href)
        elif "alternate" in relations and link.get("hreflang"):
            alternates.append(href)
    hreflangs = (
        _absolute(base, href) for href in list(dict.fromkeys(alternates))[:_MOST_HREFLANGS]
    )
    return Document(
        url,
        title=_title(root, declared, site_name),
        site_name=site_name,
        canonical_url=_absolute(base, canonicals[0]) if canonicals else "",
        hreflang_urls=tuple(dict.fromkeys(filter(None, hreflangs))),
        publish_time=_publish_time(root, declared),
    )


def language_tags(root: HtmlElement, declared: Declared) -> list[str]:
    """The page's claims about its language, such as `de-AT`, most deliberate first."""
    meta = declared.meta
    tags = (
        root.get("lang"),
        root.get("xml:lang"),
        meta.get("og:locale"),
        meta.get("content-language"),
    )
    return [tag for tag in tags if tag]


def window_title(root: HtmlElement) -> str:
    """The <title> element's text."""
    titles = (e for e in root.iter("title") if next(e.iterancestors("svg"), None) is None)
    return _first_line(titles)


def _first_line(elements: Iterator[HtmlElement]) -> str:
    return next((_line(element.text_content(), TITLE_CHARS) for element in elements), "")


def _line(text: str, limit: int) -> str:
    # JSON-LD is often escaped as HTML, and attributes are often escaped twice.
    return one_line(unescape(text[: 4 * limit]), limit)


def _title(root: HtmlElement, declared: Declared, site_name: str) -> str:
    headlines = [text_of(item.get("headline")) for item in declared.of_type("Article", "Posting")]
    stated = [declared.meta.get("og:title", ""), *headlines[:1], window_title(root)]
    heading = _first_line(root.iter("h1"))
    titles = [_line(title, TITLE_CHARS) for title in stated] + [heading]
    title = next((title for title in titles if title and title != site_name), site_name)
    if site_name and title.lower().endswith(site_name.lower()):
        own, parted = _SEPARATOR.subn("", title[: -len(site_name)])
        return own if parted else title
    return title


def _site_name(declared: Declared) -> str:
    names = [
        declared.meta.get("og:site_name", ""),
        *(text_of(item) for item in declared.of_type("WebSite")),
        *(text_of(item.get("publisher")) for item in declared.items),
        declared.meta.get("application-name", ""),
    ]
    return next((_line(n, _LONGEST_SITE_NAME) for n in names if n.strip() and "://" not in n), "")


def _absolute(base: str, href: str) -> str:
    with suppress(ValueError):
        url = urljoin(base, href.strip()).replace(" ", "%20")
        if href.strip() and len(url.encode()) <= MAX_URL_CHARS and host_of(url):
            return url
    return ""


def _publish_time(root: HtmlElement, declared: Declared) -> datetime | None:
    items = declared.of_type("Article", "Posting", "Page", "Question", "Recipe", "Report", "Review")
    stated = [text_of(item.get("datePublished")) for item in items]
    stated += [declared.meta[name] for name in _TIME_NAMES if name in declared.meta]
    if time := next(filter(None, map(parse_time, stated)), None):
        return time
    # A second marked time means a list of posts, none of which dates the page.
    marked = next(filter(None, (set(root.xpath(query)) for query in _MARKED_TIMES)), set())
    return parse_time(marked.pop()) if len(marked) == 1 else None
