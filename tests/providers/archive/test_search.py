import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings, strategies

from firsthand.core.language.locales import parse_locale
from firsthand.core.recency import Recency
from firsthand.core.web.urls import DomainFilter, host_of
from firsthand.providers.archive.archive import open_archive
from firsthand.providers.search.base import Query
from tests.kit.warc import write_warc
from tests.kit.world import article

FILLER = "The committee met again on a rainy afternoon and talked for a long while. " * 12
PAGES = {
    "tr": (
        "Şehir haberleri",
        "İSTANBUL'DA elektrikli araçların sayısı arttı. IŞIKLI caddelerdeki evlerde oturanlar "
        "bu durumdan çok memnun olduklarını söylüyor.",
    ),
    "ar": ("أخبار", "افتُتِحَتْ الْمَكْتَبَةُ الجديدة وتمتلئ الشوارع بالسيارات الكهربائية في أنقرة."),
    "de": (
        "Ratgeber",
        "Die Wärmepumpe lohnt sich auch im Altbau, wenn ein günstiger Privatkredit sie bezahlt. "
        "Große Häuser brauchen außerdem einen Schutz gegen jeden Cyber-Angriff.",
    ),
    "zh": ("新闻", "北京今年新建了三座图书馆，市民可以免费借书，还可以在里面喝茶。"),
    "heat": ("Heat pumps", "A heat pump warms an old house well if the radiators are large."),
    "mention": ("Minutes", f"{FILLER}Someone asked about a heat pump and a battery. {FILLER}"),
    "moth": ("The Zorvex loom", "The new Zorvex loom weaves wool, and the old looms are sold."),
    "loom": ("Zorvex tezgâhı satışta", "Yeni Zorvex tezgâhı yün dokuyor ve artık satışa sunuldu."),
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    pages = {f"https://{name}.example/": article(*page) for name, page in PAGES.items()}
    return asyncio.run(open_archive(write_warc(folder / "a.warc", pages), folder))


async def sites(archive, text, locale="en", **more):
    results = await archive.search(Query(text, parse_locale(locale), **more))
    return [host_of(hit.url).removesuffix(".example") for hit in results.hits]


def dated(days_ago, markup='<meta property="article:published_time" content="{}">'):
    time = datetime.now(UTC) - timedelta(days=days_ago)
    return article("Tides", "The tide table for the harbour.", markup.format(time.isoformat()))


@pytest.mark.parametrize(
    ("language", "text"),
    [
        *(("tr", text) for text in ("istanbul", "İstanbul'un", "ışıklı cadde", "isikli", "ev")),
        *(("tr", text) for text in ("elektrikli araç", "araçlardan")),
        *(("ar", text) for text in ("مكتبة", "للمكتبة", "سيارة كهربائية", "وبالسيارات", "بانقرة")),
        *(("de", text) for text in ("Wärmepumpen", "Altbauten", "Kredit", "Haus", "grosse")),
        *(("de", text) for text in ("Cyberangriffen", "WÄRMEPUMPE")),
        *(("zh", text) for text in ("图书馆", "北京有哪些图书馆？", "茶")),
    ],
)
async def test_a_word_finds_its_other_forms(archive, language, text):
    [hit] = (await archive.search(Query(text, parse_locale(language)))).hits
    assert (hit.url, hit.language) == (f"https://{language}.example/", language)


async def test_a_page_about_the_subject_comes_before_one_that_mentions_it(archive):
    assert (await sites(archive, "heat pump"))[0] == "heat"


async def test_one_mention_in_a_long_page_is_found_by_its_word(archive):
    assert await sites(archive, "batteries") == ["mention"]


async def test_a_long_question_finds_its_page(archive):
    question = "I wonder whether a heat pump would really be sensible for my draughty old house?"
    assert await sites(archive, question) == ["heat"]


@pytest.mark.parametrize(
    "text",
    [
        "Which old violins fetch record prices at auction?",
        "large volcano",
        "Is the Brandolix heat pump good for a house?",
        "",
        "?!",
    ],
)
async def test_a_query_about_something_else_finds_nothing(archive, text):
    assert await sites(archive, text) == []


async def test_a_name_finds_pages_in_languages_that_the_query_is_not_in(archive):
    assert await sites(archive, "Which wool does the Zorvex loom weave?", "tr") == ["moth", "loom"]


async def test_the_locales_language_is_preferred_but_not_required(archive):
    assert await sites(archive, "Zorvex", "tr") == ["loom", "moth"]
    assert await sites(archive, "Zorvex", "en") == ["moth", "loom"]
    assert sorted(await sites(archive, "Zorvex", "ja")) == ["loom", "moth"]


@pytest.mark.parametrize("text", ['"heat', "-heat +pump", "heat* (pump", "heat:pump~ ^", "heat_"])
async def test_query_syntax_is_only_text(archive, text):
    assert (await sites(archive, text))[0] == "heat"


@settings(max_examples=60)
@given(strategies.text(), strategies.sampled_from(["en", "de", "tr", "ar", "zh"]))
def test_no_text_makes_a_search_fail(archive, text, locale):
    assert set(asyncio.run(sites(archive, f"{text} pump {text}", locale))) <= set(PAGES)


async def test_the_snippet_is_the_passage_that_matches(archive):
    [hit] = (await archive.search(Query("battery"))).hits
    assert hit.snippet.startswith("Someone asked about a heat pump and a battery.")
    assert 250 < len(hit.snippet) <= 300


async def test_domains_are_filtered_before_the_list_is_cut(archive_of):
    pages = {f"https://www.big.example/{n}": article("Tides", "Tides, tides.") for n in range(120)}
    pages["https://news.small.example/"] = article("News", f"{FILLER}Tides.")
    pages["https://notsmall.example/"] = article("News", f"{FILLER}Tides.")
    archive = await archive_of(pages)
    assert await sites(archive, "tides") == ["www.big"] * 10
    only = DomainFilter(include=("small.example",))
    assert await sites(archive, "tides", domains=only) == ["news.small"]
    without = DomainFilter(exclude=("big.example", "small.example"))
    assert await sites(archive, "tides", domains=without) == ["notsmall"]


async def test_recency_drops_pages_that_state_an_older_date(archive_of):
    script = '<script type="application/ld+json">{{"datePublished": "{}"}}</script>'
    archive = await archive_of(
        {
            "https://new.example/": dated(2),
            "https://old.example/": dated(40),
            "https://older.example/": dated(400, script),
            "https://undated.example/": dated(0, '<meta name="date" content="0001-01-01">'),
        }
    )
    assert sorted(await sites(archive, "tides", recency=Recency.WEEK)) == ["new", "undated"]
    results = await archive.search(Query("tides", recency=Recency.YEAR))
    ages = [(datetime.now(UTC) - h.publish_time).days for h in results.hits if h.publish_time]
    assert (sorted(ages), results.notices) == ([2, 40], ())


@pytest.mark.parametrize(("page", "says"), [(dated(40), "older"), (dated(0, ""), "no date")])
async def test_recency_that_cannot_be_honoured_gives_hits_and_a_notice(archive_of, page, says):
    archive = await archive_of({"https://tides.example/": page})
    results = await archive.search(Query("tides", recency=Recency.DAY))
    [notice] = results.notices
    assert len(results.hits) == 1
    assert notice.code == "RECENCY_IGNORED" and says in notice.message


@pytest.mark.parametrize(
    ("aside", "locale"),
    [("United States", "en"), ("Deutschland offizielle Website", "de"), ("مصر", "ar")],
)
async def test_a_country_or_a_stock_ending_finds_no_page_by_itself(archive_of, aside, locale):
    pages = {f"https://{name}.example/": article(*page) for name, page in PAGES.items()}
    archive = await archive_of(pages | {"https://aside.example/": article(aside, f"{aside}. " * 9)})
    assert await sites(archive, f"radiators {aside}", locale) == ["heat"]
    assert await sites(archive, f"volcanoes {aside}", locale) == []
    assert await sites(archive, aside, locale) == ["aside"]
