"""Find what a page leaves for its scripts to fill in, without running them.

A gap is a placeholder, such as `€0.00` or `{{ price }}`, or an empty element that a script mounts
content in. Nearly every page has scripts and empty elements, so a gap needs evidence that ties it
to a script, and the more text the page already has, the stronger that evidence must be.
"""

import re
from dataclasses import dataclass, field
from itertools import islice

from lxml.html import HtmlElement

from firsthand.extraction.parsing.document import STAGE_ATTRIBUTE

BLANK = "[⋯]"
"""What stands in the text instead of a placeholder. Pages write "[…]" themselves."""

# The most main text, in UTF-8 bytes, beside which an empty element still counts as a gap.
_A_NAME, _A_LEAD_IN, _A_FEW_SENTENCES, _A_SHORT_PAGE, _ANY_LENGTH = 40, 400, 700, 1500, 2**31
# With this many characters in paragraphs, a page is not short, whichever of them are main text.
_A_LONG_PAGE = 8000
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
_WAITS_FOR_A_PERSON = re.compile(r"click|submit|change|key(?:up|down)|input\b|mouse")
# Both start with a literal character, which lets the search skip quickly through a script.
_SELECTOR = re.compile(
    r"\((?:(?<=ById\()|(?<=Name\()|(?<=ctor\()|(?<=rAll\()|(?<=uery\()|(?<=\$\()"
    r"""|(?<=mount\()|(?<=define\())\s*["'`]([^"'`]{1,99})"""
)
_WRITE_TO_GLOBAL = re.compile(r"\.(?:inner[HT]|textContent|append|replaceChildren|attachShadow)")
_GLOBAL = re.compile(r"(?<![\w.$])\w+\Z")
_WORD = re.compile(r"[\w-]+")

_CURRENCY = r"[$€£¥₺₹₽₩]|\b(?:USD|EUR|GBP|CHF|TRY|JPY|CAD|AUD|AED|SAR|TL|kr|zł|Kč|euros?)\b"
_MONEY = re.compile(rf"(?:{_CURRENCY})(?!\{{)")
_BLANK_FIGURE = re.compile(
    rf"(?:[A-Z]{{0,2}}(?:{_CURRENCY})\s*)?"
    r"(?:0[0.,:]*(?:\s*[^\W\d]{1,10})?|[-–—]+(?:[.,:][-–—]+)?|[xX]+[.,][xX]+|NaN|undefined"
    r"|\.\.\.|…|\?+|\$\{[\w.$ ]+\})"
    rf"(?:\s*(?:{_CURRENCY}|[%+]))?(?:\s*/\s*[^\W\d]{{1,10}})?"
)
_NOT_ZERO = re.compile(r"[1-9]")
_LOADING = re.compile(r"\W*(?:loading|fetching|please wait)\b[\w ]{0,25}\W*\Z", re.I)
_BRACES = re.compile(r"\{\{[^{}]{1,120}\}\}\}?")
_WITH_BRACES = "//text()[contains(., '{{')][not(parent::script or parent::style)]"
_SPINNER = re.compile(r"spin|load|skeleton|placeholder", re.I)
_BINDING = re.compile(
    r"[xv]-(?:text|html)|(?:data-)?(?:ng-)?bind(?:-html)?|(?:data-)?hx-get"
    r"|data-(?:count(?:er|-?to|up)?|to(?:-value)?|(?:purecounter-)?end|number|stop)"
)
_MOUNTS = frozenset({"app", "root", "__next", "__nuxt", "___gatsby", "app-root", "main"})
_CONTAINERS = frozenset(
    "article dd div dl main ol p section span strong b table tbody td ul".split()
)
_PROSE = frozenset("h1 h2 h3 h4 p".split())
_QUOTED = frozenset("code kbd pre samp tt".split())
_UNSEEN = frozenset("head noscript script style svg template textarea".split())
_NEVER_FILLED = _QUOTED | _UNSEEN | frozenset("a br img input link meta option path".split())
_FURNITURE = frozenset("aside button dialog footer header nav".split())
_FURNITURE_NAME = re.compile(
    r"(?<![a-z])(?:ads?|advert\w*|gpt|banner|(?:mini-?)?cart|basket|comments?|disqus|cookies?"
    r"|consent|footer|menu|modal|nav\w*|newsletter|popup|overlay|social|sidebar|errors?|captcha"
    r"|recaptcha|map|player|video|icon|messages?|notifications?|toc|a11y|sr-only"
    r"|screen-reader|clear\w*)(?![a-z])"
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
    empty, short, prose = _leaves(root)
    blanks = (leaf for leaf, text in short if _BLANK_FIGURE.fullmatch(text) or _LOADING.match(text))
    for element in list(islice(blanks, _MOST_CANDIDATES)):
        _judge_placeholder(element, scripts, gaps)
    gaps.blanked |= _blank_braces(root, scripts)
    if prose > _A_LONG_PAGE:
        empty = [element for element in empty if element.get("id") in scripts.at_load]
    gaps.mount_counts_up_to = max(gaps.mount_counts_up_to, _likeliest_mount(empty, scripts))
    # These two signs remain after the scripts have run, so they count only on an unrendered page.
    if not scripts.stage:
        if scripts.writes_in_place(root):
            gaps.mount_counts_up_to = _ANY_LENGTH
        written = (
            leaf for leaf, _ in short if scripts.at_load and leaf.get("id") in scripts.at_load
        )
        gaps.overwritten = [
            text.strip()
            for leaf in islice(written, _MOST_CANDIDATES)
            if _NOT_ZERO.search(text := leaf.text or "") and is_in_content(leaf)
        ]
    return gaps


def _leaves(root: HtmlElement) -> tuple[list[HtmlElement], list[tuple[HtmlElement, str]], int]:
    """The empty containers, the elements of a word or two, and the characters in paragraphs."""
    empty, short, prose = [], [], 0
    for element in root.iter("*"):
        tag = str(element.tag)
        if tag == "p":
            prose += len(element.text or "")
        if tag in _NEVER_FILLED or len(element):
            continue
        if text := (element.text or "").strip():
            if len(text) <= _LONGEST_PLACEHOLDER:
                short.append((element, text))
        elif tag in _CONTAINERS or "-" in tag:
            empty.append(element)
    return empty, short, prose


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
        # The inline scripts that put text on the page.
        self.writers = [code for s in self.inline if _WRITES.search(code := s.text or "")]
        # The ids, classes, tags and attributes by which they find elements.
        self.named: set[str] = set()
        # The same, for the writers that do not wait for a click or for typing.
        self.at_load: set[str] = set()
        for code in self.writers:
            self.named |= (names := _names(code))
            if names and not _WAITS_FOR_A_PERSON.search(code):
                self.at_load |= names

    def writes_in_place(self, root: HtmlElement) -> bool:
        """Whether a script writes into a sentence of the content, or gives it a shadow root."""
        for script in self.inline[:_MOST_CANDIDATES]:
            parent = script.getparent()
            if "document.write" in (script.text or "") and parent is not None:
                lead_in = (parent.text or "").strip()
                if lead_in and "©" not in lead_in and is_in_content(parent):
                    return True
        if not (hosts := _names("\n".join(c for c in self.writers if ".attachShadow(" in c))):
            return False
        named = (element for element in root.iter("*") if hosts & _hooks(element))
        return any(map(is_in_content, islice(named, _MOST_CANDIDATES)))


def _names(code: str) -> set[str]:
    names = {word for selector in _SELECTOR.findall(code) for word in _WORD.findall(selector)}
    # An element's id is also a global variable, as in `total.textContent = sum`.
    for write in _WRITE_TO_GLOBAL.finditer(code):
        names.update(_GLOBAL.findall(code[max(write.start() - 40, 0) : write.start()]))
    return names


def _hooks(element: HtmlElement) -> set[str]:
    """The names by which a script can single the element out."""
    hooks = {element.get("id", ""), *element.get("class", "").split()}
    hooks.update(name for name in element.keys() if name.startswith("data-"))  # noqa: SIM118
    return (hooks | {tag} if "-" in (tag := str(element.tag)) else hooks) - {""}


def _is_bound(element: HtmlElement) -> bool:
    return any(map(_BINDING.fullmatch, element.keys()))


def _judge_placeholder(element: HtmlElement, scripts: _Scripts, gaps: Gaps) -> None:
    """Blank a zero or a dash if a script is to replace it. Otherwise it is the page's own."""
    text, parent = (element.text or "").strip(), element.getparent()
    if parent is None:
        return
    hooks = _hooks(element) | (_hooks(parent) if _holds_only_one_element(parent) else set())
    is_named = bool(hooks & scripts.named) or _is_bound(element)
    if _LOADING.match(text):
        if (is_named or scripts.has_opaque) and is_in_content(element):
            is_certain = hooks & scripts.at_load or (parent.text or "").strip()
            limit = _ANY_LENGTH if is_certain else _A_SHORT_PAGE
            gaps.mount_counts_up_to = max(gaps.mount_counts_up_to, limit)
        return
    is_price = bool(_MONEY.search(f"{(parent.text or '')[-5:]} {text} {(element.tail or '')[:7]}"))
    is_singled_out = bool(hooks) if is_price else bool(element.get("id"))
    if is_named or (scripts.has_opaque and is_singled_out and not _has_filled_peer(element)):
        element.text = BLANK
        gaps.blanked = True
        gaps.lacks_price |= is_price and is_in_content(element)


def _has_filled_peer(element: HtmlElement) -> bool:
    """Whether others like it hold real figures, as the plans do beside a free plan's "$0"."""
    *_, around = element, *islice(element.iterancestors(), 8)
    kind = element.get("class")
    if not kind and element.tag != "td":
        return False
    peers = islice(around.iter(str(element.tag)), _MOST_CANDIDATES)
    return any(peer.get("class") == kind and _NOT_ZERO.search(peer.text or "") for peer in peers)


def _blank_braces(root: HtmlElement, scripts: _Scripts) -> bool:
    """Blank a template's expressions, unless the page quotes some and so is about templates."""
    if not (scripts.has_opaque or scripts.writers) or not root.xpath("contains(., '{{')"):
        return False
    found = [text for text in root.xpath(_WITH_BRACES) if _BRACES.search(text)]
    if not found or any("{{" in text for code in root.iter(*_QUOTED) for text in code.itertext()):
        return False
    for text in found:
        setattr(text.getparent(), "tail" if text.is_tail else "text", _BRACES.sub(BLANK, text))
    return True


def _likeliest_mount(empty: list[HtmlElement], scripts: _Scripts) -> int:
    """The most main text beside which one of these empty elements counts as a gap."""
    spinners = (element for element in empty if _SPINNER.search(element.get("class", "")))
    around = (parent for spinner in spinners for parent in islice(spinner.iterancestors(), 1))
    mounts = [*empty, *(parent for parent in around if _holds_only_one_element(parent))]
    limits = ((_mount_limit(element, scripts), element) for element in mounts)
    likeliest = sorted((pair for pair in limits if pair[0] > 0), key=lambda pair: -pair[0])
    return next((limit for limit, it in likeliest[:_MOST_CANDIDATES] if is_in_content(it)), -1)


def _mount_limit(element: HtmlElement, scripts: _Scripts) -> int:
    name = element.get("id")
    if name in scripts.at_load and _is_among_prose(element):
        return _ANY_LENGTH
    if (name or element.tag) in _MOUNTS or _is_bound(element):
        return _A_SHORT_PAGE
    hooks = _hooks(element)
    if hooks & scripts.named:
        return _A_SHORT_PAGE if _is_among_prose(element) else _A_LEAD_IN
    if element.tag == "tbody" and (scripts.has_opaque or scripts.at_load):
        return _A_SHORT_PAGE
    if not hooks or not scripts.has_opaque:
        return -1
    is_made_for_scripts = name or "-" in str(element.tag)
    if is_made_for_scripts and _is_among_prose(element):
        return _A_FEW_SENTENCES
    if is_made_for_scripts or (element.tag == "div" and _is_among_prose(element)):
        return _A_LEAD_IN
    return -1


def _is_among_prose(element: HtmlElement) -> bool:
    """Whether it is in a sentence or a table, or next to a paragraph or a heading."""
    parent = element.getparent()
    if element.tag in ("table", "tbody", "td", "dd") or parent is None:
        return True
    if parent.tag in ("main", "td", "dd") or (parent.text or "").strip():
        return True
    beside = (element.getprevious(), element.getnext())
    return any(other is not None and other.tag in _PROSE for other in beside)


def _holds_only_one_element(element: HtmlElement) -> bool:
    first = element[0]
    return first.getnext() is None and not f"{element.text or ''}{first.tail or ''}".strip()
