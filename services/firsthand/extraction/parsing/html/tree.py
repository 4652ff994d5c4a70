"""Parse HTML with lxml into the tree that a browser would show."""

import re
from collections import defaultdict
from itertools import islice

from lxml import etree
from lxml.html import Element, HtmlElement

BLOCK_TAGS = frozenset(
    "address article aside blockquote body caption center dd details dialog div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr html legend li listing main "
    "menu nav ol p plaintext pre search section summary table tbody td tfoot th thead tr ul "
    "xmp".split()
)
HEADING_TAGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
UNSEEN_TAGS = frozenset(
    "audio canvas datalist iframe link meta noembed noframes noscript object rp rt script source "
    "style template textarea title video wbr".split()
)
SCOPE = "data-firsthand-scope"
"""The attribute that says which shadow root an element is in. Styles stay within theirs."""

_EARLY_END = re.compile(r"</(?i:body|html)\s*>")
_TAG = re.compile(r"</?([a-zA-Z][\w:-]*+)[^<>]*+>")
_KEPT_WHEN_FLAT = UNSEEN_TAGS | set("body br del head html s select strike sub sup svg".split())
_LONGEST_NOTICE = 400
_MOST_SHORT_PARTS = 40
_DEEPEST_HOST = 100


def parse_html(html: str) -> HtmlElement:
    """The page's root element; an empty one if there is no markup to read."""
    html = _EARLY_END.sub("", html).replace("\0", "")
    root, complete = _parse(html)
    if not complete:
        root, _ = _parse(_TAG.sub(_flatten, html))
    _attach_shadow_roots(root)
    return root


def strip_unseen(root: HtmlElement) -> None:
    """Empty the elements whose text is not for a reader, such as scripts and styles."""
    # Deleting them would leave runs of text nodes, which lxml joins in quadratic time.
    for element in list(root.iter("script", "style", "template", "textarea")):
        element.text = None
        del element[:]
    outermost = (
        e for e in root.iter("noscript") if next(e.iterancestors("noscript"), None) is None
    )
    fallbacks = [(element, text_length(element)) for element in outermost]
    if any(length > _LONGEST_NOTICE for _, length in fallbacks):
        # Some applications put the whole page in <noscript>, for readers like this one.
        least = max(_LONGEST_NOTICE, text_length(root) / 2)
        for element, length in fallbacks:
            element.tag = "div" if length > least else element.tag


def text_length(element: HtmlElement) -> int:
    return int(element.xpath("string-length(normalize-space())"))


def short_text(element: HtmlElement, limit: int = 200) -> str:
    """The element's text on one line, or "" if it is longer than `limit`."""
    if next(islice(element.iter(), _MOST_SHORT_PARTS, None), None) is not None:
        return ""
    text = " ".join("".join(element.itertext()).split())
    return text if len(text) <= limit else ""


def _attach_shadow_roots(root: HtmlElement) -> None:
    """Put each declarative shadow root in the place of its host's children, and those in slots."""
    scopes = {
        template: str(number)
        for number, template in enumerate(root.iter("template"))
        if template.get("shadowrootmode") or template.get("shadowroot")
    }
    slots: dict[str, dict[str, HtmlElement]] = defaultdict(dict)
    for element in root.iter() if scopes else ():
        parent = element.getparent()
        if parent is not None and (scope := scopes.get(parent) or parent.get(SCOPE)):
            element.set(SCOPE, scope)
            if element.tag == "slot":
                slots[scope].setdefault(element.get("name", ""), element)
    for template, scope in reversed(scopes.items()):
        # Moving an element takes time for all that it holds, at every level.
        is_too_deep = next(islice(template.iterancestors(), _DEEPEST_HOST, None), None) is not None
        if (host := template.getparent()) is not None:
            template.tag = "slot"
            if not is_too_deep:
                _fill_slots(host, template, slots[scope])


def _fill_slots(host: HtmlElement, shadow: HtmlElement, slots: dict[str, HtmlElement]) -> None:
    assigned: dict[str, list[HtmlElement]] = defaultdict(list)

    def take_text(owner: HtmlElement, side: str) -> None:
        if (text := getattr(owner, side)) and (text.strip() or "" in assigned):
            # An element may not be given control characters, although the parser lets them in.
            assigned[""].append(holder := Element("slot"))
            holder.text = "".join(c if c.isprintable() else " " for c in text)
        setattr(owner, side, None)

    take_text(host, "text")
    for child in list(host):
        if child is not shadow:
            assigned[child.get("slot", "")].append(child)
        take_text(child, "tail")
    for name, children in assigned.items():
        slot = slots.get(name, Element("slot"))  # What has no slot is not shown.
        slot.text = None
        slot[:] = children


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
