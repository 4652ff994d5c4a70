"""Find the price that a page shows for its own product, as opposed to those of other products."""

import re
from dataclasses import dataclass, field

from lxml.html import HtmlElement

from firsthand.core.web.blocks import Kind, cells_of
from firsthand.extraction.parsing.html.content.furniture import NEVER_CONTENT, Labels
from firsthand.extraction.parsing.html.lines import Layout, Line
from firsthand.extraction.parsing.html.structured import PageKind
from firsthand.extraction.parsing.notation import FORMER_LABEL, MONEY

NUMBER = re.compile(r"\d{1,3}(?:[.,' ]\d{3})+(?:[.,]\d{1,2})?(?!\d)|\d+(?:[.,]\d+)?")

_LINES_ABOVE, _LINES_BELOW = 8, 30
_LONGEST_PRICE = 60
_LONGEST_SENTENCE = 500
_MOST_PRICES = 3
_MOST_LINES_A_CARD = 6
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"\w+")
_BARE_AMOUNT = re.compile(rf"(?:{NUMBER.pattern}) ?[^\d%()]{{0,5}}")
_OTHER_MONEY = re.compile(
    r"ship|deliver|postage|\bsav(?:e|ing)|\boff\b|discount|coupon|instal?lment|warranty|total"
    r"|estimate|orders? over|versand|liefer|sparen|rabatt|livraison|économis|env[ií]o|ahorr"
    r"|spedizion|risparmi|kargo|indirim|taksit|доставк|скидк|شحن|توصيل|خصم|运费|送料|배송"
    rf"|{FORMER_LABEL}\W{{0,4}}\d|^\W?\+",
    re.I,
)
_LABEL = re.compile(r"^(?:(?:our|sale|current) )?(?:price|now)\b[:| ]*", re.I)
_ELSEWHERE = (NEVER_CONTENT - {"footer"}) | {"comment"}


@dataclass
class BuyBox:
    """What stands near the product's name. Empty if the page has no such name."""

    name: str = ""
    lines: list[Line] = field(default_factory=list)
    prices: list[Line] = field(default_factory=list)
    """The lines that may give its price, the likeliest first."""
    essential: set[int] = field(default_factory=set)
    """The places in the page of the name and of the likeliest prices."""
    own_price: str = ""
    """As the page words it, if it is clear that this is the price of the one thing on offer."""


def find_buy_box(layout: Layout, labels: list[Labels], kind: PageKind, title: str) -> BuyBox:
    lines = layout.lines
    places = [i for i, line in enumerate(lines) if _ELSEWHERE.isdisjoint(labels[line.region])]
    if kind is PageKind.THREAD or (name := _name(lines, places, kind, title)) is None:
        return BuyBox()
    at = places.index(name)
    near = [*places[at : at + _LINES_BELOW], *reversed(places[max(0, at - _LINES_ABOVE) : at])]
    near = [i for i in near if "footer" not in labels[lines[i].region]]
    prices = [i for i in near if may_be_the_price(lines[i]) and not _is_in_a_card(layout, i, name)]
    prices.sort(
        key=lambda i: (i < name, len(lines[i].text) > _LONGEST_PRICE, not lines[i].is_price)
    )
    box = BuyBox(lines[name].text, [lines[i] for i in near], [lines[i] for i in prices])
    if prices and _is_own(layout, kind, name, prices):
        text = lines[prices[0]].text
        box.own_price = _LABEL.sub("", next(filter(MONEY.search, cells_of(text)), text))
    if box.own_price or (prices and kind is not PageKind.ARTICLE):
        box.essential = {name, *prices[:_MOST_PRICES]}
    return box


def may_be_the_price(line: Line) -> bool:
    """Whether a line gives an amount of money other than a fee, a saving or a former price."""
    text = line.text[:_LONGEST_SENTENCE]
    if 2 * line.linked > len(text) or line.kind is Kind.CODE or not _DIGIT.search(text):
        return False
    is_money = MONEY.search(text) or (line.is_price and _BARE_AMOUNT.fullmatch(text))
    return bool(is_money) and any(amounts(text)) and not _OTHER_MONEY.search(text)


def amounts(text: str) -> set[float]:
    """Every value that the text's numbers may have: "1.250" is 1.25 or 1250."""
    found = set()
    for number in NUMBER.findall(text[:1000]):
        digits = re.sub(r"\D", "", number)
        decimals = len(re.split(r"[.,]", number)[-1]) if re.search(r"[.,]", number) else 0
        found.add(float(f"{digits}e-{decimals}"))
        if decimals == 3:
            found.add(float(digits))
    return found


def likeness(name: str, title: str) -> float:
    """The share of the words in the shorter of two names that the other has too."""
    first, second = (set(_WORD.findall(text[:300].lower())) for text in (name, title))
    return len(first & second) / max(1, min(len(first), len(second)))


def _name(lines: list[Line], places: list[int], kind: PageKind, title: str) -> int | None:
    """The line that names the product: the heading that is most like the title."""
    headings = [i for i in places if lines[i].level == 1 and lines[i].kind is Kind.HEADING][:20]
    named = [i for i in headings if likeness(lines[i].text, title) >= 0.5]
    if not named and kind is PageKind.PRODUCT:
        short = (i for i in places[:1000] if len(title) / 5 < len(lines[i].text) < 2 * len(title))
        alike = [i for i in short if not lines[i].linked and likeness(lines[i].text, title) >= 0.8]
        named = [i for i in alike if lines[i].kind is Kind.HEADING][:1] or alike[:1]
    return max(named, key=lambda i: len(lines[i].text), default=headings[0] if headings else None)


def _is_in_a_card(layout: Layout, price: int, name: int) -> bool:
    """Whether a price is in a small box under another name, as in a row of related products."""
    lines, region = layout.lines, layout.regions[layout.lines[price].region]
    while region.end - region.start <= _MOST_LINES_A_CARD and not region.start <= name < region.end:
        element, first = region.element, lines[region.start]
        if region.start < price and (first.kind is Kind.HEADING or first.linked):
            beside = (element.getprevious(), element.getnext())
            if any(e is not None and _style(e) == _style(element) for e in beside):
                return True
            if any(line.kind is Kind.HEADING for line in lines[name + 1 : region.start]):
                return True
        region = layout.regions[region.parent]
    return False


def _is_own(layout: Layout, kind: PageKind, name: int, prices: list[int]) -> bool:
    """False on a page of plans or a listing, where each price has a name of its own."""
    lines, first = layout.lines, layout.lines[prices[0]]
    is_option = first.kind is Kind.LIST_ITEM and layout.regions[first.region].element.tag != "li"
    if len(first.text) > _LONGEST_PRICE or is_option:
        return False
    is_under_a_heading = any(line.kind is Kind.HEADING for line in lines[name + 1 : prices[0]])
    if kind is PageKind.PRODUCT:
        follows_a_link = any(line.linked for line in lines[prices[0] - 2 : prices[0]])
        return not is_under_a_heading or (first.is_price and not follows_a_link)
    if is_under_a_heading or not first.is_price or prices[0] < name or kind is PageKind.ARTICLE:
        return False

    def shape(line: Line) -> object:
        return _style(layout.regions[line.region].element), NUMBER.sub("", line.text)

    return len({lines[i].text for i in prices if shape(lines[i]) == shape(first)}) == 1


def _style(element: HtmlElement) -> object:
    return element.tag, element.get("class")
