"""What a Word document's styles and list definitions say about a paragraph or a run of text."""

import re
from collections import defaultdict
from functools import cache

from firsthand.extraction.parsing.office.package import Element, attribute, integer, name_of
from firsthand.extraction.parsing.office.paragraphs import BULLET, count, numeral

Properties = dict[str, str]

_WANTED = frozenset(
    "pStyle rStyle outlineLvl numId ilvl vanish strike dstrike vertAlign position b".split()
)
_HEADING = re.compile(r"heading ([1-9])|title", re.I)
_LONGEST_INHERITANCE = 20
_NUMERALS = {
    "decimalZero": "01",
    "lowerLetter": "a",
    "upperLetter": "A",
    "lowerRoman": "i",
    "upperRoman": "I",
}


def own_properties(holder: Element | None) -> Properties:
    """The settings in a <pPr> or <rPr> that matter to the text. A bare switch is on."""
    found: Properties = {}
    for setting in holder if holder is not None else ():
        if (name := name_of(setting)) == "numPr":
            found |= own_properties(setting)
        elif name in _WANTED:
            found[name] = attribute(setting, "val", "true")
    return found


class WordStyles:
    def __init__(self, root: Element) -> None:
        self._styles = {attribute(style, "styleId"): style for style in root.iterfind("{*}style")}
        self.of = cache(self._resolved)

    def _resolved(self, name: str) -> Properties:
        """The style's properties, with those that it inherits."""
        found: Properties = {}
        for _ in range(_LONGEST_INHERITANCE):
            if (style := self._styles.get(name)) is None:
                break
            own = own_properties(style.find("{*}pPr")) | own_properties(style.find("{*}rPr"))
            # A style's id is translated, as in "berschrift1", and its name is not.
            if heading := _HEADING.fullmatch(attribute(style.find("{*}name"), "val")):
                own["outlineLvl"] = str(int(heading[1] or 1) - 1)
            found, name = own | found, attribute(style.find("{*}basedOn"), "val")
        return found


class Lists:
    """Counts the items of each list as they come."""

    def __init__(self, root: Element) -> None:
        self._lists = {attribute(each, "numId"): each for each in root.iterfind("{*}num")}
        self._designs = {
            attribute(design, "abstractNumId"): _levels(design)
            for design in root.iterfind("{*}abstractNum")
        }
        # Lists of one design count on from one another, unless they ask for a new start.
        self._counters: defaultdict[str, dict[int, int]] = defaultdict(dict)
        self._begun: dict[str, tuple[str, dict[int, Properties]]] = {}

    def marker(self, list_id: str, level: int) -> str:
        """The next item's number as Word shows it, such as "3.1" or "(b)"; "" outside a list."""
        if list_id not in self._lists:
            return ""
        design, levels = self._begun.get(list_id) or self._begin(list_id)
        counters, own = self._counters[design], levels.get(level, {})

        def number(placeholder: re.Match[str]) -> str:
            at = int(placeholder[1]) - 1
            settings = levels.get(at, {})
            value = counters.get(at, integer(settings.get("start"), 1))
            return numeral(value, _NUMERALS.get(settings.get("numFmt", ""), "1"))

        count(counters, level, integer(own.get("start"), 1))
        if own.get("numFmt") == "bullet":
            return BULLET
        pattern = own.get("lvlText", "")[:100]
        return re.sub(r"%([1-9])", "" if own.get("numFmt") == "none" else number, pattern).strip()

    def _begin(self, list_id: str) -> tuple[str, dict[int, Properties]]:
        design = attribute(self._lists[list_id].find("{*}abstractNumId"), "val")
        levels = dict(self._designs.get(design, {}))
        for override in self._lists[list_id].findall("{*}lvlOverride")[:9]:
            levels |= _levels(override)
            if start := attribute(override.find("{*}startOverride"), "val"):
                self._counters[design][integer(attribute(override, "ilvl"))] = integer(start) - 1
        self._begun[list_id] = design, levels
        return design, levels


def _levels(holder: Element) -> dict[int, Properties]:
    return {
        integer(attribute(level, "ilvl")): {name_of(each): attribute(each, "val") for each in level}
        for level in holder.findall("{*}lvl")[:9]
    }
