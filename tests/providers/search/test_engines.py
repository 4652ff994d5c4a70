"""Each engine's own spellings, limits and advice."""

import json
import sys
from datetime import UTC, datetime

import pytest

from firsthand.core.language.locales import parse_locale
from firsthand.core.recency import Recency
from firsthand.core.web.urls import DomainFilter
from firsthand.providers.search.base import Query
from tests.kit.data import shared_data
from tests.providers.search.standins import ask, codes, page, refusal, reply

COUNTRY, LANGUAGE = "COUNTRY_IGNORED", "LANGUAGE_IGNORED"


@pytest.fixture
def standin(request, name):
    return request.getfixturevalue(name)


@pytest.mark.parametrize(
    ("name", "tag", "sent", "notices"),
    [
        ("searxng", "tr-TR", {"language": "tr-TR"}, []),
        ("searxng", "no-NO", {"language": "nb-NO"}, []),
        ("searxng", "ar-EG", {"language": "ar-EG"}, []),
        ("brave", "ja-JP", {"country": "JP", "search_lang": "jp"}, []),
        ("brave", "en-GB", {"country": "GB", "search_lang": "en-gb"}, []),
        ("brave", "pt-BR", {"country": "BR", "search_lang": "pt-br"}, []),
        ("brave", "el-GR", {"country": "GR", "search_lang": "el"}, []),
        ("brave", "vi-VN", {"country": "ALL", "search_lang": "vi"}, [COUNTRY]),
        ("brave", "fa-IR", {"country": "ALL", "search_lang": None}, [COUNTRY, LANGUAGE]),
        ("serper", "ar-EG", {"gl": "eg", "hl": "ar"}, []),
        ("serper", "zh-TW", {"gl": "tw", "hl": "zh-tw"}, []),
        ("tavily", "tr-TR", {"country": "turkey", "language": "tr"}, []),
        ("tavily", "en-GB", {"country": "united kingdom"}, []),
        ("tavily", "zh-HK", {"country": None}, [COUNTRY]),
        ("wikipedia", "nb-NO", {"path": "/no/w/api.php"}, [COUNTRY]),
        ("ddgs", "pt-BR", {"l": "br-pt"}, []),
        ("ddgs", "en-GB", {"l": "uk-en"}, []),
        ("ddgs", "ja-JP", {"l": "jp-jp"}, []),
        ("ddgs", "es-US", {"l": "us-es"}, []),
        ("ddgs", "he-IL", {"l": "il-en"}, [LANGUAGE]),
        ("ddgs", "vi-VN", {"l": "vn-en"}, [LANGUAGE]),
        ("ddgs", "ar-EG", {"l": "wt-wt"}, [COUNTRY, LANGUAGE]),
    ],
)
async def test_a_locale_is_spelt_the_providers_way_or_warned_of(standin, tag, sent, notices):
    results = await ask(standin, Query("tea", parse_locale(tag)))
    assert {field: standin.requests[0].get(field) for field in sent} == sent
    assert codes(results) == notices


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("searxng", "time_range", "week"),
        ("brave", "freshness", "pw"),
        ("serper", "tbs", "qdr:w"),
        ("tavily", "time_range", "week"),
        ("ddgs", "df", "w"),
    ],
)
async def test_recency_is_spelt_the_providers_way(standin, field, value):
    await ask(standin, Query("tea", recency=Recency.WEEK))
    await ask(standin)
    assert [request.get(field) for request in standin.requests] == [value, None]


@pytest.mark.parametrize("name", ["searxng", "brave", "serper", "ddgs"])
async def test_a_domain_filter_is_sent_as_operators_if_they_fit(standin):
    few = DomainFilter(("a.example", "b.example"), ("ads.a.example", "c.example"))
    assert codes(await ask(standin, Query("tea", domains=few))) == []
    assert standin.text == "tea site:a.example OR site:b.example -site:ads.a.example"
    many = DomainFilter(tuple(f"{number}.example" for number in range(40)))
    assert codes(await ask(standin, Query("tea", domains=many))) == ["DOMAINS_FILTERED_AFTERWARDS"]
    assert standin.text == "tea"


async def test_tavily_takes_domain_filters_as_lists(tavily):
    await ask(tavily, Query("tea", domains=DomainFilter(("a.example",), ("ads.a.example",))))
    sent = tavily.requests[0]
    assert (sent["include_domains"], sent["exclude_domains"]) == (["a.example"], ["ads.a.example"])


async def test_tavily_gets_a_public_suffix_as_a_wildcard(tavily):
    await ask(tavily, Query("tea", domains=DomainFilter.parse(["*.gov", "gov.uk", "a.gov"], [])))
    assert tavily.requests[0]["include_domains"] == ["*.gov", "*.gov.uk", "a.gov"]


async def test_a_language_that_tavily_refuses_is_left_out_and_warned_of(tavily):
    results = await ask(tavily, Query("tea", parse_locale("yo-GB")))
    assert (len(results.hits), codes(results)) == (2, [LANGUAGE])


@pytest.mark.parametrize("name", ["brave", "serper", "tavily"])
async def test_a_bad_key_names_its_variable_and_is_not_retried(standin, name):
    error = await refusal(standin, **{f"{name}_api_key": "wrong"})
    assert (error.reason, len(standin.requests)) == ("REFUSED", 1)
    assert f"FIRSTHAND_{name.upper()}_API_KEY" in error.message


@pytest.mark.parametrize(
    ("name", "step", "advice"),
    [
        ("searxng", 403, "add json to search.formats"),
        ("searxng", 401, "credentials in FIRSTHAND_SEARXNG_URL"),
        ("searxng", reply({}, 429, Retry_After=900), "server.limiter"),
        ("brave", reply({}, 429, X_RateLimit_Remaining="1, 0"), "quota of the key"),
        ("brave", reply({}, 429, X_RateLimit_Reset="900, 90000"), "FIRSTHAND_BRAVE_RATE"),
        ("serper", reply({"message": "Not enough credits"}, 400), "add credit"),
        ("tavily", 432, "add credit"),
        ("wikipedia", reply({}, 429, Retry_After=900), "FIRSTHAND_CONTACT"),
    ],
)
async def test_a_refusal_says_what_to_do(standin, step, advice):
    standin.script = [step]
    assert advice in (await refusal(standin)).message


async def test_a_brave_plan_with_no_monthly_limit_is_not_taken_for_a_spent_one(brave):
    limits = {"Limit": "50, 0", "Remaining": "0, 0", "Reset": "0.01, 9000"}
    brave.script = [reply({}, 429, **{f"X-RateLimit-{k}": v for k, v in limits.items()})]
    assert (await ask(brave)).hits


async def test_tavily_without_a_key_is_keyless_and_its_limit_suggests_a_key(tavily):
    assert (await ask(tavily, tavily_api_key=None)).hits
    tavily.script = [reply({"error": {"code": "limit", "retry_after_seconds": 3000}}, 429)]
    assert "set FIRSTHAND_TAVILY_API_KEY" in (await refusal(tavily, tavily_api_key=None)).message
    assert len(tavily.requests) == 2


async def test_credentials_and_parameters_in_an_address_are_sent(searxng):
    await ask(searxng, searxng_url=searxng.url.replace("//", "//me:p%40ss@") + "/?engines=a")
    assert searxng.headers[0]["Authorization"] == "Basic bWU6cEBzcw=="
    assert searxng.requests[0]["engines"] == "a"


@pytest.mark.parametrize(("found", "notices"), [(3, ["PARTIAL_OUTAGE"]), (10, [])])
async def test_searxngs_failing_engines_are_reported_if_results_are_few(searxng, found, notices):
    down = {"unresponsive_engines": [["brave", "CAPTCHA"]]}
    searxng.script = [reply({"results": list(map(page, range(found)))} | down)]
    assert codes(await ask(searxng)) == notices


async def test_wikipedia_links_to_the_edition_and_warns_that_it_has_no_dates(wikipedia):
    wikipedia.pages = [{"title": "Çay & C++ (100%)?", "text": ""}]
    results = await ask(wikipedia, Query("Talk: çay* nedir?~", parse_locale("tr"), Recency.DAY))
    assert wikipedia.text == "Talk çay nedir"
    (hit,) = results.hits
    assert hit.url == "https://tr.wikipedia.org/wiki/%C3%87ay_%26_C%2B%2B_(100%25)%3F"
    assert (hit.language, codes(results)) == ("tr", [COUNTRY, "RECENCY_IGNORED"])


async def test_ddgs_says_how_to_install_it(ddgs, monkeypatch):
    monkeypatch.setitem(sys.modules, "ddgs.engines", None)
    assert "pip install 'firsthand[ddgs]'" in (await refusal(ddgs)).message


async def test_ddgs_finding_nothing_may_be_a_block_and_so_is_no_answer(ddgs):
    ddgs.pages = []
    assert (await refusal(ddgs)).reason == "NOTHING_OR_BLOCKED"


async def test_ddgs_gets_no_trailing_bang_and_keeps_the_engines_links_and_order(ddgs):
    urls = ["https://a.example/green%20tea?q=a%26b%2Fc", "https://en.wikipedia.org/wiki/Tea"]
    ddgs.pages = [page(1) | {"url": url} for url in urls]
    assert [hit.url for hit in (await ask(ddgs, "tea w!")).hits] == urls
    assert ddgs.text == "tea w"


async def test_ddgs_says_so_when_only_the_engine_that_ignores_the_locale_answers(ddgs):
    ddgs.blocked ^= {"html.duckduckgo.com", "search.brave.com"}
    results = await ask(ddgs, Query("tea", parse_locale("de-DE")))
    assert (len(results.hits), codes(results)) == (2, [COUNTRY, LANGUAGE])


@pytest.mark.parametrize("name", ["searxng", "brave", "serper", "tavily"])
async def test_recorded_replies_give_their_first_ten_results(standin, name):
    files = sorted(shared_data(f"provider-responses/{name}").glob("*.json"))
    assert files
    for file in files:
        body = json.loads(file.read_text("utf-8"))
        rows = body.get("organic") or body.get("web", body)["results"]
        standin.script = [reply(body)]
        hits = (await ask(standin)).hits
        assert [hit.url for hit in hits] == [row.get("url") or row["link"] for row in rows[:10]]
        for hit, row in zip(hits, rows, strict=False):
            assert hit.title and hit.snippet
            assert not any(mark in hit.snippet for mark in ("<strong>", "&amp;", "&#x27;"))
            assert bool(hit.publish_time) == bool(row.get("page_age") or row.get("date"))


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        ("2024-05-03T10:00:00", datetime(2024, 5, 3, 10, tzinfo=UTC)),
        ("2024-05-03 13:00:00+03:00", datetime(2024, 5, 3, 10, tzinfo=UTC)),
        ("Fri, 03 May 2024 10:00:00 GMT", datetime(2024, 5, 3, 10, tzinfo=UTC)),
        ("May 3, 2024", datetime(2024, 5, 3, tzinfo=UTC)),
        ("3 May 2024", datetime(2024, 5, 3, tzinfo=UTC)),
        ("2 days ago", None),
        ("0001-01-01T00:00:00+03:00", None),
        ("1970-01-01T00:00:00", None),
        (20240503, None),
    ],
)
async def test_a_date_is_read_if_it_is_exact(searxng, date, expected):
    searxng.script = [reply({"results": [page(1) | {"publishedDate": date}]})]
    assert (await ask(searxng)).hits[0].publish_time == expected
