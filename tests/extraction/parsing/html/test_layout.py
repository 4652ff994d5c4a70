"""Our text says what the page shows: no figure that it lacks, and nothing hidden or struck out."""

import pytest

from tests.extraction.parsing.pages import PARAGRAPHS, PROSE, read, text_between

LINKED_STYLES = '<link rel="stylesheet" href="/site.css">'
CANCELLED = "All sailings are cancelled today."


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("carried 5,300<sup><a href=#n4>4</a></sup> cars", "carried 5,300 cars"),
        ("carried 5,300<a href=#n4><sup>4</sup></a> cars", "carried 5,300 cars"),
        ("carried 5,300<sup>4</sup> cars", "carried 5,300 cars"),
        ("carried 53<sup><a href=#n4>[4]</a></sup>, all new", "carried 53, all new"),
        ("built in 1998.<sup>12</sup> It sank.", "built in 1998. It sank."),
        ("costs $19<sup>4</sup> a day", "costs $19 a day"),
        ("10<sup>6</sup> cycles, or 10<sup>−3</sup> bar", "10^6 cycles, or 10^−3 bar"),
        ("2<span style='vertical-align:super'>10</span> bytes", "2^10 bytes"),
        ("40 m<sup>2</sup> on the 3<sup>rd</sup> floor", "40 m² on the 3rd floor"),
        ("CO<sub>2</sub> and 101<sub>2</sub>", "CO2 and 101_2"),
        ("1<sup>1</sup>/<sub>2</sub> cups", "1 1/2 cups"),
        ("<span>$19</span><sup>99</sup>", "$19.99"),
        ("<span>$19</span><span style='vertical-align:super'>99</span>", "$19.99"),
        ("<sup>$</sup>19<sup>.99</sup> a month", "$19.99 a month"),
        ("1.299<sup>00</sup> €", "1.299,00 €"),
        ("19<sup>€99</sup>", "19.99€"),
        ("$19<span class=cents>99</span>", "$19.99"),
        ("€<span>12</span><span hidden>120</span>", "€12"),
        ("€12<span style='visibility:hidden'>0</span>5", "€12 | 5"),
        ("<b>1</b>2 cars in 20<i>24</i>", "12 cars in 2024"),
        ("<span style='margin-right:8px'>12</span>600", "12 | 600"),
        ("<button>1</button><button>2</button> of 30 sailings", "1 | 2 of 30 sailings"),
        ("from 12<img src=arrow.png>15", "from 12 | 15"),
        ("<math><msup><mn>10</mn><mn>6</mn></msup></math> m", "10^6 m"),
        ("<math><mn>2</mn><mfrac><mn>1</mn><mn>4</mn></mfrac></math> in", "2 1/4 in"),
        ("<math><msqrt><mn>2</mn></msqrt><annotation>\\sqrt2</annotation></math>", "√2"),
        ("<ruby>東京<rt>とうきょう</rt></ruby>駅", "東京駅"),
        (
            "<span class=a-offscreen>$19.99</span>"
            "<span aria-hidden=true><span>$</span><span>19</span><span>99</span></span>",
            "$19.99",
        ),
    ],
)
def test_a_figure_is_the_one_that_the_page_shows(markup, shown):
    assert text_between(f"<p>{markup}</p>") == shown


@pytest.mark.parametrize(
    ("opening", "head"),
    [
        ("<div style=display:flex>", ""),
        ("<div style='display: inline-grid'>", ""),
        ("<div class=d-flex>", ""),
        ("<div class=fares>", "<style>.fares { display: flex }</style>"),
        ("<div class=fares>", "<style>.fares > span { padding: 0 1em }</style>"),
        ("<div class=fares>", "<style>.fares span { display: inline-block; width: 9em }</style>"),
    ],
)
def test_what_is_apart_on_screen_stays_apart(opening, head):
    markup = f"{opening}<span>Zone 1</span><span>12</span><span>6</span></div>"
    assert text_between(markup, head) == "Zone 1 | 12 | 6"


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("<span class=bid>$200</span><span class=count>2 bids</span>", "$200 | 2 bids"),
        ("<b class=price>$229<span class=a1>99</span></b>", "$229.99"),
        ("<span class=run>20</span><span class=run>24</span>", "2024"),
    ],
)
def test_styles_that_are_not_in_the_page_may_part_its_figures(markup, shown):
    assert text_between(f"<p>{markup}</p>", LINKED_STYLES) == shown


@pytest.mark.parametrize(
    ("markup", "shown"),
    [
        ("<del>It leaves at 23:30.</del> <ins>It was withdrawn.</ins>", "It was withdrawn."),
        ("It costs <s>80</s>60 euros.", "It costs 60 euros."),
        ("It costs <strike>80</strike> 60 euros.", "It costs 60 euros."),
        ("<span style='text-decoration: line-through red'>€80</span> €60", "€60"),
        ("<span class=old-price>€80</span><span>€60</span>", "€60"),
        ("<span class=gone>€80</span> €60", "€60"),
        ("RRP: <s>€80</s> €60", "€60"),
        ("Was <del>€80</del> now €60", "now €60"),
        ("List price:</p><p><del>€80</del></p><p>€60", "€60"),
    ],
)
def test_what_is_struck_out_is_not_stated(markup, shown):
    head = "<style>p .gone{text-decoration-line:line-through}</style>"
    assert text_between(f"<p>{markup}</p>", head) == shown


@pytest.mark.parametrize(
    ("markup", "css"),
    [
        ("<p hidden>{}</p>", ""),
        ("<p style='DISPLAY : none'>{}</p>", ""),
        ("<div style='visibility:hidden'><p>{}</p></div>", ""),
        ("<p style='opacity:0'>{}</p>", ""),
        ("<p style='font-size:0'>{}</p>", ""),
        ("<p style='position:absolute;left:-9999px'>{}</p>", ""),
        ("<div style='height:0;overflow:hidden'>{}</div>", ""),
        ("<p class=d-none>{}</p>", ""),
        ("<p class=sr-only>{}</p>", ""),
        ("<p class=storm>{}</p>", ".storm{display:none}"),
        ("<p id=storm>{}</p>", "@media (min-width: 600px) { main > #storm { display: none } }"),
        ("<p data-state=off>{}</p>", "[data-state='off'] { display: none }"),
        ("<p class=storm style='display:block'>{}</p>", ".storm{display:none!important}"),
        ("<template><p>{}</p></template>", ""),
        ("<dialog><p>{}</p></dialog>", ""),
        ("<h2>Today</h2><div class='alert collapse' hidden>{}</div>", ""),
        ("<a href=#top></a><p id=storm hidden>{}</p>", ""),
    ],
)
def test_what_is_hidden_is_not_stated(markup, css):
    assert CANCELLED not in text_between(markup.format(CANCELLED), f"<style>{css}</style>")


@pytest.mark.parametrize(
    ("markup", "css"),
    [
        ("<details><summary>Today</summary><p>{}</p></details>", ""),
        ("<div role=tabpanel hidden><p>{}</p></div>", ""),
        ("<button aria-controls=a>Today</button><div id=a style='display:none'>{}</div>", ""),
        ("<button aria-expanded=false>Today</button><div hidden>{}</div>", ""),
        ("<div class=accordion-body><p>{}</p></div>", ".accordion-body{display:none}"),
        ("<div class=faq><h3>Is it on?</h3><p class=a>{}</p></div>", ".faq .a{display:none}"),
        ("<div hidden=until-found>{}</div>", ""),
        ("<p aria-hidden=true>{}</p>", ""),
        ("<p class='hidden md:block'>{}</p>", ""),
        ("<div style='visibility:hidden'><p style='visibility:visible'>{}</p></div>", ""),
        ("<p class=a>{}</p>", "@media print{.a{display:none}} .a:hover{display:none}"),
        ("<p class=a>{}</p>", "@media (max-width:600px){.a{display:none}}"),
        ("<p class='a on'>{}</p>", ".a.on{display:block} .a{display:none}"),
        ("<p class=a>{}</p>", ".a{opacity:0;transition:opacity 1s}"),
    ],
)
def test_what_a_reader_sees_or_can_open_is_read(markup, css):
    assert CANCELLED in text_between(markup.format(CANCELLED), f"<style>{css}</style>")


def test_a_page_that_is_hidden_until_it_has_loaded_is_read():
    assert read(PARAGRAPHS, "<style>body{display:none}</style>").text.split("\n") == PROSE


@pytest.mark.parametrize(
    "labels",
    [
        "<button role=tab aria-controls=a>2024</button><b role=tab aria-controls=b>2025</b>",
        "<ul class=tabs><li><a href=#a>2024</a><li><a href=#b>2025</a></ul>",
        "<a data-bs-toggle=tab href=#a>2024</a><a data-bs-toggle=tab href=#b>2025</a>",
    ],
)
def test_each_tab_is_read_under_its_own_label(labels):
    tabs = f"{labels}<div id=a>A ticket is €12.</div><div id=b hidden>A ticket is €14.</div>"
    assert text_between(tabs) == "2024\nA ticket is €12.\n2025\nA ticket is €14."


def test_a_declarative_shadow_root_is_read_with_its_slots_and_its_own_styles():
    card = (
        "<fare-card><template shadowrootmode=open><style>p{display:none}</style><p>Draft</p>"
        "<div>A <slot name=kind>ticket</slot> costs <slot></slot> <slot name=when>daily</slot>."
        "</div></template><b slot=kind>cabin</b>€140<i slot=nowhere>€99</i></fare-card>"
    )
    assert text_between(card) == "A cabin costs €140 daily."


def test_a_page_with_too_many_style_rules_says_so():
    css = "".join(f"div[data-n='{i}'] p {{display:none}}" for i in range(3000))
    document = read("<p>A cabin costs €140.</p>" * 1000, f"<style>{css}</style>")
    assert "too many style rules" in document.omissions[0]
