"""Which pages leave content to their scripts or frames, judged without running anything."""

import pytest

from firsthand.extraction.parsing.document import Frame
from firsthand.extraction.parsing.parse import parse

URL = "https://ferry.example/night"
ONE = "<p>The night ferry sails from the old harbour to the islands every day of the year.</p>"
MANY = "".join(
    f"<p>On day {n} of the trip the ferry calls at another island, and stays until dusk.</p>"
    for n in range(1, 40)
)
BUNDLE = "<script src=/app.js></script>"


def read(content, after=""):
    page = f"<!doctype html><title>Ferry</title><main><h1>Night ferry</h1>{content}</main>{after}"
    return parse(URL, page.encode(), "text/html; charset=utf-8")


def script(code):
    return f"<script>{code}</script>"


SETS_P = script("document.getElementById('p').textContent = price()")


@pytest.mark.parametrize("code", [SETS_P, script("p.innerText = price()"), BUNDLE])
@pytest.mark.parametrize(
    ("markup", "placeholder"),
    [
        ("<span id=p>€0.00</span>", "0.00"),
        ("€<span id=p>0,00</span>", "0,00"),
        ("<b id=p>$--.--</b>", "--"),
        ("<span id=p>0 TL</span>", "0 TL"),
        ("<span id=p>NaN</span> euros", "NaN"),
        ("{{ cabin.price | currency }}", "{{"),
    ],
)
def test_a_placeholder_is_never_stated_and_asks_for_rendering(markup, placeholder, code):
    document = read(f"{MANY}<p>A cabin for two costs {markup} a night.</p>{ONE}", code)
    assert document.missing
    assert "A cabin for two costs" in document.text
    assert placeholder not in document.text


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (f"{ONE}<div id=app></div>", BUNDLE),
        (f"{ONE}<div id=fares></div>", BUNDLE),
        (f"{ONE}<div id=root><div class=spinner></div></div>", BUNDLE),
        (f"{ONE}<div id=fares>Loading…</div>", BUNDLE),
        (f"{ONE}<fare-table></fare-table>", BUNDLE),
        (f"{ONE}<table><thead><tr><th>Route<th>Fare</thead><tbody></tbody></table>", BUNDLE),
        (f"{MANY}<p>A cabin costs <span id=p></span> a night.</p>", SETS_P),
        (f"{MANY}<p>A cabin costs <span id=p>€99</span> a night.</p>", SETS_P),
        (f"{MANY}<p>A cabin costs {script('document.write(price())')} a night.</p>", ""),
        (
            f"{MANY}<div id=host></div>",
            script("document.querySelector('#host').attachShadow({mode: 'open'}).innerHTML = x"),
        ),
        (
            f"{MANY}<fare-table></fare-table>",
            script("customElements.define('fare-table', class {f() {this.attachShadow(o)}})"),
        ),
    ],
)
def test_a_gap_that_a_script_fills_asks_for_rendering(content, code):
    assert read(content, code).missing


@pytest.mark.parametrize(
    ("content", "after", "kept"),
    [
        (f"{ONE}<p>Infants pay <span id=p>€0.00</span> on board.</p>", "", "€0.00"),
        (f"{MANY}<p>Infants pay <b>€0</b> on board.</p>", BUNDLE, "€0"),
        (
            f"{MANY}<p>Free: <b class=fee>$0</b> a day</p><p>Pro: <b class=fee>$9</b> a day</p>",
            BUNDLE,
            "$0",
        ),
        (f"{MANY}<p>Write <code>{{{{ name }}}}</code> to greet.</p>", BUNDLE, "{{ name }}"),
        (MANY, f"<footer><span id=cart>€0.00</span></footer>{BUNDLE}", "day 39"),
        (f"{MANY}<div id=comments></div><div id=app></div>", BUNDLE, "day 39"),
        (f"{ONE}<div id=app></div>", "", "old harbour"),
        (f"{ONE}<div id=app></div>", "<script src=//x.example/analytics.js></script>", "harbour"),
        (f"{ONE}<div id=ad-slot></div><div class=clearfix></div>", BUNDLE, "old harbour"),
    ],
)
def test_a_page_that_is_complete_without_scripts_is_left_as_it_is(content, after, kept):
    document = read(content, after)
    assert (document.missing, kept in document.text) == ("", True)


@pytest.mark.parametrize(
    ("content", "frames"),
    [
        ("<iframe src=fares></iframe>", ["https://ferry.example/fares"]),
        (f"{ONE}<iframe src=//book.example/ height=900></iframe>", ["https://book.example/"]),
        ("<embed src=/fares.pdf>", ["https://ferry.example/fares.pdf"]),
        (f"{MANY}<iframe src=fares></iframe>", []),
        (f"{ONE}<iframe src=fares width=1 height=1></iframe>", []),
        (f"{ONE}<iframe src=fares hidden></iframe>", []),
        (f"{ONE}<iframe src=//video.example/player/1></iframe>", []),
        (f"{ONE}<iframe src=//a.example/></iframe><iframe src=//b.example/></iframe>", []),
        (f"{ONE}<iframe src=file:///fares.html></iframe>", []),
    ],
)
def test_only_a_frame_that_is_the_page_s_content_is_read(content, frames):
    assert read(content).frames == tuple(map(Frame, frames))
