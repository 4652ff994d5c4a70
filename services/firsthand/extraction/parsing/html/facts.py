"""Turn a page's structured data into short facts. One that the page contradicts is left out."""

import re
from collections.abc import Iterator
from html import unescape
from itertools import islice, pairwise
from typing import NamedTuple

from firsthand.core.datafiles import table
from firsthand.core.language.text import one_line, split_camel_case
from firsthand.core.web.blocks import fact_text
from firsthand.extraction.parsing.html.content.buy_box import (
    NUMBER,
    BuyBox,
    amounts,
    likeness,
    may_be_the_price,
)
from firsthand.extraction.parsing.html.display.layout import lay_out
from firsthand.extraction.parsing.html.lines import Line
from firsthand.extraction.parsing.html.structured import Declared, Item, is_a, listed, objects
from firsthand.extraction.parsing.html.tree import parse_html
from firsthand.extraction.parsing.notation import CURRENCY, MONEY

_MOST_FACTS = 100
_MOST_PARTS = 30
_LONGEST_NAME, _LONGEST_VALUE, _LONGEST_ANSWER = 200, 300, 1500
_LONGEST_TAG = 25
_LEAST_LIKENESS = 0.6
_MOST_TEXT_SEARCHED = 100_000
_LABELLED = re.compile(r"([^:|]{2,40}?)\s?[:|]")
_NOT_WORD = re.compile(r"\W+")
_CURRENCY = re.compile(CURRENCY)
_SECONDS = re.compile(r"(?<=\d:\d\d):00\b")
_PRICE_NAMES = {"price": "price", "lowest price": "lowPrice", "highest price": "highPrice"}
_ADDRESS = ("streetAddress", "postalCode", "addressLocality", "addressRegion", "addressCountry")


class Shown(NamedTuple):
    """What a reader sees, against which the data is checked."""

    title: str
    lines: list[Line]
    """The main text."""
    all_lines: list[Line]
    box: BuyBox
    has_hours: bool


class _Fact(NamedTuple):
    subject: str
    name: str
    value: str


def read_facts(declared: Declared, shown: Shown) -> list[str]:
    """A line for each fact. The price of the page's own product, if it has one, comes first."""
    items = [*declared.items, *declared.microdata]
    facts = list(_of_products(items, declared.meta, shown))
    for item in items:
        facts += _of_place(item, shown)
    things = [item for item in items if is_a(item, *_words("things"))][:_MOST_PARTS]
    facts += _listed_prices(things, shown)
    facts += (fact for thing in things for fact in _properties(_text(thing), thing))
    if facts:
        told = _told_by_the_page({fact.name.lower() for fact in facts}, shown.lines)
        facts = [fact for fact in facts if fact.name.lower() not in told]
    facts += _answers(items, shown.lines)
    return list(islice(dict.fromkeys(fact_text(*f) for f in facts if f.value), _MOST_FACTS))


def _of_products(items: list[Item], meta: dict[str, str], shown: Shown) -> Iterator[_Fact]:
    box = shown.box
    products = [item for item in items if is_a(item, *_words("products"))][:_MOST_PARTS]
    fits = [max(likeness(_text(p), shown.title), likeness(_text(p), box.name)) for p in products]
    best = max([_LEAST_LIKENESS, *fits])
    own = [p for p, fit in zip(products, fits, strict=True) if fit >= best or not _text(p)]
    if len(own) > 1 and (exact := [p for p in own if _text(p) in (box.name, shown.title)]):
        own = exact
    if len(products) == 1 and not box.own_price:
        own = products
    subject = next(filter(None, map(_text, own)), box.name or shown.title)
    prices: list[_Fact] = []
    others: list[_Fact] = []
    for product in [*own, *_from_meta(meta)]:
        stated = [*_offers(subject, product, box), *_properties(subject, product)]
        known = {fact.name for fact in others}
        prices = prices or [fact for fact in stated if fact.name in _PRICE_NAMES]
        others += (f for f in stated if f.name not in known and f.name not in _PRICE_NAMES)
    yield from _prices_that_stand(subject, prices, shown)
    yield from others
    if not own and not box.own_price:
        yield from _listed_prices(products, shown)


def _listed_prices(items: list[Item], shown: Shown) -> list[_Fact]:
    """Each item's price under its own name, if the page shows that price or none at all."""
    offers = (fact for item in items for fact in _offers(_text(item), item, BuyBox()))
    if not (prices := [fact for fact in offers if fact.name in _PRICE_NAMES and fact.subject]):
        return []
    visible = {n for line in shown.lines if MONEY.search(line.text) for n in amounts(line.text)}
    return [fact for fact in prices if not visible or amounts(fact.value) & visible]


def _told_by_the_page(names: set[str], lines: list[Line]) -> set[str]:
    """The names of facts on which the page speaks for itself, with a label or in a usual form."""
    told = {label[1].lower() for line in lines if (label := _LABELLED.match(line.text))}
    forms = table(__package__, "facts.toml")["forms"]
    text = "\n".join(line.text for line in lines)[:_MOST_TEXT_SEARCHED].lower()
    told |= {name for name in names & forms.keys() if re.search(forms[name], text)}
    return told - set(_words("checked"))


def _prices_that_stand(subject: str, stated: list[_Fact], shown: Shown) -> list[_Fact]:
    """The stated prices if the page shows one of them or none at all, and otherwise its own."""
    box = shown.box
    marked = [line for line in box.prices if line.is_price]
    visible = marked or box.prices or [x for x in shown.all_lines if stated and may_be_the_price(x)]
    for fact in stated:
        if line := next((x for x in visible if _shows(x, fact.value)), None):
            sign = _CURRENCY.search(line.text) if NUMBER.fullmatch(fact.value) else None
            first = fact._replace(value=f"{fact.value} {sign[0]}") if sign else fact
            return [first, *(other for other in stated if other[:2] != fact[:2])]
    if box.own_price:
        return [_Fact(subject, "price", box.own_price)]
    # Beyond the box, a bare price is another product's, but a sentence may be about this one.
    sentences = (x for x in shown.lines if len(x.text) > _LONGEST_TAG and may_be_the_price(x))
    return [] if not stated or box.prices or any(sentences) else stated


def _shows(line: Line, price: str) -> bool:
    """Whether the line has that amount, and not in another currency, as a converter's list may."""
    ours, theirs = ({s for s in _CURRENCY.findall(t) if s.isupper()} for t in (price, line.text))
    is_other = ours and theirs and ours.isdisjoint(theirs) and all(len(s) == 3 for s in theirs)
    return bool(amounts(price) & amounts(line.text)) and not is_other


def _from_meta(meta: dict[str, str]) -> list[Item]:
    """The product that Open Graph's tags describe, if they describe one."""

    def get(name: str) -> str:
        return meta.get(f"product:{name}") or meta.get(f"og:{name}", "")

    offer = {
        "price": get("sale_price:amount") or get("price:amount"),
        "priceCurrency": get("price:currency"),
        "availability": get("availability"),
    }
    product = {"offers": offer, "brand": get("brand"), "sku": get("retailer_item_id")}
    return [product] if offer["price"] else []


def _offers(subject: str, item: Item, box: BuyBox) -> Iterator[_Fact]:
    variants = [item, *islice(objects(item.get("hasVariant")), _MOST_PARTS)]
    offers = [(v, o) for v in variants for o in islice(objects(v.get("offers")), _MOST_PARTS)]
    offers = offers[:_MOST_PARTS] or [(item, item)]
    stated = [dict(_terms(offer, box)) for _, offer in offers]
    for (variant, offer), terms in zip(offers, stated, strict=True):
        label = _text(offer) or (variant is not item and _text(variant)) or _text(offer.get("sku"))
        for name, value in terms.items():
            if not label or all(other.get(name) == value for other in stated):
                yield _Fact(subject, name, value)
            else:
                yield _Fact(label if subject in label else f"{subject} ({label})", name, value)


def _terms(offer: Item, box: BuyBox) -> Iterator[tuple[str, str]]:
    specifications = (s for s in objects(offer.get("priceSpecification")) if not s.get("priceType"))
    terms = next(specifications, {}) | {key: value for key, value in offer.items() if value}
    currency, unit = _text(terms.get("priceCurrency")), _text(terms.get("unitText"))
    prices = {name: _text(terms.get(key)) for name, key in _PRICE_NAMES.items()}
    low, high = prices["lowest price"], prices["highest price"]
    if prices["price"] or low == high:
        prices = {"price": prices["price"] or low}
    for name, price in prices.items():
        # A price of zero is a template's way to say that there is none.
        if (number := NUMBER.search(price)) and any(amounts(number[0])):
            sign = currency or "".join(_CURRENCY.findall(price)[:1])
            yield name, f"{number[0]} {sign}{f' per {unit}' if unit else ''}".strip()
    if availability := _term(terms.get("availability")):
        is_sold_out = _pattern("sold_out").search
        says_no = any(is_sold_out(line.text, 0, 100) for line in box.lines)
        says_yes = any(_pattern("in_stock").match(line.text) for line in box.lines)
        if not (says_yes if is_sold_out(availability) else says_no):
            yield "availability", availability.replace("instock", "in stock")


def _properties(subject: str, item: Item) -> Iterator[_Fact]:
    for key, name in table(__package__, "facts.toml")["properties"].items():
        if key in item:
            yield _Fact(subject, name, _text(item[key]))
    for extra in islice(objects(item.get("additionalProperty")), _MOST_PARTS):
        if (name := _text(extra.get("name"))) and "value" in extra:
            yield _Fact(subject, name, _text(extra))
    for rating in islice(objects(item.get("aggregateRating")), 1):
        if any(amounts(value := _text(rating.get("ratingValue")))):
            best = _text(rating.get("bestRating"))
            yield _Fact(subject, "rating", f"{value} out of {best}" if best else value)


def _of_place(item: Item, shown: Shown) -> Iterator[_Fact]:
    """The hours of a shop, a museum or the like, and how to reach it."""
    hours = [_text(value) for value in listed(item.get("openingHours"))[:_MOST_PARTS]]
    for part in islice(objects(item.get("openingHoursSpecification")), _MOST_PARTS):
        days = ", ".join(_term(day).title() for day in listed(part.get("dayOfWeek"))[:8])
        opens, closes = (_SECONDS.sub("", _text(part.get(key))) for key in ("opens", "closes"))
        if opens and closes and not part.get("validFrom") and not part.get("validThrough"):
            hours.append(
                f"{days} {'closed' if opens == closes == '00:00' else f'{opens}–{closes}'}"
            )
    if not any(hours) and not is_a(item, *_words("places")):
        return
    subject, value = _text(item.get("name")), "; ".join(filter(None, hours))
    if not shown.has_hours:
        yield _Fact(subject, "opening hours", value)
    yield _Fact(subject, "telephone", _text(item.get("telephone")))
    yield _Fact(subject, "address", _text(item.get("address")))


def _answers(items: list[Item], lines: list[Line]) -> Iterator[_Fact]:
    """The answers of an FAQ that the page does not show under their questions."""
    pages = (item for item in items if is_a(item, "FAQPage"))
    questions = [q for page in pages for q in objects(page.get("mainEntity"))][:_MOST_PARTS]
    if not questions:
        return
    names = [_text(question.get("name")) for question in questions]
    asked = set(map(_bare, names))
    shown = [_bare(line.text[:_LONGEST_NAME]) for line in lines]
    answered = {a for a, b in pairwise(shown) if a in asked and b not in asked}
    for name, question in zip(names, questions, strict=True):
        answer = next(objects(question.get("acceptedAnswer")), {}).get("text")
        is_short = isinstance(answer, str) and len(answer) <= _LONGEST_ANSWER
        if name and is_short and _bare(name) not in answered:
            text = " ".join(line.text for line in lay_out(parse_html(unescape(str(answer)))).lines)
            yield _Fact("", name, "" if _bare(text[:_LONGEST_NAME]) in shown else text)


def _text(value: object, depth: int = 0) -> str:
    """A value on one line: itself, a quantity with its unit, an address, or a thing's name."""
    first = next(iter(listed(value)), None)
    if isinstance(first, dict) and depth < 3:
        keys: tuple[str, ...] = _ADDRESS if "streetAddress" in first else ("name", "@value")
        if "value" in first:
            keys = ("value", "unitText" if "unitText" in first else "unitCode")
        parts = filter(None, (_text(first.get(key), depth + 1) for key in keys))
        return (", " if keys is _ADDRESS else " ").join(parts)
    if isinstance(first, bool) or not isinstance(first, str | int | float):
        return ""
    text = one_line(unescape(str(first)[: 2 * _LONGEST_VALUE]))
    return text if len(text) <= _LONGEST_VALUE else ""


def _term(value: object) -> str:
    """One of schema.org's terms in plain words: "https://schema.org/InStock" is "in stock"."""
    name = _text(value.get("@id", value) if isinstance(value, dict) else value).rpartition("/")[2]
    return split_camel_case(name).replace("_", " ").lower()


def _bare(text: str) -> str:
    return _NOT_WORD.sub("", text).lower()


def _words(key: str) -> list[str]:
    words: list[str] = table(__package__, "facts.toml")[key]
    return words


def _pattern(key: str) -> re.Pattern[str]:
    return re.compile("|".join(_words(key)), re.I)
