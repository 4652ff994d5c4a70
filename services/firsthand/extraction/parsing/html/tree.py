"""Parse HTML with lxml, repairing first what makes it drop text that browsers show."""

import re

from lxml import etree
from lxml.html import Element, HtmlElement

from firsthand.extraction.parsing.html.blocks import BLOCK_TAGS

EMPTIED = "wbr"
"""The tag left where an element was removed: it shows nothing and breaks no line."""

_UNSEEN = (
    "audio canvas datalist iframe img input link meta object rp rt script select source style "
    "svg template textarea title video"
).split()
_EARLY_END = re.compile(r"</(?:body|html)\s*>", re.I)
_TAG = re.compile(r"</?([a-zA-Z][\w:-]*+)[^<>]*+>")
_KEPT_WHEN_FLAT = frozenset({*_UNSEEN, "body", "br", "head", "html", "noscript"})
_LONGEST_NOTICE = 400


def parse_html(html: str) -> HtmlElement:
    """The page's root element; an empty one if there is no markup to read."""
    html = _EARLY_END.sub("", html).replace("\0", "")
    root, complete = _parse(html)
    if not complete:
        root, _ = _parse(_TAG.sub(_flatten, html))
    return root


def strip_unseen(root: HtmlElement) -> None:
    """Remove whatever is not text for a reader: scripts, media, form controls, the title."""
    _empty(root, *_UNSEEN)
    fallbacks = list(root.iter("noscript"))
    total = _length(root) if fallbacks else 0
    for element in fallbacks:
        # Some applications put the whole page in <noscript>, for readers like this one.
        if _length(element) > max(_LONGEST_NOTICE, total / 2):
            element.tag = "div"
    _empty(root, "noscript")


def _empty(root: HtmlElement, *tags: str) -> None:
    # Deleting them would leave runs of text nodes, which lxml joins in quadratic time.
    for element in list(root.iter(*tags)):
        element.clear(keep_tail=True)
        element.tag = EMPTIED


def _length(element: HtmlElement) -> int:
    return int(element.xpath("string-length(normalize-space())"))


def _parse(html: str) -> tuple[HtmlElement, bool]:
    parser = etree.HTMLParser(
        encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True, collect_ids=False
    )
    parser.set_element_class_lookup(etree.ElementDefaultClassLookup(element=HtmlElement))
    root = etree.fromstring(html.encode(errors="ignore"), parser)
    complete = not any("depth" in error.message for error in parser.error_log)
    return (root if isinstance(root, HtmlElement) else Element("html")), complete


def _flatten(tag: re.Match[str]) -> str:
    """lxml gives up at 2,048 levels, which a tag left open in a loop soon reaches."""
    name = tag[1].lower()
    if name in _KEPT_WHEN_FLAT:
        return tag[0]
    return "<br>" if name in BLOCK_TAGS else ""
