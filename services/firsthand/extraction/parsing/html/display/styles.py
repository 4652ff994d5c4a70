"""Work out how an element looks, from its tag, its class names, the page's rules and its style.

Linked style sheets are not fetched. Class names that mean the same on most sites stand in for them.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.display.css import (
    Declarations,
    Rule,
    StyleSheet,
    declarations,
)
from firsthand.extraction.parsing.html.tree import BLOCK_TAGS
from firsthand.extraction.parsing.notation import Shift


@dataclass(slots=True)
class Look:
    display: str
    """As in CSS. A hidden element has the value that it would have if it were opened."""
    is_block: bool
    is_hidden: bool
    is_spoken: bool
    """It is hidden from the eye, but meant for screen readers."""
    is_visible: bool | None
    """Its `visibility`, which a descendant can reverse. None if that is inherited."""
    is_struck: bool
    is_apart: bool
    """It has a box or a margin of its own within the line."""
    parts_children: bool
    """Each child has a box of its own, as in a flex or grid container."""
    is_flex_row: bool
    shift: Shift | None
    keeps_breaks: bool
    is_gutter: bool
    """It cannot be selected. In code, that marks a line's number or a prompt."""
    is_price: bool
    """Its class names call it a price."""
    list_style: str
    """Its `list-style`, or "" if that is inherited."""
    is_plain: bool = False
    """It neither hides nor changes its text, as is true of most elements."""


_BY_TAG = {
    "button": "display:inline-block",
    "caption": "display:table-caption",
    **dict.fromkeys(("del", "s", "strike"), "text-decoration:line-through"),
    "li": "display:list-item",
    "small": "vertical-align:top",
    "sub": "vertical-align:sub",
    "sup": "vertical-align:super",
    "table": "display:table",
    "td": "display:table-cell",
    "th": "display:table-cell",
    "tr": "display:table-row",
}
_TAG_STYLES = {tag: declarations(style) for tag, style in _BY_TAG.items()}
_BY_ROLE = {
    **dict.fromkeys(("table", "grid"), "table"),
    **dict.fromkeys(("cell", "gridcell", "columnheader", "rowheader"), "table-cell"),
    "row": "table-row",
}
_DISPLAYS = "block|flex|grid|inline|inline-block|inline-flex|table|table-cell|table-row"
_WIDE = "(?:sm|md|lg|xl)"
_FORMER = "(?:old|was|former|previous|before|crossed|compare[-_]?at)"
# Whole class names, in lower case. A later entry wins, as a wide screen's utility class does.
_BY_CLASS = [
    (re.compile(names), style)
    for names, style in (
        (rf"(?:d-|is-)?({_DISPLAYS})", "display:{}"),
        (r"flex-col(?:umn)?", "flex-direction:column"),
        (
            r"(?:is-|u-|js-|ng-|uk-|w-condition-)?(?:hidden|hide)|d-none|display-?none",
            "display:none",
        ),
        (r"(?:is-|w-condition-)?invisible", "visibility:hidden"),
        (rf"(?:{_WIDE}:|d-{_WIDE}-)({_DISPLAYS})", "display:{}"),
        (rf"{_WIDE}:hidden|d-{_WIDE}-none|hidden-lg|visible-xs|mobile-only", "display:none"),
        (r"headerlink|linenos?|linenodiv|line-numbers-rows|mw-editsection|sortkey", "display:none"),
        (
            r"(?:\w+-)?(?:sr-only|visually-?hidden|off-?screen|screen-?reader(?:-text|-only)?)"
            r"|show-for-sr|element-invisible",
            "clip:rect(0 0 0 0)",
        ),
        (
            r"(?:.*[-_])?(?:line-?through|strike(?:d|-?through|-?out)?|struck|crossed-out)"
            rf"|(?:.*[-_])?(?:{_FORMER}[-_]*price|price[-_]*(?:{_FORMER}|-compare))|was",
            "text-decoration:line-through",
        ),
        (r"sup|superscript|align-super", "vertical-align:super"),
        (r"subscript|align-sub", "vertical-align:sub"),
        (r"(?:.*[-_]|price)?(?:cents?|decimals?|fraction|pence)", "vertical-align:top"),
        (r"select-none|ln|gutter|(?:.*[-_])?line-?num(?:ber)?", "user-select:none"),
        (r"list-none|list-unstyled", "list-style:none"),
    )
]
_ANY_CLASS = re.compile("|".join(f"(?:{names.pattern})" for names, _ in _BY_CLASS))
_PRICE_NAME = re.compile("price|preis|prix|precio|prezzo|preco|fiyat")
_LONGEST_CLASS, _LONGEST_CLASSES = 60, 1000
_INLINE = frozenset({"inline", "contents", "initial", "unset", "ruby"})
_SPACING = ("margin", "padding")
_LENGTH = re.compile(r"(-?\d{0,9}\.?\d{1,9})([a-z%]*)")
_CLIPPED = re.compile(r"rect\((?:[01](?:px)?[ ,]*){4}\)|inset\((?:50|100)%\)")
_FAR_OFF = -900
_NARROWEST_GAP = 2


class _Kind(NamedTuple):
    """What all the elements with the same tag and classes have in common."""

    tag: str
    conventions: tuple[str, ...]
    is_price: bool


class Styles:
    """The looks of one page's elements. Most look like an earlier one, and cost one look-up."""

    def __init__(self, root: HtmlElement) -> None:
        self.sheet = StyleSheet(root)
        self.is_partial = any("stylesheet" in link.get("rel", "") for link in root.iter("link"))
        """The page links to style sheets, which may set apart any element that has a class."""
        self._telling = self.sheet.attributes | {"style", "role", "hidden", "open"}
        self._by_classes: dict[tuple[str, str], tuple[_Kind, list[Rule], Look | None]] = {}
        self._looks: dict[tuple[object, ...], Look] = {}

    def look(self, element: HtmlElement, tag: str, classes: str, attributes: list[str]) -> Look:
        """How the element itself looks. What it inherits is left to the caller."""
        if (known := self._by_classes.get((tag, classes))) is None:
            known = self._by_classes[tag, classes] = self._first_of_its_kind(tag, classes)
        kind, rules, look = known
        if attributes and not self._telling.isdisjoint(attributes):
            keys = (f"#{element.get('id')}", *map("[".__add__, attributes))
            if found := self.sheet.keys.intersection(keys):
                more = self.sheet.candidates(found, tag in BLOCK_TAGS)
                rules = sorted(rules + more, key=attrgetter("rank"))
            is_shut = "hidden" in attributes or (tag == "dialog" and "open" not in attributes)
            own = element.get("style", ""), element.get("role", ""), is_shut
            return self._cached(kind, self.sheet.matching(element, rules) if rules else (), *own)
        return look or self._cached(
            kind, self.sheet.matching(element, rules), "", "", tag == "dialog"
        )

    def _first_of_its_kind(self, tag: str, classes: str) -> tuple[_Kind, list[Rule], Look | None]:
        names, sheet = classes[:_LONGEST_CLASSES].split(), self.sheet
        kind = _kind(tag, tuple(filter(None, map(_conventions, names))))
        if sheet.keys and (keys := sheet.keys.intersection(("*", tag, *map(".".__add__, names)))):
            rules = sheet.candidates(keys, tag in BLOCK_TAGS)
        else:
            rules = []
        if rules and (sheet.is_scoped or not all(rule.is_certain for rule in rules)):
            return kind, rules, None
        return kind, rules, self._cached(kind, tuple(rules), "", "", tag == "dialog")

    def _cached(
        self, kind: _Kind, rules: tuple[Rule, ...], style: str, role: str, is_shut: bool
    ) -> Look:
        key = (kind, rules, style, role, is_shut)
        if (look := self._looks.get(key)) is None:
            # A look that owes nothing to this page serves the next one too.
            look = self._looks[key] = (_cascade if rules or style or role else _usual)(*key)
        return look


@lru_cache(maxsize=1024)
def _kind(tag: str, conventions: tuple[tuple[tuple[int, str], ...], ...]) -> _Kind:
    found = sorted(chain(*conventions))
    styles = tuple(style for _, style in found if style)
    return _Kind(tag, styles, is_price=len(styles) < len(found) and tag not in ("html", "body"))


@lru_cache(maxsize=20_000)
def _conventions(name: str) -> tuple[tuple[int, str], ...]:
    """The styles that a class name usually has, with their ranks; an empty one for a price."""
    found = [(0, "")] if _PRICE_NAME.search(name := name.lower()) else []
    if len(name) <= _LONGEST_CLASS and _ANY_CLASS.fullmatch(name):
        matches = ((names.fullmatch(name), style) for names, style in _BY_CLASS)
        found += ((n, style.format(*m.groups())) for n, (m, style) in enumerate(matches) if m)
    return tuple(found)


def _cascade(kind: _Kind, rules: tuple[Rule, ...], style: str, role: str, is_shut: bool) -> Look:
    declared = {"display": "block" if kind.tag in BLOCK_TAGS else "inline"}
    declared |= _TAG_STYLES.get(kind.tag, {})
    usual = declared["display"]
    for convention in kind.conventions:
        declared |= declarations(convention)
    if is_shut:
        declared["display"] = "none"
    for rule in rules:
        declared |= rule.declared
    own = declarations(style) if style else {}
    declared |= own
    declared |= {name[1:]: value for name, value in declared.items() if name[0] == "!"}
    if "font-size" in own or "!font-size" in own:
        declared["own-font-size"] = declared["font-size"]
    # Markup that says what an element is outlasts a style that rearranges it.
    display = declared["display"]
    if role in _BY_ROLE or display == "none" or usual.startswith("table"):
        display = _BY_ROLE.get(role, usual)
    return _look(kind, display, declared)


_usual = lru_cache(maxsize=1024)(_cascade)


def _look(kind: _Kind, display: str, declared: Declarations) -> Look:
    tag, get = kind.tag, declared.get
    is_inline = display in _INLINE or (display.startswith("inline") and tag not in BLOCK_TAGS)
    is_placed = get("position") in ("absolute", "fixed")
    is_spoken = len(declared) > 1 and _is_out_of_sight(declared)
    look = Look(
        display,
        is_block=not is_inline,
        is_hidden=declared["display"] == "none" or is_spoken or _is_blanked(tag, declared),
        is_spoken=is_spoken,
        is_visible=_is_visible(declared),
        is_struck="line-through" in get("text-decoration-line", get("text-decoration", "")),
        is_apart=display not in _INLINE
        or is_placed
        or get("float", "none") != "none"
        or (len(declared) > 1 and _has_margin(declared)),
        parts_children=display.endswith(("flex", "grid")),
        is_flex_row=display.endswith("flex") and "column" not in get("flex-direction", ""),
        shift=_shift(declared) if is_inline else None,
        keeps_breaks=get("white-space", "").startswith(("pre", "break-spaces")),
        is_gutter=get("user-select") == "none",
        is_price=kind.is_price,
        list_style=get("list-style-type", get("list-style", "")),
    )
    hides = look.is_hidden or look.is_struck or look.is_gutter or look.is_visible is not None
    look.is_plain = not (hides or look.shift or look.keeps_breaks or look.is_price)
    return look


def _pixels(length: str) -> float | None:
    match = _LENGTH.fullmatch(length) if length else None
    return float(match[1]) * (16 if match[2] in ("em", "rem") else 1) if match else None


def _is_visible(declared: Declarations) -> bool | None:
    if (visibility := declared.get("visibility")) in ("hidden", "collapse"):
        return False
    return True if visibility == "visible" else None


def _is_out_of_sight(declared: Declarations) -> bool:
    get = declared.get
    offsets = ["text-indent", "margin-left"]
    if get("position", "static") != "static":
        offsets += ["left", "right", "top"]
    return (
        any((_pixels(declared[name]) or 0) < _FAR_OFF for name in offsets if name in declared)
        or bool(_CLIPPED.match(get("clip", "")) or _CLIPPED.match(get("clip-path", "")))
        or (get("height") == get("width") == "1px" and get("overflow") == "hidden")
    )


def _is_blanked(tag: str, declared: Declarations) -> bool:
    get = declared.get
    if "opacity" in declared and _pixels(declared["opacity"]) == 0:
        # With any of these, it is waiting to fade in as the reader scrolls.
        return {"transition", "transform", "animation", "animation-name"}.isdisjoint(declared)
    if "font-size" in declared and _pixels(declared["font-size"]) == 0:
        # On a container, a rule like this only closes the gaps between its children.
        return tag in ("p", "span") or "own-font-size" in declared
    if get("overflow-y", get("overflow")) in ("hidden", "clip"):
        return any(_pixels(get(name, "")) == 0 for name in ("height", "max-height", "width"))
    return get("content-visibility") == "hidden"


def _has_margin(declared: Declarations) -> bool:
    for name, value in declared.items():
        if name.startswith(_SPACING):
            lengths = value.split()
            sides = lengths[1::2] if name in _SPACING and len(lengths) > 1 else lengths
            if any((_pixels(side) or 0) >= _NARROWEST_GAP for side in sides):
                return True
    return False


def _shift(declared: Declarations) -> Shift | None:
    align = declared.get("vertical-align", "")
    rise = _pixels(align) or 0
    if declared.get("position") == "relative":
        rise -= _pixels(declared.get("top", "")) or 0
    if align == "super" or rise > _NARROWEST_GAP:
        return Shift.RAISED
    if align == "sub":
        return Shift.LOWERED
    return Shift.SMALL if align in ("top", "text-top") else None
