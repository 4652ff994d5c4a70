"""Find what a page leaves for its scripts to fill in, without running them.

A gap is a placeholder, such as `€0.00` or `{{ price }}`, or an empty element that a script mounts
content in. Nearly every page has scripts and empty elements, so a gap needs evidence that ties it
to a script, and the more text the page already has, the stronger that evidence must be.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from lxml.html import HtmlElement

from firsthand.extraction.parsing.document import STAGE_ATTRIBUTE

BLANK = "[…]"
"""What stands in the text instead of a placeholder."""

# The most main text, in UTF-8 bytes, beside which an empty element still counts as a gap.
_A_NAME, _A_LEAD_IN, _A_SHORT_PAGE, _ANY_LENGTH = 40, 400, 1500, 2**31
_LONGEST_PLACEHOLDER = 40
_MOST_CANDIDATES = 300
_MOST_ANCESTORS = 40
# A longer script is a bundle or data. It counts as code that we cannot see into.
_LONGEST_SCRIPT = 10_000

_CODE_TYPE = re.compile(r"|module|.*(?:java|ecma)script|text/babel", re.I)
_TRACKER = re.compile(r"analytic|gtag|tagmanager|adsby|pixel|track|matomo|plausible|stats", re.I)
_WRITES = re.compile(
    r"\.(?:(?:inner(?:HTML|Text)|outerHTML|textContent|nodeValue)\s*\+?=(?!=)"
    r"|(?:append(?:Child)?|prepend|replace(?:Children|With)|insert(?:Adjacent\w+|Row)|attachShadow"
    r"|html|text|load|render|mount)\()"
)
_WAITS_FOR_A_PERSON = re.compile(r"click|submit|change|key(?:up|down)|input\b|mouse", re.I)
_SELECTS = re.compile(
    r"""(?:getElements?By\w+|querySelector(?:All)?|\$|jQuery|mount|define)\(\s*["'`]([^"'`]{1,99})"""
    r"|(?<![\w.$])(\w+)\.(?:inner[HT]|textContent|append|replaceChildren|attachShadow)"
)
_WORD = re.compile(r"[\w-]+")

_CURRENCY = r"[$€£¥₺₹₽₩]|\b(?:[A-Z]{3}|TL|kr|zł|Kč|euros?)\b"
_MONEY = re.compile(_CURRENCY)
_BLANK_FIGURE = re.compile(
    rf"(?:[A-Z]{{0,2}}(?:{_CURRENCY})\s*)?"
    r"(?:0[0.,:]*|[-–—]+(?:[.,:][-–—]+)?|[xX]+[.,][xX]+|NaN|undefined|\.\.\.|…|\?+)"
    r"(?:\s*(?:[$€£¥₺₹₽₩%+]|[^\W\d]{1,10}))?"
)
_NOT_ZERO = re.compile(r"[1-9]")
_LOADING = re.compile(r"\W*(?:loading|fetching|please wait)\b[\w ]{0,25}\W*", re.I)
_BRACES = re.compile(r"\{\{[^{}]{1,120}\}\}\}?|\$\{[\w.$ ]{1,60}\}|<%=[^%]{1,120}%>")
_BINDING = re.compile(
    r"[xv]-(?:text|html)|(?:data-)?(?:ng-)?bind(?:-html)?|(?:data-)?hx-get"
    r"|data-(?:count(?:er|-?to|up)?|to(?:-value)?|(?:purecounter-)?end|number|stop)"
)
_MOUNTS = frozenset({"app", "root", "__next", "__nuxt", "___gatsby", "app-root", "main"})
_CONTAINERS = frozenset(
    "article dd div dl main ol p section span strong b table tbody td ul".split()
)
_QUOTED = frozenset("code kbd pre samp tt".split())
_UNSEEN = frozenset("head noscript script style svg template textarea".split())
_FURNITURE = frozenset("aside button dialog footer header nav".split())
_FURNITURE_NAME = re.compile(
    r"(?<![a-z])(?:ads?|advert\w*|gpt|banner|(?:mini-?)?cart|basket|comments?|disqus|cookies?"
    r"|consent|footer|menu|modal|nav\w*|newsletter|popup|overlay|social|sidebar|errors?|captcha"
    r"|recaptcha|map|player|video)(?![a-z])"
)
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.I)


@dataclass
class Gaps:
    """A page's gaps. Whether they matter is known only once its main text is."""

    blanked: bool = False
    # A price's placeholder matters even where, without the figure, its box is not main text.
    lacks_price: bool = False
    # The most main text beside which the likeliest mount counts, or -1 if there is no mount.
    mount_counts_up_to: int = -1
    # The figures that a script overwrites as the page loads.
    overwritten: list[str] = field(default_factory=list)

    def missing_from(self, text: str) -> str:
        """What scripts would add to the main text, in words for a warning. Empty if nothing."""
        if self.lacks_price or (self.blanked and BLANK in text):
            return "values that its scripts fill in"
        if any(figure in text for figure in self.overwritten):
            return "figures that its scripts replace"
        if len(text.encode()) <= self.mount_counts_up_to:
            return "content that its scripts add"
        return ""


def blank_placeholders(root: HtmlElement) -> Gaps:
    """Replace each of the page's placeholders with `BLANK`, and return its gaps."""
    scripts = _Scripts(root)
    if scripts.stage == "settled" or not (scripts.inline or scripts.has_opaque):
        return Gaps()
    gaps = Gaps(mount_counts_up_to=-1 if scripts.stage else _A_NAME)
    empty, figures = [], []
    for element in root.iter():
        text = (element.text or "").strip()
        if not text:
            if element.tag in _CONTAINERS or "-" in element.tag:
                empty.append(element)
        elif len(text) <= _LONGEST_PLACEHOLDER and not len(element) and element.tag != "a":
            if _BLANK_FIGURE.fullmatch(text) or _LOADING.fullmatch(text):
                figures.append(element)
            elif not scripts.stage and element.get("id") and element.get("id") in scripts.at_load:
                gaps.overwritten += [text] * any(map(str.isdigit, text))
    for element in figures[:_MOST_CANDIDATES]:
        _judge_placeholder(element, scripts, gaps)
    gaps.blanked |= _blank_braces(root, scripts)
    gaps.mount_counts_up_to = max(gaps.mount_counts_up_to, _likeliest_mount(empty, scripts))
    if not scripts.stage and scripts.writes_in_place(root):
        gaps.mount_counts_up_to = _ANY_LENGTH
    return gaps


def is_in_content(element: HtmlElement) -> bool:
    """False for what is hidden, or is in a menu, a basket, an advertisement or the like."""
    for node in (element, *islice(element.iterancestors(), _MOST_ANCESTORS)):
        if node.tag in _UNSEEN or node.tag in _FURNITURE:
            return False
        if node.get("hidden") is not None or _HIDING.search(node.get("style", "")):
            return False
        # The classes of the outermost elements describe the whole layout, as in "has-sidebar".
        if node.tag in ("main", "body"):
            break
        if _FURNITURE_NAME.search(f"{node.get('id', '')} {node.get('class', '')}".lower()):
            return False
    return True


class _Scripts:
    """What can be told of a page's scripts from their source."""

    def __init__(self, root: HtmlElement) -> None:
        self.stage = root.get(STAGE_ATTRIBUTE, "")
        self.inline: list[HtmlElement] = []
        self.has_opaque = False
        for script in root.iter("script"):
            if not _CODE_TYPE.fullmatch(script.get("type", "").strip()):
                continue
            if source := script.get("src"):
                self.has_opaque = self.has_opaque or not _TRACKER.search(source)
            elif len(code := script.text or "") > _LONGEST_SCRIPT or "import " in code[:200]:
                self.has_opaque = True
            else:
                self.inline.append(script)

    @cached_property
    def writers(self) -> list[str]:
        """The inline scripts that put text on the page."""
        return [code for script in self.inline if _WRITES.search(code := script.text or "")]

    @cached_property
    def named(self) -> set[str]:
        """The ids, classes, tags and attributes by which the writers find elements."""
        return _names(self.writers)

    @cached_property
    def at_load(self) -> set[str]:
        """The same, for the writers that do not wait for a click or for typing."""
        return _names([code for code in self.writers if not _WAITS_FOR_A_PERSON.search(code)])

    def writes_in_place(self, root: HtmlElement) -> bool:
        """Whether a script writes into a sentence of the content, or gives it a shadow root."""
        for script in self.inline[:_MOST_CANDIDATES]:
            parent = script.getparent()
            if "document.write" in (script.text or "") and parent is not None:
                lead_in = (parent.text or "").strip()
                if lead_in and "©" not in lead_in and is_in_content(parent):
                    return True
        if not (hosts := _names([code for code in self.writers if ".attachShadow(" in code])):
            return False
        named = (element for element in root.iter() if hosts & _hooks(element))
        return any(map(is_in_content, islice(named, _MOST_CANDIDATES)))


def _names(scripts: list[str]) -> set[str]:
    found = (match[1] or match[2] for code in scripts for match in _SELECTS.finditer(code))
    return {word for selector in found for word in _WORD.findall(selector)}


def _hooks(element: HtmlElement) -> set[str]:
    """The names by which a script can single the element out."""
    hooks = {element.get("id", ""), *element.get("class", "").split()}
    hooks.update(name for name in element.keys() if name.startswith("data-"))  # noqa: SIM118
    return (hooks | {element.tag} if "-" in element.tag else hooks) - {""}


def _is_bound(element: HtmlElement) -> bool:
    return any(map(_BINDING.fullmatch, element.keys()))


def _judge_placeholder(element: HtmlElement, scripts: _Scripts, gaps: Gaps) -> None:
    """Blank a zero or a dash if a script is to replace it. Otherwise it is the page's own."""
    text, parent = (element.text or "").strip(), element.getparent()
    if parent is None or element.tag in _QUOTED or not is_in_content(element):
        return
    hooks = _hooks(element) | (_hooks(parent) if len(parent) == 1 else set())
    is_named = bool(hooks & scripts.named) or _is_bound(element)
    if _LOADING.fullmatch(text):
        if is_named or scripts.has_opaque:
            strong = hooks & scripts.at_load or (parent.text or "").strip()
            limit = _ANY_LENGTH if strong else _A_SHORT_PAGE
            gaps.mount_counts_up_to = max(gaps.mount_counts_up_to, limit)
        return
    around = f"{(parent.text or '')[-5:]} {text} {(element.tail or '')[:7]}"
    is_price = bool(_MONEY.search(around))
    is_singled_out = bool(hooks) if is_price else bool(element.get("id"))
    if is_named or (scripts.has_opaque and is_singled_out and not _has_filled_peer(element)):
        element.text = BLANK
        gaps.blanked = True
        gaps.lacks_price |= is_price


def _has_filled_peer(element: HtmlElement) -> bool:
    """Whether others like it hold real figures, as the plans do beside a free plan's "$0"."""
    *_, around = element, *islice(element.iterancestors(), 8)
    kind = element.get("class")
    if not kind and element.tag != "td":
        return False
    peers = islice(around.iter(element.tag), _MOST_CANDIDATES)
    return any(peer.get("class") == kind and _NOT_ZERO.search(peer.text or "") for peer in peers)


def _blank_braces(root: HtmlElement, scripts: _Scripts) -> bool:
    """Blank a template's expressions, unless the page quotes some and so is about templates."""
    found = []
    for element in root.iter():
        for text, owner in ((element.text, element), (element.tail, None)):
            if (
                text
                and ("{" in text or "<%" in text)
                and (owner is None or owner.tag not in _UNSEEN)
            ):
                found += [(element, owner is None)] * bool(_BRACES.search(text))
    if not found or not (scripts.has_opaque or scripts.writers):
        return False
    if any(_BRACES.search(text) for code in root.iter(*_QUOTED) for text in [code.text_content()]):
        return False
    for element, is_tail in found:
        if is_tail:
            element.tail = _BRACES.sub(BLANK, element.tail or "")
        else:
            element.text = _BRACES.sub(BLANK, element.text or "")
    return True


def _likeliest_mount(elements: list[HtmlElement], scripts: _Scripts) -> int:
    """The most main text beside which one of these elements, if it is empty, counts as a gap."""
    best, tried = -1, 0
    for element in elements:
        if len(element) > 2 or (limit := _mount_limit(element, scripts)) <= best:
            continue
        if _is_empty(element) and is_in_content(element):
            best = limit
        if (tried := tried + 1) == _MOST_CANDIDATES:
            break
    return best


def _mount_limit(element: HtmlElement, scripts: _Scripts) -> int:
    name = element.get("id") or element.tag
    if name in _MOUNTS:
        return _A_SHORT_PAGE if name not in scripts.at_load else _ANY_LENGTH
    if not (hooks := _hooks(element)):
        return _A_SHORT_PAGE if _is_bound(element) else -1
    if hooks & scripts.at_load:
        return _ANY_LENGTH if element.get("id") in scripts.at_load else _A_SHORT_PAGE
    if hooks & scripts.named or _is_bound(element):
        return _A_SHORT_PAGE
    if not scripts.has_opaque:
        return -1
    if "-" in element.tag or (element.get("id") and element.tag in ("table", "tbody")):
        return _A_SHORT_PAGE
    return _A_LEAD_IN if element.get("id") or element.tag == "div" else -1


def _is_empty(element: HtmlElement) -> bool:
    """Whether it holds nothing but, at most, the few empty elements of a spinner."""
    inner = list(islice(element.iterdescendants(), 6))
    return len(inner) < 6 and not any(
        (node.tail or "").strip()
        or (node.tag not in _UNSEEN and (node.tag not in _CONTAINERS or (node.text or "").strip()))
        for node in inner
    )
