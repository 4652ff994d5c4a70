"""Find the rules of a page's own <style> elements that apply to an element on a desktop screen.

Only selectors that an untouched page can satisfy are understood, so `:hover` matches nothing.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from operator import attrgetter, contains, eq
from typing import NamedTuple

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.tree import SCOPE

Declarations = dict[str, str]
"""Values by property. The name of an important one starts with "!"."""
_Test = Callable[[HtmlElement], bool]

_SCREEN_WIDTH = 1280
_MOST_COMPOUNDS = 16
_LONGEST_SELECTOR = 400
# A page can set every rule against every element, so the work has a bound.
_MOST_TESTS = 2_000_000

_NOISE = re.compile(r"/\*.*?(?:\*/|\Z)|<!--|-->", re.S)
_BRACES = re.compile(r"(?=\s*+\.([\w-]++)(?!\\)|)([^{}]*+)(?:(\{[^{}]*+)\}|(\{)|\}|\Z)")
_DECLARATION = re.compile(
    r"(?:^|;)\s*+(display|visibility|content-visibility|opacity|text-decoration(?:-line)?"
    r"|vertical-align|position|left|right|top|text-indent|clip(?:-path)?|(?:max-)?height|width"
    r"|overflow(?:-y)?|font-size|float|white-space|flex-direction|list-style(?:-type)?|transform"
    r"|user-select|transition|animation(?:-name)?|(?:margin|padding)(?:-left|-right|-inline[\w-]*)?)"
    r"\s*+:([^;!]*+)(!)?",
    re.I,
)
# Most rules only colour text or space a block, and are not worth testing.
_FOR_BLOCKS = re.compile(
    r"display|visibility|opacity|line-through|clip|height\s*:\s*(?:0(?!\.)|1px|auto|none)|-\d{3}"
    r"|overflow|font-size\s*:\s*0(?!\.)|flex-direction|white-space\s*:\s*(?!now)|list-style"
    r"|user-select"
)
_FOR_INLINES = re.compile(r"vertical-align|position|float|(?:margin|padding)(?!-[tb]|\s*:\s*0[;}])")
_CLASS = re.compile(r"\.([\w-]++)")
_IS_INTRICATE = re.compile(r"[\\(\[]")
_NEVER_MATCHES = re.compile(r":(?:hover|focus|active|visited|before|after|:)[\w-]*+$")
_ALWAYS = re.compile(r"@(?:layer|supports(?!\s+not))\b", re.I)
_WIDTH = re.compile(r"\(\s*(?:(min|max)-width\s*:|width\s*([<>])=?)\s*(\d*\.?\d+)(r?em)?[^()]*\)")
_SCREEN_WORDS = re.compile(r"\b(?:only|screen|all|and)\b")
_NAME = r"(?:[\w-]|\\.)++"
_BRACKETS = r"\[[^\[\]]*+\]|\((?:[^()]|\([^()]*+\))*+\)"
_SELECTOR = re.compile(rf"(?:[^,(\[\\]++|\\.|{_BRACKETS})++")
_COMPOUND = re.compile(rf"\s*+([>+~]?)\s*+((?:[^\s>+~(\[\\]++|\\.|{_BRACKETS})++)")
_SIMPLE = re.compile(rf"([.#]|::?)?({_NAME}|\*)(\(.*?\)+)?|\[([^\]]*+)\]|.")
_LAST_NAME = re.compile(r"[.#][\w-]++$")
_ATTRIBUTE = re.compile(r"""\s*([\w-]+)\s*(?:([~^$*]?=)\s*["']?(.*?)["']?(?:\s+i)?\s*)?""")
_COMPARISONS: dict[str, Callable[[str, str], bool]] = {
    "=": eq,
    "*=": contains,
    "^=": str.startswith,
    "$=": str.endswith,
    "~=": lambda value, word: word in value.split(),
}
_STATES: dict[str, _Test] = {
    "root": lambda e: e.getparent() is None,
    "first-child": lambda e: e.getprevious() is None,
    "last-child": lambda e: e.getnext() is None,
    "empty": lambda e: not e.text and next(iter(e), None) is None,
    "checked": lambda e: e.get("checked") is not None,
    **dict.fromkeys(("hover", "focus", "focus-within", "active", "target"), lambda e: False),
}


def declarations(text: str) -> Declarations:
    """The declarations in a rule or a style attribute that bear on how text is read."""
    return {
        important + name.lower(): value.strip().lower()
        for name, value, important in _DECLARATION.findall(text)
    }


@dataclass(slots=True)
class _Step:
    """A compound selector such as `p.note`, and how it relates to the one on its left."""

    tests: list[_Test]
    combinator: str
    left: "_Step | None"
    reached: dict[HtmlElement, bool] = field(default_factory=dict)


@dataclass(slots=True, eq=False)
class Rule:
    declared: Declarations
    rank: tuple[bool, int, int]
    """Whether it is outside every @layer, its specificity and its place. The highest wins."""
    scope: str | None
    last: _Step
    is_certain: bool
    """It is a lone class, id or tag, and so applies to every element that it is filed under."""


class _Source(NamedTuple):
    selector: str
    body: str
    is_for_blocks: bool
    is_layered: bool
    place: int
    scope: str | None


class _Unsupported(Exception):
    """A selector that is not understood, or that cannot match anything in the page."""


class StyleSheet:
    """The page's rules, filed under a name in their last compound and compiled when needed."""

    def __init__(self, root: HtmlElement) -> None:
        self._sources: dict[str, list[_Source]] = defaultdict(list)
        self._rules: dict[tuple[str, bool], list[Rule]] = {}
        self._places: dict[HtmlElement, int] = {}
        self._tests = 0
        self.is_scoped = any(slot.get(SCOPE) for slot in root.iter("style", "slot"))
        """The page has shadow roots, each with rules of its own."""
        styles = [style for style in root.iter("style") if _is_active(style)]
        classes = root.xpath("/descendant::*/@class", smart_strings=False) if styles else []
        self._classes = set(" ".join(set(classes)).split())
        places = count()
        for style in styles:
            for selectors, body, is_layered in _rules(style.text or "", self._classes):
                self._file(selectors, body, is_layered, next(places), style.get(SCOPE))
        self.keys = frozenset(self._sources)
        """The names that rules are filed under, such as "p", ".note", "#top" and "[open"."""
        self.attributes = frozenset(
            key[1:] if key[0] == "[" else "id" for key in self._sources if key[0] in "[#"
        )
        """The attributes besides `class` that rules are filed under."""

    @property
    def is_exhausted(self) -> bool:
        """Whether the bound on work was reached, after which no rule is tested."""
        return self._tests > _MOST_TESTS

    def candidates(self, keys: frozenset[str], is_block: bool) -> list[Rule]:
        """The rules filed under some of `self.keys`, weakest first."""
        found: list[Rule] = []
        for key in keys:
            if not self.is_exhausted:
                if (key, is_block) not in self._rules:
                    sources = (s for s in self._sources[key] if s.is_for_blocks or not is_block)
                    self._rules[key, is_block] = list(filter(None, map(self._compile, sources)))
                found += self._rules[key, is_block]
        self._tests += len(found)
        return sorted(found, key=attrgetter("rank")) if len(found) > 1 else found

    def matching(self, element: HtmlElement, rules: list[Rule]) -> tuple[Rule, ...]:
        """Those of an element's candidates that apply to it."""
        self._tests += len(rules)
        if not rules or self._tests > _MOST_TESTS:
            return ()
        if self.is_scoped:
            rules = [rule for rule in rules if rule.scope == element.get(SCOPE)]
        return tuple([r for r in rules if r.is_certain or self._matches(element, r.last)])

    def _file(
        self, selectors: str, body: str, is_layered: bool, place: int, scope: str | None
    ) -> None:
        is_for_blocks = bool(_FOR_BLOCKS.search(body := body.lower()))
        if not is_for_blocks and not _FOR_INLINES.search(body):
            return
        for selector in _SELECTOR.findall(selectors) if "," in selectors else [selectors]:
            selector = selector.strip()
            if len(selector) > _LONGEST_SELECTOR or _NEVER_MATCHES.search(selector):
                continue
            if _IS_INTRICATE.search(selector) or self._classes.issuperset(_CLASS.findall(selector)):
                source = _Source(selector, body, is_for_blocks, is_layered, place, scope)
                self._sources[_key(selector)].append(source)

    def _matches(self, element: HtmlElement, step: _Step) -> bool:
        for test in step.tests:
            if not test(element):
                return False
        if step.left is None:
            return True
        move = HtmlElement.getprevious if step.combinator in ("+", "~") else HtmlElement.getparent
        other = move(element)
        if step.combinator in ("+", ">"):
            return other is not None and self._matches(other, step.left)
        # The answer is kept for every element on the way, so that none is asked twice.
        passed, found = [], False
        while other is not None and not found:
            if other in step.reached:
                found = step.reached[other]
                break
            passed.append(other)
            found, other = self._matches(other, step.left), move(other)
        self._tests += len(passed)
        step.reached.update(dict.fromkeys(passed, found))
        return found

    def _compile(self, source: _Source) -> Rule | None:
        compounds = _COMPOUND.findall(source.selector.removeprefix(":host "))
        step, specificity = None, 0
        try:
            for combinator, compound in compounds:
                tests, weight = self._compound(compound, is_required=True)
                step, specificity = _Step(tests, combinator, step), specificity + weight
        except _Unsupported:
            return None
        declared = declarations(source.body)
        if step is None or not declared or len(compounds) > _MOST_COMPOUNDS:
            return None
        rank = (not source.is_layered, specificity, source.place)
        return Rule(declared, rank, source.scope, step, source.selector == _key(source.selector))

    def _compound(self, compound: str, is_required: bool = False) -> tuple[list[_Test], int]:
        """The tests that an element must pass, and their specificity."""
        tests, specificity = [], 0
        for prefix, name, argument, attribute in _SIMPLE.findall(compound):
            name = name.replace("\\", "")
            if prefix == "." and is_required and name not in self._classes:
                raise _Unsupported
            if name != "*":
                test, weight = self._simple(prefix, name, argument[1:-1], attribute)
                tests.append(test)
                specificity += weight
        return tests, specificity

    def _simple(self, prefix: str, name: str, argument: str, attribute: str) -> tuple[_Test, int]:
        if prefix == ".":
            return lambda e: name in (names := e.get("class", "")) and name in names.split(), 100
        if prefix == "#":
            return lambda e: e.get("id") == name, 10_000
        if prefix == ":":
            return self._pseudo_class(name, argument)
        if name and not prefix:
            tag = name.lower()
            return lambda e: e.tag == tag, 1
        if not (parts := _ATTRIBUTE.fullmatch(attribute)):
            raise _Unsupported
        key, compare, wanted = parts[1].lower(), _COMPARISONS.get(parts[2]), parts[3]
        return lambda e: (v := e.get(key)) is not None and (not compare or compare(v, wanted)), 100

    def _pseudo_class(self, name: str, argument: str) -> tuple[_Test, int]:
        if name in _STATES:
            return _STATES[name], 100
        if name == "nth-child" and argument.isdecimal():
            return lambda e: self._place(e) == int(argument), 100
        if name not in ("not", "is", "where") or not argument:
            raise _Unsupported
        options = [self._compound(option.strip()) for option in argument.split(",")]

        def test(element: HtmlElement) -> bool:
            return any(all(t(element) for t in tests) for tests, _ in options) != (name == "not")

        return test, 0 if name == "where" else max(weight for _, weight in options)

    def _place(self, element: HtmlElement) -> int:
        if element not in self._places and (parent := element.getparent()) is not None:
            self._places.update((child, place) for place, child in enumerate(parent, 1))
        return self._places.get(element, 1)


def _is_active(style: HtmlElement) -> bool:
    is_inert = next(style.iterancestors("noscript", "template"), None) is not None
    return not is_inert and _suits_screen(style.get("media", ""))


def _rules(css: str, classes: set[str]) -> Iterator[tuple[str, str, bool]]:
    """The selectors and body of each rule that a screen uses, and whether it is in a layer."""
    around = [(True, False)]
    css = _NOISE.sub("", css) if "/*" in css or "<!--" in css else css
    for first, before, body, opens in _BRACES.findall(css):
        if body and first and first not in classes and "," not in before:
            continue  # Most rules are for other pages of the site, as their first class shows.
        applies, is_layered = around[-1]
        head = before.rpartition(";")[2].strip()
        if body:
            if applies and head[:1] != "@":
                yield head, body[1:], is_layered
        elif opens:
            is_media = head[:6].lower() == "@media"
            holds = _suits_screen(head[6:]) if is_media else bool(_ALWAYS.match(head))
            around.append((applies and holds, is_layered or head.startswith("@layer")))
        elif len(around) > 1:
            around.pop()


def _suits_screen(queries: str) -> bool:
    def width(test: re.Match[str]) -> str:
        pixels = float(test[3]) * (16 if test[4] else 1)
        is_minimum = test[1] == "min" or test[2] == ">"
        return "" if (pixels <= _SCREEN_WIDTH if is_minimum else pixels >= _SCREEN_WIDTH) else "no"

    for query in queries[:_LONGEST_SELECTOR].lower().split(","):
        positive = query.strip().removeprefix("not ")
        holds = not _SCREEN_WORDS.sub("", _WIDTH.sub(width, positive)).strip()
        if holds == (positive == query.strip()):
            return True
    return False


def _key(selector: str) -> str:
    """A class, id, tag or attribute that every element which matches the selector has."""
    if "\\" not in selector and (last := _LAST_NAME.search(selector)):
        return last[0]
    compounds = _COMPOUND.findall(selector)
    parts = _SIMPLE.findall(compounds[-1][1]) if compounds else []
    for prefix, name, _, _ in reversed(parts):
        if prefix in (".", "#"):
            return str(prefix + name.replace("\\", ""))
        if not prefix and name not in ("", "*"):
            return str(name.lower())
    named = next(filter(None, (_ATTRIBUTE.fullmatch(part[3]) for part in parts)), None)
    return f"[{named[1].lower()}" if named else "*"
