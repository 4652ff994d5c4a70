"""Work out how an element looks, from its tag, its class names, the page's rules and its style.

Linked style sheets are not fetched. Class names that mean the same on most sites stand in for them.
"""

import re
from enum import Enum, auto
from typing import NamedTuple

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.css import Declarations, Rule, StyleSheet, declarations
from firsthand.extraction.parsing.html.tree import BLOCK_TAGS


class Shift(Enum):
    RAISED = auto()
    LOWERED = auto()
    SMALL = auto()
    """Set off from its neighbours in another way, as the cents of a price often are."""


class Look(NamedTuple):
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
    is_price: bool
    """Its class names call it a price."""
    list_style: str
    """Its `list-style`, or "" if that is inherited."""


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
        (r"list-none|list-unstyled", "list-style:none"),
    )
]
_ANY_CLASS = re.compile("|".join(f"(?:{names.pattern})" for names, _ in _BY_CLASS))
_PRICE_NAME = re.compile("price|preis|prix|precio|prezzo|preco|fiyat", re.I)
_LONGEST_CLASS = 60
_INLINE = frozenset({"inline", "contents", "initial", "unset", "ruby"})
_SPACING = ("margin", "padding")
_LENGTH = re.compile(r"(-?\d{0,9}\.?\d{1,9})([a-z%]*)")
_CLIPPED = re.compile(r"rect\((?:[01](?:px)?[ ,]*){4}\)|inset\((?:50|100)%\)")
_FAR_OFF = -900
_NARROWEST_GAP = 2


class Styles:
    """The looks of one page's elements."""

    def __init__(self, root: HtmlElement) -> None:
        self.sheet = StyleSheet(root)
        self.is_partial = any("stylesheet" in link.get("rel", "") for link in root.iter("link"))
        """The page links to style sheets, which may set apart any element that has a class."""
        self._candidates: dict[tuple[str, str, tuple[str, ...]], list[Rule]] = {}
        self._conventions: dict[str, list[tuple[int, str]]] = {}
        self._looks: dict[tuple[object, ...], Look] = {}

    def look(self, element: HtmlElement, tag: str, attributes: dict[str, str]) -> Look:
        """How the element itself looks. What it inherits is left to the caller."""
        sheet, get = self.sheet, attributes.get
        classes = get("class", "")
        others: tuple[str, ...] = ()
        if sheet.attributes and not sheet.attributes.isdisjoint(attributes):
            others = tuple(f"[{name}" for name in attributes if name in sheet.attributes)
        if "id" in attributes and sheet.has_rules_for(name := f"#{attributes['id']}"):
            others += (name,)
        if (candidates := self._candidates.get((tag, classes, others))) is None:
            keys = ["*", tag, *others, *(f".{name}" for name in classes.split())]
            candidates = self._candidates[tag, classes, others] = [
                rule for rule in sheet.candidates(keys) if _bears_on(tag, rule.declared)
            ]
        rules = sheet.matching(element, candidates) if candidates else ()
        is_shut = "hidden" in attributes or (tag == "dialog" and "open" not in attributes)
        key = (tag, classes, get("style", ""), get("role", ""), is_shut, rules)
        if (look := self._looks.get(key)) is None:
            look = self._looks[key] = self._cascade(*key)
        return look

    def _cascade(
        self, tag: str, classes: str, style: str, role: str, is_shut: bool, rules: tuple[Rule, ...]
    ) -> Look:
        usual = dict(
            _TAG_STYLES.get(tag) or {"display": "block" if tag in BLOCK_TAGS else "inline"}
        )
        usual.setdefault("display", "inline")
        declared = dict(usual)
        for _, text in sorted(pair for name in classes.split() for pair in self._convention(name)):
            declared.update(declarations(text))
        if is_shut:
            declared["display"] = "none"
        own = declarations(style) if style else {}
        for stronger in (*(rule.declared for rule in rules), own):
            declared.update(stronger)
        declared.update({name[1:]: value for name, value in declared.items() if name[0] == "!"})
        if not {"font-size", "!font-size"}.isdisjoint(own):
            declared["own-font-size"] = declared["font-size"]
        # Markup that says what an element is outlasts a style that rearranges it.
        display = declared["display"]
        if role in _BY_ROLE or display == "none" or usual["display"].startswith("table"):
            display = _BY_ROLE.get(role, usual["display"])
        return _look(tag, display, declared, is_price=bool(_PRICE_NAME.search(classes)))

    def _convention(self, name: str) -> list[tuple[int, str]]:
        if (found := self._conventions.get(name)) is None:
            found = self._conventions[name] = []
            if len(name) <= _LONGEST_CLASS and _ANY_CLASS.fullmatch(name := name.lower()):
                for rank, (names, style) in enumerate(_BY_CLASS):
                    if match := names.fullmatch(name):
                        found.append((rank, style.format(*match.groups())))
        return found


_TAG_STYLES = {tag: declarations(style) for tag, style in _BY_TAG.items()}
_HIDING_PROPERTIES = frozenset(
    prefix + name
    for prefix in ("", "!")
    for name in "display visibility content-visibility opacity text-decoration left text-indent "
    "text-decoration-line clip clip-path max-height height overflow transition animation "
    "flex-direction white-space list-style list-style-type".split()
)


def _bears_on(tag: str, declared: Declarations) -> bool:
    """Most rules only space a block or size its type, and are not worth testing."""
    return (
        tag not in BLOCK_TAGS
        or not _HIDING_PROPERTIES.isdisjoint(declared)
        or _pixels(declared.get("font-size", "")) == 0
    )


def _look(tag: str, display: str, declared: Declarations, is_price: bool) -> Look:
    get = declared.get
    is_inline = display in _INLINE or (display.startswith("inline") and tag not in BLOCK_TAGS)
    is_placed = get("position") in ("absolute", "fixed")
    is_spoken = len(declared) > 1 and _is_out_of_sight(declared)
    return Look(
        display,
        is_block=not is_inline,
        is_hidden=declared["display"] == "none" or is_spoken or _is_blanked(tag, declared),
        is_spoken=is_spoken,
        is_visible=_is_visible(declared),
        is_struck="line-through" in get("text-decoration-line", get("text-decoration", "")),
        is_apart=display not in _INLINE
        or is_placed
        or get("float", "none") != "none"
        or _has_margin(declared),
        parts_children=display.endswith(("flex", "grid")),
        is_flex_row=display.endswith("flex") and "column" not in get("flex-direction", ""),
        shift=_shift(declared) if is_inline else None,
        keeps_breaks=get("white-space", "").startswith(("pre", "break-spaces")),
        is_price=is_price and tag not in ("html", "body"),
        list_style=get("list-style-type", get("list-style", "")),
    )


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
