"""The facts of a first-party page are kept wherever they stand, and the page outranks its data."""

import pytest

from firsthand.core.web.blocks import Kind
from tests.extraction.parsing.pages import PARAGRAPHS, PROSE, SCRIPT, blocks_of, json_ld, read

TITLE = "<title>Lumo Q20 | Lamps</title>"
PRICE = "Lumo Q20 — price: 59.99 EUR"
MENU = "<nav><a href=/>Home</a><a href=/shop>Shop</a></nav>"


def product(name="Lumo Q20", **offer):
    offer = {"@type": "Offer", "price": "59.99", "priceCurrency": "EUR"} | offer
    return {"@type": "Product", "name": name, "offers": offer}


def shop(box="", head="", after=""):
    return read(f"{MENU}<main><h1>Lumo Q20</h1>{box}{PARAGRAPHS}</main>{after}", TITLE + head)


def facts(document):
    found = [text for kind, text, _ in blocks_of(document) if kind is Kind.FACT]
    return found[0].split("\n") if found else []


@pytest.mark.parametrize(
    ("box", "head"),
    [
        ("", json_ld(product())),
        ("", json_ld({"@graph": [{"@type": "ItemPage", "mainEntity": product(price=59.99)}]})),
        ("", json_ld(product(price=None, priceSpecification={"price": "59.99"}))),
        ("", json_ld([product("Lumo Q10 shade", price="9"), product()])),
        ("<p>Free delivery over €100</p>", json_ld(product())),
        ("<p class=price>59,99 €</p>", json_ld(product())),
        (
            "",
            '<meta property="product:price:amount" content="59.99">'
            '<meta property="product:price:currency" content="EUR">',
        ),
        (
            "<div itemscope itemtype='https://schema.org/Product'>"
            "<meta itemprop=name content='Lumo Q20'>"
            "<div itemprop=offers itemscope itemtype='https://schema.org/Offer'>"
            "<meta itemprop=price content=59.99><meta itemprop=priceCurrency content=EUR>"
            "</div></div>",
            "",
        ),
    ],
)
def test_the_price_in_a_pages_data_is_a_fact(box, head):
    assert facts(shop(box, head)) == [PRICE]


def test_a_products_other_data_are_facts():
    data = product(availability="https://schema.org/InStock") | {
        "sku": "Q20-W",
        "brand": {"@type": "Brand", "name": "Lumo &amp; Co"},
        "weight": {"value": 1.2, "unitText": "kg"},
        "additionalProperty": [{"name": "Socket", "value": "E27"}],
    }
    assert [fact.removeprefix("Lumo Q20 — ") for fact in facts(shop("", json_ld(data)))] == [
        "price: 59.99 EUR",
        "availability: in stock",
        "brand: Lumo & Co",
        "sku: Q20-W",
        "weight: 1.2 kg",
        "Socket: E27",
    ]


def test_each_variant_has_its_own_price():
    sizes = [("Small", 49), ("Large", 69)]
    offers = [{"name": name, "price": price, "priceCurrency": "EUR"} for name, price in sizes]
    assert facts(shop("", json_ld(product() | {"offers": offers}))) == [
        "Lumo Q20 (Small) — price: 49 EUR",
        "Lumo Q20 (Large) — price: 69 EUR",
    ]


@pytest.mark.parametrize(
    ("box", "expected"),
    [
        ("<p class=price>€49.99</p>", ["Lumo Q20 — price: €49.99"]),
        ("<p class=price><del>€59.99</del> €49.99</p>", ["Lumo Q20 — price: €49.99"]),
        ("<p>Until the end of the month, this lamp costs only €49.99 in all of our shops.</p>", []),
    ],
)
def test_the_price_that_the_page_shows_wins(box, expected):
    document = shop(box, json_ld(product()))
    assert facts(document) == expected
    assert "59.99" not in document.text


def test_an_amount_in_another_currency_does_not_bear_the_data_out():
    box = "<p class=price>€14.45</p><ul><li class=price>AED: 59.99 AED</li></ul>"
    assert PRICE not in facts(shop(box, json_ld(product())))


def test_a_price_far_down_the_page_wins_too():
    story = "".join(f"<p>Part {i}. {PROSE[i % 6]}</p>" for i in range(40))
    assert facts(shop(f"{story}<p>The lamp now costs €49.99.</p>", json_ld(product()))) == []


def test_other_data_that_the_page_contradicts_is_left_out():
    data = product(availability="InStock") | {"weight": "1 kg"}
    assert facts(shop("<p>Sold out</p><p>Weight: 2 kg</p>", json_ld(data))) == [PRICE]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Come and see how we work.", ["Open day — price: 5 EUR", "Open day — date: 2026-05-03"]),
        ("It has moved to 10 May, and entry now costs €8.", []),
    ],
)
def test_an_events_date_and_price_give_way_to_the_page(line, expected):
    event = product("Open day", price=5) | {"@type": "Event", "startDate": "2026-05-03"}
    assert facts(shop(f"<p>{line}</p>", json_ld(event))) == expected


def test_the_price_in_a_buy_box_is_told_from_those_of_other_products():
    box = "<form><div class=price>€59.99</div><button>Add to basket</button></form>"
    other = "<div><a href=/q10>Lumo Q10</a><div class=price>€19.99</div></div>"
    document = shop(box, after=f"<section class=related><h2>See also</h2>{other}</section>")
    assert facts(document) == ["Lumo Q20 — price: €59.99"]
    assert document.text.startswith("Lumo Q20\n€59.99\n")
    assert "19.99" not in document.text


def test_the_prices_of_other_products_neither_contradict_nor_replace_the_data():
    other = "<div><a href=/q10>Lumo Q10</a><div class=price>€19.99</div></div>"
    assert facts(shop(f"<h2>Goes well with</h2>{other}", json_ld(product()))) == [PRICE]


def test_a_page_of_plans_has_no_price_of_its_own():
    plans = "".join(
        f"<div class=card><h2>Plan {i}</h2><div class=card-footer><p class=price>€{i}0</div></div>"
        for i in (1, 2)
    )
    document = shop(plans)
    assert facts(document) == []
    assert "Plan 1\n€10\nPlan 2\n€20" in document.text


def test_a_shell_gives_its_products_price_and_says_what_it_lacks():
    document = read(f"<div id=app></div>{SCRIPT}", TITLE + json_ld(product()))
    assert (document.text, bool(document.missing)) == (PRICE, True)


def test_a_menu_of_variants_is_kept_only_if_it_has_prices():
    menus = (
        "<form><select><option>Small – €49<option>Large – €69</select>"
        "<select><option>1<option>2</select></form>"
    )
    assert shop(menus).text.startswith(f"Lumo Q20\n- Small – €49\n- Large – €69\n{PROSE[0]}")


@pytest.mark.parametrize(
    ("hours", "shown"),
    [
        ("<p>Open Mon–Fri 9–17</p>", "Open Mon–Fri 9–17"),
        ("<p>Hafta içi 09.00 - 18.00</p>", "Hafta içi 09.00 - 18.00"),
        (
            "<h4>Hours</h4><ul><li>Tuesday: 9am to 5pm<li>Sunday: closed</ul>",
            "Hours\n- Tuesday: 9am to 5pm\n- Sunday: closed",
        ),
        (
            "<table><tr><td>Mo–Fr<td>8:00–18:00 Uhr<tr><td>So<td>geschlossen</table>",
            "Mo–Fr | 8:00–18:00 Uhr\nSo | geschlossen",
        ),
    ],
)
def test_opening_hours_are_kept_from_a_footer_and_outrank_the_data(hours, shown):
    data = json_ld({"@type": "Store", "name": "Lumo", "openingHours": "Mo-Su 06:00-23:00"})
    footer = f"<footer><a href=/terms>Terms</a><div>{hours}</div><p>© 2020-2024 Lumo</p></footer>"
    assert shop("", data, footer).text.endswith(f"{PROSE[-1]}\n{shown}")


def test_opening_hours_in_the_data_are_a_fact():
    days = ["https://schema.org/Monday", "Friday"]
    hours = {"dayOfWeek": days, "opens": "09:00:00", "closes": "17:30"}
    store = {"@type": "Dentist", "name": "Lumo", "openingHoursSpecification": hours}
    assert facts(shop("", json_ld(store))) == ["Lumo — opening hours: Monday, Friday 09:00–17:30"]


def test_an_answer_in_the_data_is_a_fact_unless_the_page_gives_one():
    pairs = [("Is it dimmable?", "Yes."), ("Can I return it?", "<p>Within <b>30</b> days.</p>")]
    questions = [{"name": name, "acceptedAnswer": {"text": text}} for name, text in pairs]
    data = json_ld({"@type": "FAQPage", "mainEntity": questions})
    assert facts(shop("<h2>Is it dimmable?</h2><p>No.</p>", data)) == [
        "Can I return it?: Within 30 days."
    ]


@pytest.mark.parametrize(
    "part",
    [
        "<aside><p>{}</p></aside>",
        "<aside><p>{} <a href=/more>More</a></p></aside>",
        "<div role=alert>{}</div>",
        "<header><div class=announcement-bar>{}</div></header>",
        "<footer><p class=notice>{}</p></footer>",
    ],
)
@pytest.mark.parametrize("is_inside", [True, False])
def test_a_notice_is_kept_wherever_it_stands(part, is_inside):
    notice = "Our workshop is closed from 3 to 14 August for repairs."
    part = part.format(notice)
    assert notice in (shop(part) if is_inside else shop(after=part)).text


def test_specifications_are_kept_from_a_sidebar_without_its_links():
    links = "".join(f"<li><a href=/{i}>Another lamp, number {i}</a>" for i in range(5))
    sidebar = f"<aside><dl><dt>Weight<dd>1.2 kg</dl><ul>{links}</ul></aside>"
    assert shop(after=sidebar).text.endswith(f"{PROSE[-1]}\nWeight | 1.2 kg")


@pytest.mark.parametrize(
    "data",
    [
        {"@type": "Product", "name": {"name": {"name": [[]]}}, "offers": [1, None, {"price": {}}]},
        {"@type": "Product", "offers": {"price": "0.00"}, "additionalProperty": "x"},
        {"@type": ["FAQPage", 3], "mainEntity": [{"name": "Why?", "acceptedAnswer": {"text": 4}}]},
        {"@type": "Store", "openingHoursSpecification": [{"dayOfWeek": {"@id": 1}}], "address": []},
    ],
)
def test_data_of_the_wrong_shape_gives_no_fact(data):
    assert facts(shop("", json_ld(data))) == []
