import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright

from firsthand import reports, v1
from firsthand.core.language.text import one_line
from tests.kit.programs import chromium, firsthand

ARABIC = "Tarvelin قطار ليلي بين تركيا وألمانيا."  # Its first word reads left to right.
HOSTILE = (
    "\"'></title></style><script>document.title=1</script><img src=x onerror=alert(1)>\n\n# Big"
    "\n\n![a](http://127.0.0.1/a) [b](javascript:alert(1)) <http://127.0.0.1/> **c** `d` &lt;"
    "\n\n| e |\n|---|\n{{ 7 * 7 }} \u202e\x1b\\"
)
NOT_LINKS = ["javascript:alert(1)", " JaVaScRiPt:alert(1)//https://a.example", "data:,a", "//a.b"]
TR, DE = {"language": "tr", "country": "TR"}, {"language": "de", "country": "DE"}
RESULT = v1.ResearchResponse(
    allocations=[{"locale": TR, "weight": 3, "count": 6}, {"locale": DE, "weight": 1, "count": 2}],
    sources=[
        {
            "number": 1,
            "url": "https://tren.example/",
            "title": ARABIC,
            "summary": ARABIC,
            "country": "TR",
            "kind": "SOURCE_KIND_FIRST_PARTY",
            "counted_locale": TR,
            "read": True,
        },
        {"number": 2, "url": "https://long.example/" + "a" * 300},
    ],
    answer={
        "claims": [
            {
                "text": "A seat costs €89.",
                "citations": [{"source_number": 1, "quote": q} for q in (ARABIC, "Seat: €89")],
            },
            {"text": ARABIC, "citations": [{"source_number": 1, "quote": "A night train"}]},
        ]
    },
    usage={
        "stages": [
            {"stage": "search", "duration": {"seconds": 1}},
            {"stage": "answer", "start_offset": {"seconds": 1}, "duration": {"seconds": 3}},
        ]
    },
    warnings=[{"stage": "extraction", "code": "UNREAD", "message": "One page was not read."}],
)


def render(kind, query, result, **fields):
    return reports.render(kind, v1.ResearchRequest(query=query, **fields), result)


def saying(text, url="https://a.example/"):
    """A result with this text in every field that a report shows."""
    fields = dict.fromkeys(("title", "summary", "publisher", "country", "language"), text)
    citations = [{"source_number": 1, "quote": f"{one_line(text)} a", "context": f"{text} b"}]
    code = {"text": f"```\na\n{text.replace('`', '')}\nb\n```"}
    code["citations"] = [{"source_number": 1, "quote": f"a\n{text}\n```\nc"}]
    return v1.ResearchResponse(
        language=text,
        allocations=[{"locale": {"language": text, "country": text}, "weight": 1}],
        sources=[{"number": 1, "url": url, "read": True, **fields}],
        standalone_query=f"{text} c",
        answer={"claims": [{"text": one_line(text), "citations": citations}, code], "gaps": [text]},
        usage={"stages": [{"stage": text}]},
        warnings=[dict.fromkeys(("stage", "code", "message"), text)],
    )


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium(), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and fails the test if it requests anything or breaks its own policy."""
    page, path, events = browser.new_page(), tmp_path / "report.html", []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))

    def open_report(result=RESULT, query="Fares?", html=None):
        path.write_text(html or render("html", query, result), encoding="utf-8")
        page.goto(path.as_uri())
        return page

    open_report.events = events
    yield open_report
    page.close()
    assert set(events) <= {path.as_uri()}


def style_of(element, name):
    return element.evaluate("(element, name) => getComputedStyle(element)[name]", name)


def rows(page, section):
    return [row.split() for row in page.locator(f"{section} tr").all_inner_texts()]


def parsed(markdown):
    """Every token of a document, as GitHub's dialect has them."""
    parser = MarkdownIt().enable(["table", "strikethrough"])
    parser.validateLink = lambda _: True
    return [token for block in parser.parse(markdown) for token in (block, *(block.children or ()))]


@pytest.fixture(scope="module")
def plain_markdown():
    return [token.type for token in parsed(render("markdown", "plain", saying("plain")))]


def test_the_command_writes_both_reports_of_the_sample(show, tmp_path):
    path = tmp_path / "sample.html"
    run = firsthand("research", "--sample", "--html", path, "--markdown", "-")
    assert run.returncode == 0, run.stderr
    page = show(html=path.read_text(encoding="utf-8"))
    assert "€89" in page.inner_text("#answer")
    assert "search" in page.inner_text("#timeline")
    in_page = [link.get_attribute("href") for link in page.locator("h3 a").all()]
    assert "https://www.tarvelin.example/fares" in in_page
    assert in_page == [t.attrs["href"] for t in parsed(run.stdout) if t.type == "link_open"]


def test_each_citation_opens_its_own_quote_by_mouse_or_keyboard(show):
    page = show()
    marks, shown = page.locator("summary"), page.locator("blockquote:visible")
    assert shown.count() == 0
    marks.nth(1).click()
    assert shown.all_inner_texts() == ["Seat: €89"]
    marks.nth(0).press("Enter")
    assert shown.all_inner_texts() == [ARABIC, "Seat: €89"]
    page.locator("figcaption a").first.click()
    assert page.locator(":target").get_attribute("id") == "source-1"


def test_the_page_shows_marks_shares_times_and_warnings(show):
    page = show()
    assert page.locator("#source-1 .mark").all_inner_texts() == ["TR", "first-party"]
    assert page.locator("#source-2 .mark").all_inner_texts() == ["country unknown", "unread"]
    assert rows(page, "#locales")[1:] == [
        ["tr-TR", "75%", "50%", "(1)"],
        ["de-DE", "25%", "0%", "(0)"],
        ["other", "0%", "50%", "(1)"],
    ]
    assert rows(page, "#timeline") == [["search", "1.000", "s"], ["answer", "3.000", "s"]]
    search, answer = (bar.bounding_box() for bar in page.locator("#timeline rect").all())
    assert answer["x"] == pytest.approx(search["x"] + search["width"], abs=1)
    assert answer["width"] == pytest.approx(3 * search["width"], abs=1)
    assert "One page was not read." in page.inner_text("#warnings")


def test_arabic_reads_right_to_left_beside_text_that_does_not(show):
    page = show(query=ARABIC)

    def directions(selector):
        return [style_of(element, "direction") for element in page.locator(selector).all()]

    assert directions("h1, #source-1 h3, #source-1 p") == ["rtl"] * 3
    assert directions(".claim") == ["ltr", "rtl"]
    assert directions("blockquote") == ["rtl", "ltr", "ltr"]
    assert set(directions("h2")) == {"ltr"}


def test_the_page_fits_a_phone_and_follows_the_dark_setting(show):
    page = show()
    page.set_viewport_size({"width": 320, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    light = style_of(page.locator("body"), "backgroundColor")
    page.emulate_media(color_scheme="dark")
    assert style_of(page.locator("body"), "backgroundColor") != light


def test_markup_in_any_field_stays_text_in_the_page(show):
    outline = "[...document.all].map(element => [element.tagName, element.getAttributeNames()])"
    plain = show(saying("plain")).evaluate(outline)
    page = show(saying(HOSTILE, 'https://a.example/"><script>'), HOSTILE)
    assert page.evaluate(outline) == plain
    assert page.title() == page.text_content(".claim > span") == one_line(HOSTILE)


def test_the_policy_would_stop_a_script_that_got_in(show):
    page = show(html=render("html", "Safe", RESULT) + "<script>document.title = 'Ran'</script>")
    assert page.title() == "Safe"
    assert "Content Security Policy" in show.events.pop()


@pytest.mark.parametrize("url", NOT_LINKS)
def test_only_http_urls_become_links(url):
    assert re.findall(r'href="(.*?)"', render("html", "q", saying("a", url))) == ["#source-1"] * 2
    assert "link_open" not in [t.type for t in parsed(render("markdown", "q", saying("a", url)))]


@pytest.mark.parametrize(
    ("url", "target"),
    [
        (
            "https://a.example/a_(b))>[c](d)?e&copy;",
            "https://a.example/a_(b))%3E%5Bc%5D(d)?e&copy;",
        ),
        ("https://a.example\\@b.example/", "https://a.example/@b.example/"),
    ],
)
def test_a_markdown_link_leads_to_its_source_and_nowhere_else(url, target):
    tokens = parsed(render("markdown", "q", saying("a", url)))
    assert [token.attrs["href"] for token in tokens if token.type == "link_open"] == [target]


@settings(max_examples=40)
@example(HOSTILE)
@example("12) a")
@given(st.text("\\`*_[]()<>|~#&!-+=:.;/ \n\t12a", min_size=1).filter(one_line))
def test_markup_in_any_field_stays_text_in_markdown(plain_markdown, text):
    tokens = parsed(render("markdown", text, saying(text)))
    assert [token.type for token in tokens] == plain_markdown
    assert [token.content for token in tokens if token.type == "text"].count(one_line(text)) >= 2


def test_markdown_leaves_no_address_for_a_renderer_to_link():
    text = render("markdown", "See https://b.example, www.b.example or a@b.example", RESULT)
    assert not re.search(r"https://b|www\.b|a@b", text)


def test_markdown_has_the_quotes_marks_shares_and_times():
    lines = render("markdown", "Fares?", RESULT).splitlines()
    assert {
        r"A seat costs €89. \[1\]",
        r"> Seat: €89 \[1\]",
        "TR · first-party",
        "Unread, and not cited.",
        "| tr-TR | 6 | 75% | 50% | 1 |",
        "| answer | 1.000 s | 3.000 s |",
        "- extraction · UNREAD: One page was not read.",
    } <= set(lines)


@pytest.mark.parametrize("kind", ["html", "markdown"])
def test_a_result_with_no_sources_says_so(kind):
    assert "No sources were found" in render(
        kind, "Fares?", v1.ResearchResponse(answer={"status": v1.ANSWER_STATUS_NOT_FOUND})
    )
