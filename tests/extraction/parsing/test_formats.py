import gzip
import pickle
import subprocess
import sys
import textwrap
import unicodedata
from datetime import UTC, datetime

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from firsthand.extraction.parsing.document import (
    MAX_DOCUMENT_BYTES,
    MAX_HTML_BYTES,
    NotContent,
    looks_like_pdf,
)
from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.pages import PROSE, URL, html, pdf, refusal
from tests.kit.pdf import drawn


@pytest.mark.parametrize("content_type", ["application/pdf", "text/html", ""])
@pytest.mark.parametrize("junk", [b"", b"\xef\xbb\xbf", b"Warning: headers already sent\n"])
def test_a_pdf_is_recognised_by_its_content(content_type, junk):
    body = pdf([PROSE[:3], PROSE[3:]], "/Title(Manual)/CreationDate(D:20240506093000+03'00')")
    document = parse(URL, junk + body, content_type)
    assert (document.title, document.language) == ("Manual", "en")
    assert document.text.split("\n") == PROSE
    assert document.publish_time == datetime(2024, 5, 6, 6, 30, tzinfo=UTC)


def test_lines_that_a_pdfs_margin_broke_are_joined():
    lines = ["Care", PROSE[0][:-1] + " and", "tested with our own subma-", "rine.", PROSE[1]]
    document = parse(URL, pdf([lines]))
    joined = PROSE[0][:-1] + " and tested with our own submarine."
    assert (document.title, document.text.split("\n")) == ("Care", ["Care", joined, PROSE[1]])


@pytest.mark.parametrize("as_printed", [False, True])
def test_the_words_of_an_arabic_pdf_are_spelt_in_reading_order(as_printed):
    glyphs = [*"سعر التذكرة 1250 للط", "لا", "ب"]
    visual = [*reversed(glyphs[16:]), *"1250", *reversed(glyphs[:12])]
    body = drawn([visual], with_actual_text=as_printed)
    assert parse(URL, body).text == "سعر التذكرة 1250 للطلاب"


def test_a_japanese_word_that_a_pdfs_margin_broke_gets_no_space():
    text = "夜行列車の乗車券は東京から大阪まで片道一万二千円で寝台料金と朝食が含まれています。"
    assert parse(URL, drawn([text[:32], text[32:]])).text == text


@pytest.mark.parametrize(
    "title", ["about:blank", "Untitled-1", "Microsoft Word - v2", "final.indd"]
)
def test_a_pdf_whose_title_is_its_programs_is_named_by_its_first_line(title):
    assert parse(URL, pdf([["Care", *PROSE]], f"/Title({title})")).title == "Care"


def test_a_pdf_with_too_many_pages_is_cut_and_marked():
    document = parse(URL, pdf([["Pumps."]] * 2001))
    assert (document.truncated, document.text.count("Pumps.")) == (True, 2000)


def test_a_page_that_is_served_as_a_pdf_or_mentions_one_is_a_page():
    body = html(f"<pre>\n%PDF-1.7</pre><p>{PROSE[0]}</p>").encode()
    assert not looks_like_pdf(body)
    assert PROSE[0] in parse(URL, body, "application/pdf").text


LOCK = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'11' * 32}>/U<{'22' * 32}>>>/ID[<00><00>]"


@pytest.mark.parametrize(
    ("body", "reason", "cause"),
    [
        (pdf([[], ["2"]]), "NO_TEXT", "scan"),
        (pdf([PROSE], trailer=LOCK), "UNSUPPORTED_FORMAT", "password"),
        (pdf([PROSE])[:60], "UNSUPPORTED_FORMAT", "damaged"),
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "UNSUPPORTED_FORMAT", "image"),
        (b"PK\x03\x04word/document.xml", "UNSUPPORTED_FORMAT", "office"),
        (gzip.compress(html().encode(), mtime=0), "UNSUPPORTED_FORMAT", "compressed"),
        (bytes(range(256)) * 4, "UNSUPPORTED_FORMAT", "binary"),
        (b'{"error": "none"}', "UNSUPPORTED_FORMAT", "JSON"),
        (b'<?xml version="1.0"?><rss><title>News</title></rss>', "UNSUPPORTED_FORMAT", "XML"),
        (b"", "NO_TEXT", "no text"),
        (b" \r\n\xc2\xa0", "NO_TEXT", "no text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(body, reason, cause):
    error = refusal(body)
    assert error.reason == reason
    assert cause in str(error)


@pytest.mark.parametrize(
    ("start", "limit"), [(b"<html>", MAX_HTML_BYTES), (b"%PDF-", MAX_DOCUMENT_BYTES)]
)
def test_a_body_past_its_limit_is_refused(start, limit):
    assert refusal(start.ljust(limit + 1)).reason == "TOO_LARGE"


def test_plain_text_keeps_its_lines_and_its_angle_brackets():
    text = "Çalışma saatleri\r\n\r\nMağazamız hafta içi açıktır; <p> bir etikettir.\x1b\r\n"
    document = parse(URL, text.encode("cp1254"), "text/plain")
    assert document.text == "Çalışma saatleri\nMağazamız hafta içi açıktır; <p> bir etikettir."
    assert (document.title, document.language) == ("Çalışma saatleri", "tr")


def test_plain_text_that_was_wrapped_at_a_column_gives_whole_paragraphs():
    paragraphs = ["Care", " ".join(PROSE[:3]), " ".join(PROSE[3:])]
    body = "\n\n".join(textwrap.fill(paragraph, 72) for paragraph in paragraphs)
    assert parse(URL, body.encode(), "text/plain").text.split("\n") == paragraphs


@pytest.mark.parametrize(
    "row",
    [
        "P40,submersible,stainless steel,float switch,forty metres,in stock",
        "| P40 | submersible | stainless steel | float switch | in stock |",
    ],
)
def test_rows_of_plain_text_stay_apart(row):
    assert parse(URL, f"{row}\n".encode() * 5, "text/plain").text.split("\n") == [row] * 5


@pytest.mark.parametrize("content_type", ["text/plain", "application/octet-stream", "image/png"])
def test_a_page_is_read_as_a_page_whatever_its_type(content_type):
    assert parse(URL, html().encode(), content_type).text.split("\n") == PROSE


def test_a_refusal_can_cross_a_process_boundary():
    error = pickle.loads(pickle.dumps(refusal(b"")))
    assert (error.reason, str(error)) == ("NO_TEXT", "the content has no text")


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("document", {"lxml", "babel"}),
        ("parse", {"pypdfium2", "grpc"}),
    ],
)
def test_importing_does_not_load_what_is_not_needed(module, unwanted):
    code = f"import sys, firsthand.extraction.parsing.{module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not unwanted & set(loaded.stdout.split())


TAGS = (
    "a body br button div h1 head html li main nav noscript p pre sup svg table td title tr".split()
)
PIECES = [f"<{slash}{tag}>" for tag in TAGS for slash in ("", "/")] + PROSE + ["&#1;", "<!--", "1"]


@seed(4)
@settings(max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=4), max_size=60))
def test_any_tag_soup_gives_clean_text_or_a_refusal(pieces):
    try:
        text = parse(URL, b"".join(pieces), "text/html").text
    except NotContent as error:
        assert str(error)
    else:
        assert text.strip()
        assert {c for c in text if unicodedata.category(c) in ("Cc", "Cs")} <= {"\n"}
