"""What every provider does alike."""

import logging
import traceback
from asyncio import gather

import pytest
from aiohttp import web

from firsthand.core.language.locales import parse_locale
from firsthand.core.limits import MAX_QUERY_CHARS, SNIPPET_CHARS, TITLE_CHARS
from firsthand.core.recency import Recency
from firsthand.core.web.urls import DomainFilter
from firsthand.providers.search.base import Query
from firsthand.runtime import calls
from firsthand.runtime.telemetry import metrics
from tests.kit.programs import free_port
from tests.providers.search.standins import KEY, ask, codes, page, refusal, reply

LOCALES = "tr-TR de-DE en-GB ar-EG ja-JP pt-BR vi-VN fa-IR zh-TW zh-HK no-NO".split()


async def test_results_come_back_in_order_as_plain_text_and_are_counted(provider):
    provider.pages[1]["text"] = "Tom & Jerry's  vector<int>\n\x1b <b>tag</b> &amp;"
    call = calls.begin(calls.Call())
    counter = metrics.PROVIDER_CALLS.labels(provider.name, "ok")
    before = counter._value.get()
    results = await ask(provider)
    assert [(hit.url, hit.title, hit.snippet) for hit in results.hits] == [
        ("https://en.wikipedia.org/wiki/Page_1", "Page 1", "About 1"),
        (provider.pages[1]["url"], "Page 2", "Tom & Jerry's vector<int> <b>tag</b> &amp;"),
    ]
    assert (results.notices, call.searches, counter._value.get() - before) == ((), 1, 1)


async def test_at_most_ten_distinct_usable_hits_come_back_cut_to_the_limits(provider):
    unusable = [{"url": url, "title": None, "text": None} for url in (None, "", "javascript:go()")]
    long = page(0) | {"title": "t" * 400, "text": "long " * 900}
    provider.pages = [*unusable, long, long, page(1) | {"text": None}, *map(page, range(2, 14))]
    hits = (await ask(provider)).hits
    assert [hit.title for hit in hits[1:]] == [f"Page {number}" for number in range(1, 10)]
    assert (len(hits[0].title), len(hits[0].snippet)) == (TITLE_CHARS, SNIPPET_CHARS)
    assert hits[1].snippet == ""


async def test_every_locale_and_recency_is_sent_in_a_form_that_is_accepted(provider):
    for tag, recency in zip(LOCALES, list(Recency) * 3, strict=False):
        assert (await ask(provider, Query("çay 茶", parse_locale(tag), recency))).hits
        assert provider.text == "çay 茶"
    assert len(provider.requests) == len(LOCALES)


@pytest.mark.parametrize("word", ["a ", "茶"])
async def test_the_longest_query_is_sent_whole_or_cut_with_a_notice(provider, word):
    text = (word * MAX_QUERY_CHARS)[:MAX_QUERY_CHARS].strip()
    results = await ask(provider, text)
    assert results.hits
    assert text.startswith(provider.text)
    assert codes(results) == ([] if provider.text == text else ["QUERY_SHORTENED"])


async def test_a_query_stays_text(provider):
    await ask(provider, '!g :fr <3 site:a.example -tea OR insource:x "open')
    assert provider.text == "g fr 3 site a.example tea or insource x open"


async def test_a_query_with_no_text_left_is_not_sent(provider):
    assert (await ask(provider, " !! \n")).hits == ()
    assert not provider.requests


@pytest.mark.parametrize("others", [1, 299])
@pytest.mark.parametrize("side", ["include", "exclude"])
async def test_domain_filters_hold_even_if_the_provider_ignores_them(provider, side, others):
    more = tuple(f"site{number}.example" for number in range(others))
    domains = {"include": ("wikipedia.org", *more), "exclude": (*more, "spam.example")}
    provider.pages.append(page(3, "spam.example"))
    results = await ask(provider, Query("tea", domains=DomainFilter(**{side: domains[side]})))
    assert len(results.hits) >= 2
    assert all(hit.url.startswith("https://en.wikipedia.org/") for hit in results.hits)


async def test_a_passing_failure_is_retried(provider):
    provider.script = [503]
    assert (await ask(provider)).hits
    assert len(provider.requests) == 2


async def test_a_provider_that_hangs_is_given_up_on_and_the_setting_named(provider):
    provider.delay = 0.5
    error = await refusal(provider, search_timeout=0.05)
    assert error.reason == "TIMEOUT"
    assert "FIRSTHAND_SEARCH_TIMEOUT" in error.message


async def test_finding_nothing_is_an_answer(api):
    api.pages = []
    results = await ask(api)
    assert (results.hits, results.notices) == ((), ())


async def test_a_reply_that_is_not_the_apis_is_never_an_empty_result(api):
    api.script = [
        lambda: web.Response(text="<html>Sign in to the network</html>"),
        reply({}),
        reply({"results": "x", "web": "x", "organic": "x", "query": "x"}),
        reply({"error": "overloaded", "results": []}),
    ]
    replies = len(api.script)
    assert all(results.hits for results in await gather(*(ask(api) for _ in range(replies))))
    assert len(api.requests) == 2 * replies


@pytest.mark.parametrize("body", [b"[" * 100_000, b"\xff\xfe\xfd"], ids=["deep", "binary"])
async def test_a_reply_that_cannot_be_decoded_is_retried(searxng, body):
    searxng.script = [lambda: web.Response(body=body)]
    assert (await ask(searxng)).hits


async def test_a_reply_of_unbounded_size_is_refused(api):
    api.script = [lambda: web.Response(body=b" " * 5_000_000)]
    assert "over 4,000,000 bytes" in (await refusal(api)).message


async def test_a_redirect_is_not_followed_and_the_address_is_named(api):
    api.script = [reply({}, 302, Location=f"{api.url}{api.path}")]
    assert f"FIRSTHAND_{api.name.upper()}_URL" in (await refusal(api)).message
    assert len(api.requests) == 1


async def test_the_address_may_hold_the_endpoints_path_or_its_start(api):
    for tail in ("", "/", api.path, f"{api.path}/", api.path.rpartition("/")[0]):
        await ask(api, **{f"{api.name}_url": f"{api.url}/research{tail}"})
        assert api.requests[-1]["path"] == f"/research{api.path}"


@pytest.mark.parametrize("status", [400, 401, None])
async def test_no_secret_reaches_an_error_or_a_log(api, status, caplog):
    caplog.set_level(logging.DEBUG)
    url = api.url if status else f"http://127.0.0.1:{free_port()}"
    settings = {f"{api.name}_url": url.replace("//", "//me:pass%2Fword99@")}
    key = KEY if f"{api.name}_api_key" in api.settings() else ""
    api.script = [reply({"message": f"no: key={key} {key[:12]}… me:pass/word99"}, status)]
    error = await refusal(api, search_timeout=5 if status else 0.09, **settings)
    told = "".join(traceback.format_exception(error)) + caplog.text
    assert KEY[:8] not in told
    assert "word99" not in told
    assert ("no: " in error.message) == (status == 400)
