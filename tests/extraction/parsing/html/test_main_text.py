import unicodedata

import pytest

from firsthand.extraction.parsing.document import MAX_TEXT_BYTES
from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.pages import PARAGRAPHS, PROSE, SCRIPT, URL, html, json_ld, read


def test_the_furniture_around_a_text_is_left_out():
    document = read(
        '<nav><a href="/">Home</a></nav>'
        '<div class="cookieBanner"><p>We use cookies to learn how people find our site.</p></div>'
        f"<main><h1>The P40</h1>{PARAGRAPHS}"
        '<div class="related-posts"><p>Read next: how we choose the steel for our valves.</p></div>'
        "</main><footer><p>All rights are reserved by the company and its partners.</p></footer>"
    )
    assert document.text.split("\n") == ["The P40", *PROSE]


def test_every_section_of_a_service_page_is_kept():
    sections = "".join(
        f"<section><div><h2>Service {i}</h2><div>{line}</div></div></section>"
        for i, line in enumerate(PROSE)
    )
    expected = [text for i, line in enumerate(PROSE) for text in (f"Service {i}", line)]
    assert read(sections).text.split("\n") == expected


def test_a_table_has_a_row_on_each_line_and_keeps_its_empty_cells():
    table = (
        "<table><tr><th>Model<th>Depth<th>Price"
        "<tr><td><p>P40</p><td>40 m<td>€310<tr><td>P60<td><td>€450</table>"
    )
    rows = "Model | Depth | Price\nP40 | 40 m | €310\nP60 |  | €450"
    assert rows in read(f"<main>{PARAGRAPHS}{table}</main>").text


def test_a_table_that_lays_out_the_page_keeps_its_paragraphs_apart():
    body = f"<table><tr><td><a href=/>Home</a></td><td>{PARAGRAPHS}</td></tr></table>"
    assert read(body).text.split("\n")[-len(PROSE) :] == PROSE


def test_lists_code_and_exponents_stay_readable():
    extra = (
        "<ul><li>A ten-metre cable</li><li><p>Two clamps</p></li></ul>"
        "<pre>if dry:\n    stop()</pre><p>The seals last for 10<sup>6</sup> cycles.</p>"
    )
    assert read(f"<main>{PARAGRAPHS}{extra}</main>").text.endswith(
        "- A ten-metre cable\n- Two clamps\nif dry:\n    stop()\nThe seals last for 10^6 cycles."
    )


@pytest.mark.parametrize(
    "part",
    [
        '<div class="menu"><h2>Lunch</h2><p>{}</p></div>',
        '<section id="cookies"><h2>Cookies</h2><p>{}</p></section>',
        '<article class="tag-social tag-newsletter"><p>{}</p></article>',
        '<div class="share-price"><p>{}</p><a href="/history">The history of the price</a></div>',
        '<div class="market-share">{}</div>',
        '<section class="recommendations"><ul><li>{}</li></ul></section>',
        '<div class="signature-dishes">{}</div>',
        '<div class="related-conditions"><p>{} <a href="/more">More</a></p></div>',
        '<div class="newsletter-issue"><p>{}</p></div>',
        '<div class="login-help"><p>{}</p></div>',
        '<div class="cookie-flavours"><p>{}</p></div>',
        '<div class="table-footer">{}</div>',
    ],
)
def test_content_that_is_named_like_furniture_is_kept(part):
    line = "Lentil soup with bread is served every day from noon until the pot is empty."
    assert line in read(f"<main>{PARAGRAPHS}{part.format(line)}</main>").text


def test_a_wrapper_that_is_named_like_furniture_is_kept():
    assert read(f'<form><div class="has-modal">{PARAGRAPHS}</div></form>').text.split("\n") == PROSE


def test_comments_are_content_in_a_thread_but_not_under_an_article():
    reply = "Mine has run for six years in sandy water, and I have changed the seals only once."
    body = f'<main><div>{PARAGRAPHS}</div><div class="comments"><p>{reply}</p></div></main>'
    assert reply in read(body, json_ld({"@type": "DiscussionForumPosting"})).text
    assert reply not in read(body, json_ld({"@type": "NewsArticle"})).text


def test_a_paragraph_that_the_page_repeats_comes_once():
    assert read(f"<main>{PARAGRAPHS}<p>{PROSE[0]}</p></main>").text.split("\n") == PROSE


def test_a_page_served_inside_noscript_is_read():
    assert read(f"{SCRIPT}<noscript>{PARAGRAPHS}</noscript>").text.split("\n") == PROSE


def test_a_shell_gives_the_article_in_its_structured_data_only_if_that_is_free():
    article = {"@type": "NewsArticle", "articleBody": "\n".join(PROSE)}
    teaser = f"{SCRIPT}<p>{PROSE[0]}</p>"
    assert read(teaser, json_ld(article)).text.split("\n") == PROSE
    assert read(teaser, json_ld({**article, "isAccessibleForFree": "False"})).text == PROSE[0]


def test_text_after_a_misplaced_closing_tag_is_read():
    assert read(f"</body></html>{PARAGRAPHS}").text.split("\n") == PROSE


@pytest.mark.parametrize("depth", [300, 1500, 5000])
def test_text_under_thousands_of_unclosed_tags_is_read(depth):
    document = read("<div><font>" * depth + PARAGRAPHS, "<title>Deep</title>")
    assert (document.title, document.text.split("\n")) == ("Deep", PROSE)


def test_a_huge_table_keeps_every_row():
    rows = "".join(f"<tr><td>Part {i}</td><td>{i} mm</td></tr>" for i in range(4000))
    lines = read(f"<table>{rows}</table>").text.split("\n")
    assert lines == [f"Part {i} | {i} mm" for i in range(4000)]


def test_text_is_cut_at_its_limit_and_marked():
    document = read("".join(f"<p>{i} {'水泵' * 500}</p>" for i in range(400)))
    assert document.truncated
    assert MAX_TEXT_BYTES - 3 <= len(document.text.encode()) <= MAX_TEXT_BYTES
    assert document.omissions == ("the text was cut at 1,000,000 bytes",)
    assert not read().truncated


def test_a_page_is_cut_at_its_limit_of_elements_and_says_so():
    document = read(f"{PARAGRAPHS}<p>It costs 3{'<wbr></wbr>' * 200_000}10 euros.</p>")
    assert (document.text.split("\n"), document.truncated) == (PROSE, True)
    assert document.omissions == ("the page was cut after 200,000 elements",)


def test_a_fact_after_a_megabyte_of_markup_is_found():
    padding = f"<div data-state='{'x' * 2000}'></div>" * 600
    assert read(f"<main>{PARAGRAPHS}{padding}<p>It costs €310.</p></main>").text.endswith("€310.")


def test_control_and_invisible_characters_are_removed():
    noise = "\x00\x1b\x07&#27;&#1;\x9b\u202e\u00ad\U000e0041\uffff"
    document = read(f"<p>Pum{noise}pen</p>{PARAGRAPHS}", "<title>P\x1b\u202e40</title>")
    assert (document.title, document.text.split("\n")) == ("P40", ["Pumpen", *PROSE])


def test_a_page_gives_the_same_document_however_it_was_saved():
    page = html("<p>Şirketimiz çamaşır makinesi üretiyor.</p>\n<pre>ağustos\nşubat</pre>")
    saved = [
        page.encode("cp1254"),
        page.encode("utf-16"),
        page.replace("\n", "\r\n").encode("utf-8-sig"),
        unicodedata.normalize("NFD", page).encode(),
        f'<?xml version="1.0" encoding="iso-8859-1"?>{page}'.encode(),
    ]
    assert {parse(URL, body) for body in saved} == {parse(URL, page.encode())}


def test_noise_between_a_threads_answers_does_not_cut_the_thread_short():
    notice = "Answer {}: by sending this form you agree to the rules of the forum. "
    answers = "".join(
        f"<div><div><p>{line}</p></div><form><p>{notice.format(i) * 2}</p></form></div>"
        for i, line in enumerate(PROSE)
    )
    assert read(answers, json_ld({"@type": "QAPage"})).text.split("\n") == PROSE
