from datetime import UTC, datetime

import pytest

from tests.extraction.parsing.pages import PARAGRAPHS, json_ld, read

GERMAN = "<p>Wir bauen seit vierzig Jahren Pumpen für Brunnen und liefern sie in alle Welt.</p>"
ARABIC = "<p>تأسست شركتنا في القاهرة وتنتج الأجهزة المنزلية منذ عشرين عاما.</p>"


def meta(name, content):
    return f'<meta property="{name}" content="{content}">'


@pytest.mark.parametrize(
    ("head", "title"),
    [
        ("<title>\n The P40 | Pump Works</title>", "The P40"),
        ("<title>Other</title>" + meta("og:title", "Wells &amp;amp; pumps"), "Wells & pumps"),
        ("<title>Pump Works</title>", "Heading"),
        ("<title>Why Pump Works</title>", "Why Pump Works"),
        (json_ld({"@graph": [{"@type": ["NewsArticle"], "headline": "News"}]}), "News"),
    ],
)
def test_the_title_names_the_page_and_not_the_site(head, title):
    body = f"<svg><title>Logo</title></svg><h1>Heading</h1>{PARAGRAPHS}"
    document = read(body, head + meta("og:site_name", "Pump Works"))
    assert (document.title, document.site_name) == (title, "Pump Works")


def test_canonical_and_hreflang_urls_are_absolute_http():
    links = [("de", "de/p40"), ("x-default", "de/p40"), ("tr", "//tr.example/")]
    links += [("fr", "javascript:alert(1)"), ("es", "http://[broken"), ("it", "")]
    head = '<base href="/shop/"><link rel="Canonical" href=" p40 ">' + "".join(
        f'<link rel="alternate" hreflang="{tag}" href="{href}">' for tag, href in links
    )
    document = read(head=head)
    assert document.canonical_url == "https://pumps.example/shop/p40"
    assert document.hreflang_urls == ("https://pumps.example/shop/de/p40", "https://tr.example/")


def test_every_field_is_bounded():
    long = "x" * 50_000
    head = f'<title>{long}</title>{meta("og:site_name", long)}<link rel=canonical href="/{long}">'
    head += "".join(f'<link rel=alternate hreflang=de href="/{i}">' for i in range(500))
    document = read(head=head)
    assert (len(document.title), len(document.site_name)) == (300, 100)
    assert (document.canonical_url, len(document.hreflang_urls)) == ("", 100)


@pytest.mark.parametrize(
    ("markup", "expected"),
    [
        (meta("article:published_time", "2024-05-06T09:30:00+03:00"), (2024, 5, 6, 6, 30)),
        (json_ld({"@type": "BlogPosting", "datePublished": "2024-05-06"}), (2024, 5, 6)),
        (meta("date", "Mon, 06 May 2024 09:30:00 GMT"), (2024, 5, 6, 9, 30)),
        (meta("citation_date", "2024/5/6"), (2024, 5, 6)),
        ('<article><time datetime="2024-05-06">Monday</time></article>', (2024, 5, 6)),
        ('<article><time datetime="2024-05-06"></time><time datetime="2023-01-02">', None),
        (meta("date", "05/06/2024"), None),
        (meta("date", "0001-01-01T00:00:00Z"), None),
        (meta("date", "2024-13-45"), None),
    ],
)
def test_the_publish_time_is_what_the_page_clearly_states(markup, expected):
    time = read(PARAGRAPHS + markup).publish_time
    assert time == (expected and datetime(*expected, tzinfo=UTC))


@pytest.mark.parametrize(
    ("body", "tag", "language", "country"),
    [
        (GERMAN, "de-AT", "de", "AT"),
        (GERMAN, "en-GB", "de", ""),
        (PARAGRAPHS, "en-US", "en", ""),
        (PARAGRAPHS, "en_uk", "en", "GB"),
        (PARAGRAPHS, "en-EN", "en", ""),
        (ARABIC, "ar_AR", "ar", ""),
        ("<p>本公司成立於一九九八年，主要生產家用電器。</p>", "zh-Hant-TW", "zh", "TW"),
        ("<p>החברה שלנו נוסדה בחיפה ומייצרת מכשירי חשמל לבית.</p>", "en", "he", ""),
        ("<p>P40: 310 €</p>", "fr", "fr", ""),
    ],
)
def test_the_text_decides_the_language_and_a_default_tag_is_no_country(
    body, tag, language, country
):
    document = read(body, attributes=f'lang="{tag}"')
    assert (document.language, document.country) == (language, country)


@pytest.mark.parametrize(
    ("kind", "stated", "country"),
    [
        ("Organization", "us", "US"),
        ("LocalBusiness", "Schweiz", "CH"),
        ("NewsMediaOrganization", {"@type": "Country", "name": "Kenya"}, "KE"),
        ("Organization", "Atlantis", "DE"),
        ("Event", "FR", "DE"),
    ],
)
def test_the_publishers_address_outranks_the_language_tag(kind, stated, country):
    head = json_ld({"@type": kind, "address": {"addressCountry": stated}})
    assert read(GERMAN, head, 'lang="de-DE"').country == country


@pytest.mark.parametrize(
    "data",
    [
        "{broken",
        "[" * 5000,
        '[null, 3, {"@type": {"a": 1}, "@graph": 7, "publisher": [[]]}]',
        '{"@type": "Article", "headline": [1], "datePublished": 5, "articleBody": {}}',
    ],
    ids=range(4),
)
def test_malformed_structured_data_is_ignored(data):
    assert read(head=f'<script type="application/ld+json">{data}</script>') == read()


def test_half_a_surrogate_pair_in_structured_data_is_dropped():
    article = {"@type": "Article", "headline": "News\ud83d", "articleBody": "Pumps \ud83d" * 99}
    document = read("", json_ld(article))
    assert (document.title, document.text) == ("News", " ".join(["Pumps"] * 99))
