"""Tell what a reader can open, such as a tab or an accordion, from what is hidden for good."""

import re
from functools import cached_property
from itertools import islice

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.tree import BLOCK_TAGS, HEADING_TAGS, short_text, text_length

_TARGETS = ("aria-controls", "data-bs-target", "data-target", "data-tab", "href")
_PANEL = re.compile(
    r"(?<![a-z])tabs?(?![a-z])|tab(?:bed|pane|content|item)|accord[ie]on|akkordeon|collaps|faq"
    r"|answer|expand|toggle|disclosure|spoiler|(?:read|show)[-_]?more|more[-_]?(?:text|content)"
    r"|(?<![a-z])panel|slide(?![a-z])"
)
_MESSAGE = re.compile(r"modal|dialog|popup|alert|error|success|toast|tooltip|template|message")
_TABS = re.compile(r"(?<![a-z])tabs(?![a-z])|tab-?(?:list|nav)")
_NOT_DIGITS = re.compile(r"\D")
_LONGEST_LABEL = 80
_MOST_VEILS = 20
_MOST_ANCHORS = 300
_SHORTEST_VEILED_PAGE = 500


class Panels:
    """The tabs and other parts of one page that open and close."""

    def __init__(self, root: HtmlElement) -> None:
        self._root = root
        self._veils = 0
        self.labels: dict[HtmlElement, str] = {}
        """The name of each tab's panel."""
        self.tabs: set[HtmlElement] = set()
        """The tabs whose names are in `labels`, and so are not read where they stand."""
        self._pair_tabs()

    def opens(self, element: HtmlElement, is_block: bool) -> bool:
        """Whether a hidden element is there to be read, after a click or once the page loads."""
        if (
            element.tag in ("html", "body")
            or element in self.labels
            or element.get("hidden") == "until-found"
            or element.get("role") == "tabpanel"
        ):
            return True
        names = _names(element)
        if element.tag == "dialog" or _MESSAGE.search(f"{names} {element.get('role')}"):
            return False
        if not len(element) and not (element.text or "").strip():
            return False
        if _PANEL.search(names) and (is_block or "more" in names):
            return True
        if is_block and (_follows_its_switch(element) or self._is_veil(element)):
            return True
        return bool(name := element.get("id")) and name in self._controlled

    @cached_property
    def _controlled(self) -> set[str]:
        queries = [f"/descendant::*/@{name}" for name in _TARGETS[:-1]]
        queries.append("/descendant::a/@href[starts-with(., '#')]")
        values = (v for query in queries for v in self._root.xpath(query, smart_strings=False))
        return {name.lstrip("#") for value in values for name in value.split()} - {""}

    @cached_property
    def _length(self) -> int:
        return text_length(self._root)

    def _is_veil(self, element: HtmlElement) -> bool:
        """Whether it is the page itself, which a script shows when it has loaded."""
        if re.fullmatch(r"S:\w+", element.get("id", "")):
            return True  # React streams the parts of a page in under such names.
        is_page = next(element.iter("main", "h1", "article"), None) is not None
        self._veils += is_page
        if not is_page or self._veils > _MOST_VEILS:
            return False
        return text_length(element) > max(_SHORTEST_VEILED_PAGE, self._length / 2)

    def _pair_tabs(self) -> None:
        """A tab names its panel by id. Failing that, the nth tab goes with the nth panel."""
        marks = self._root.xpath("/descendant::*/@role[. = 'tab' or . = 'tabpanel']")
        anchors = self._root.xpath("/descendant::a/@href[starts-with(., '#')][. != '#']")
        links = filter(_is_tab_link, (href.getparent() for href in anchors[:_MOST_ANCHORS]))
        tabs = list(dict.fromkeys([*(mark.getparent() for mark in marks if mark == "tab"), *links]))
        if not tabs:
            return
        by_id = {str(name): name.getparent() for name in self._root.xpath("/descendant::*/@id")}
        panels = [mark.getparent() for mark in marks if mark == "tabpanel"]
        named = {by_id.get(panel.get("aria-labelledby", "")): panel for panel in panels}
        for tab in tabs:
            link = next(tab.iter("a"), tab)
            targets = (by_id.get(e.get(a, "").lstrip("#")) for e in (tab, link) for a in _TARGETS)
            self._pair(tab, next((e for e in targets if e is not None), named.get(tab)))
        tabs = [tab for tab in tabs if tab not in self.tabs and tab.get("role") == "tab"]
        panels = [panel for panel in panels if panel not in self.labels]
        if len(tabs) == len(panels):
            for tab, panel in zip(tabs, panels, strict=True):
                self._pair(tab, panel)

    def _pair(self, tab: HtmlElement, panel: HtmlElement | None) -> None:
        is_box = panel is not None and panel.tag in BLOCK_TAGS and panel is not tab
        if panel is not None and is_box and (label := short_text(tab, _LONGEST_LABEL)):
            self.labels.setdefault(panel, label)
            self.tabs.add(tab)


def is_switch(element: HtmlElement) -> bool:
    """Whether an element opens and names what follows it, as an accordion's button does."""
    if element.tag == "label":
        before, after = element.getprevious(), element.getnext()
        is_toggle = before is not None and before.get("type") in ("radio", "checkbox")
        return is_toggle and after is not None and after.tag in ("div", "section")
    return element.get("aria-expanded") is not None and element.get("aria-haspopup") is None


def spoken_twin(element: HtmlElement) -> HtmlElement | None:
    """The neighbour that says for screen readers what this `aria-hidden` element draws.

    A formula or a price is often given twice, and the spoken form is the one in plain notation.
    """
    for other in (element.getprevious(), element.getnext()):
        if other is None or other.get("aria-hidden") == "true":
            continue
        if any(child.tag == "math" for child in islice(other, 1)):
            return other
        if "offscreen" in (names := _names(other)) or "sr-only" in names or "visually" in names:
            digits = _NOT_DIGITS.sub("", short_text(other, 40))
            if digits and digits == _NOT_DIGITS.sub("", short_text(element, 40)):
                return other
    return None


def has_drawn_twin(element: HtmlElement) -> bool:
    """Whether text for screen readers is read in the place of a neighbour that draws the same."""
    return any(
        other is not None and other.get("aria-hidden") and spoken_twin(other) is element
        for other in (element.getprevious(), element.getnext())
    )


def _is_tab_link(link: HtmlElement) -> bool:
    if "tab" in (link.get("data-toggle"), link.get("data-bs-toggle")):
        return True
    item = link.getparent()
    if item is None or item.tag != "li":
        return False
    return any(_TABS.search(e.get("class", "")) for e in islice(item.iterancestors(), 2))


def _names(element: HtmlElement) -> str:
    names = f"{element.get('class', '')} {element.get('id', '')}"[:400]
    return re.sub(r"(?<=[a-z])(?=Tab|Panel)", " ", names).lower()


def _follows_its_switch(element: HtmlElement) -> bool:
    before, parent = element.getprevious(), element.getparent()
    if before is None or parent is None:
        return False
    if any(map(is_switch, islice(before.iter(), 3))) or before.tag == "dt":
        return True
    is_title = before.tag in HEADING_TAGS or before.tag in ("button", "label", "a")
    if is_title and (before.get("onclick") or _PANEL.search(_names(before))):
        return True
    around = " ".join(map(_names, islice(element.iterancestors(), 2)))
    is_question = is_title or short_text(before).endswith(("?", "？", "؟"))
    is_sibling_tab = before.tag == element.tag != "p" and "tab" in _names(parent)
    return (is_question or is_sibling_tab) and bool(_PANEL.search(around))
