"""Pacing, retries, pauses, fallback and caching, which all providers share."""

import asyncio
import time
from dataclasses import replace
from itertools import pairwise

import pytest

from firsthand.core.language.locales import parse_locale
from firsthand.core.recency import Recency
from firsthand.core.web.urls import DomainFilter
from firsthand.providers.cache import open_cache
from firsthand.providers.search.base import Hit, Query, Results
from firsthand.providers.search.chain import open_search
from firsthand.providers.wikidata import open_entities
from firsthand.runtime import calls, stragglers
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from firsthand.selection.searching import search_all
from tests.providers.search.standins import (
    KEY,
    Notebook,
    ask,
    codes,
    new_client,
    refusal,
    reply,
    searching,
)

TEA = Query("tea")


def chain(*standins, **more):
    settings = {name: value for each in standins for name, value in each.settings().items()}
    return searching(**settings | {"search": [each.name for each in standins]} | more)


def at_once(search, count):
    return asyncio.gather(
        *(search(Query(f"tea {n}")) for n in range(count)), return_exceptions=True
    )


def within(seconds):
    return calls.begin(calls.Call(deadline=time.monotonic() + seconds))


async def test_eight_keywords_are_paced_in_order_and_waiting_spends_no_budget(brave):
    started = time.monotonic()
    async with chain(brave, brave_rate=10, search_timeout=0.6) as search:
        assert all(results.hits for results in await at_once(search, 8))
    assert [request["q"] for request in brave.requests] == [f"tea {n}" for n in range(8)]
    assert all(arrived - started >= n / 10 for n, arrived in enumerate(brave.times))


async def test_brave_gets_one_request_a_second_by_default_and_searxng_has_no_limit(brave, searxng):
    within(1.45)
    async with chain(brave, searxng) as search:
        await at_once(search, 30)
    assert (len(brave.requests), len(searxng.requests)) in [(1, 29), (2, 28)]


async def test_no_keyword_is_lost_to_a_rate_limit_that_we_were_not_told_of(searxng):
    searxng.rate = 4
    async with chain(searxng) as search:
        assert all(results.hits for results in await at_once(search, 8))
    assert searxng.refusals >= 7


async def test_wikipedia_gets_three_requests_at_once(wikipedia):
    wikipedia.delay = 0.15
    async with chain(wikipedia) as search:
        assert all(results.hits for results in await at_once(search, 8))
    assert wikipedia.most_in_flight == 3


async def test_a_search_that_waits_for_its_turn_is_not_running(brave):
    async with chain(brave, brave_rate=0.1) as search:
        await search(TEA)
        stragglers.begin(turn := stragglers.Stopwatch())
        waiter = asyncio.create_task(search(TEA))
        await asyncio.sleep(0.05)
        assert turn.running_for() == 0
        waiter.cancel()


async def test_cancelled_waiters_spend_neither_turns_nor_slots(wikipedia):
    async with chain(wikipedia, wikipedia_rate=2) as search:
        for _ in range(4):
            waiters = at_once(search, 20)
            await asyncio.sleep(0.02)
            waiters.cancel()
            await asyncio.wait([waiters])
            waiters.exception()
        within(5)
        assert (await search(TEA)).hits


async def test_a_turn_that_would_come_after_the_deadline_is_not_waited_for(brave):
    async with chain(brave, brave_rate=0.01) as search:
        within(90)
        first, second = await at_once(search, 2)
    assert first.hits
    assert second.reason == "BUSY"
    assert "FIRSTHAND_BRAVE_RATE" in second.message


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({"Retry_After": 0.8}, 0.8),
        (
            {
                "Retry_After": "Fri, 03 May 2024 10:00:01 GMT",
                "Date": "Fri, 03 May 2024 10:00:00 GMT",
            },
            1,
        ),
    ],
)
async def test_retry_after_is_obeyed_and_spends_no_budget(searxng, headers, seconds):
    searxng.script = [reply({}, 503, **headers)]
    assert (await ask(searxng, search_timeout=seconds)).hits
    assert all(later - sooner >= seconds for sooner, later in pairwise(searxng.times))


@pytest.mark.parametrize("value", ["soon", "-5", "nan", "inf", "Fri, 03 May 2024 10:00:01 GMT"])
async def test_a_senseless_retry_after_is_ignored(searxng, value):
    searxng.script = [reply({}, 503, Retry_After=value)]
    assert (await ask(searxng)).hits


async def test_a_long_retry_after_sends_all_searches_to_the_next_provider(tavily, wikipedia):
    tavily.script = [reply({}, 429, Retry_After=60)]
    async with chain(tavily, wikipedia, tavily_api_key=None) as search:
        for _ in range(2):
            (notice,) = (await search(TEA)).notices
            assert "wikipedia answered in place of tavily: the keyless limit" in notice.message
    assert len(tavily.requests) == 1


async def test_a_failing_provider_is_tried_three_times_and_then_the_next(searxng, serper):
    searxng.script = [500] * 9
    call = within(60)
    async with chain(searxng, serper) as search:
        results = await search(TEA)
    assert (len(results.hits), codes(results)) == (2, ["SEARCH_FALLBACK"])
    assert (len(searxng.requests), call.searches) == (3, 1)


async def test_a_hanging_provider_leaves_the_next_some_of_the_deadline(searxng, serper):
    searxng.delay = 60
    within(2)
    async with chain(searxng, serper) as search:
        assert (await search(TEA)).hits


async def test_an_empty_answer_is_not_sent_on_to_the_next_provider(searxng, serper):
    searxng.pages = []
    async with chain(searxng, serper) as search:
        assert await search(TEA) == Results()
    assert not serper.requests


async def test_a_provider_that_keeps_failing_is_paused_and_later_tried_again(searxng, monkeypatch):
    searxng.script = [500] * 15
    async with chain(searxng) as search:
        await at_once(search, 5)
        asked = len(searxng.requests)
        with pytest.raises(FirsthandError, match="HTTP 500"):
            await search(TEA)
        assert len(searxng.requests) == asked
        searxng.script, clock = [], time.monotonic
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 5)
        assert (await search(TEA)).hits


async def test_a_bad_key_releases_the_searches_that_were_queued_behind_it(brave, searxng):
    async with chain(brave, searxng, brave_api_key="wrong", brave_rate=2) as search:
        assert all(results.hits for results in await at_once(search, 8))
    assert len(brave.requests) == 1


async def test_one_callers_bad_queries_or_short_deadlines_pause_nothing(searxng):
    async with chain(searxng) as search:
        searxng.script = [400] * 6
        assert {error.reason for error in await at_once(search, 6)} == {"REJECTED"}
        searxng.delay = 60
        within(0.3)
        assert {error.reason for error in await at_once(search, 6)} == {"TIMEOUT"}
        searxng.delay = 0
        within(60)
        assert (await search(TEA)).hits


async def test_when_all_fail_the_error_advises_on_each(searxng, brave):
    searxng.script = [403]
    error = await refusal(searxng, **brave.settings(brave_api_key="x", search="searxng,brave"))
    assert "search.formats" in error.message
    assert "FIRSTHAND_BRAVE_API_KEY" in error.message


async def test_wikipedia_is_not_asked_if_filtered_out_and_hides_no_outage(searxng, wikipedia):
    query = Query("tea", domains=DomainFilter(("a.example",)))
    assert codes(await ask(wikipedia, query)) == ["PROVIDER_SKIPPED"]
    searxng.script = [403]
    await refusal(searxng, query, **wikipedia.settings(search="searxng,wikipedia"))
    assert not wikipedia.requests


async def test_a_provider_with_a_key_that_is_not_listed_gets_no_query(searxng, brave):
    searxng.script = [403]
    await refusal(searxng, **brave.settings(search="searxng"))
    assert not brave.requests


async def test_the_archive_gets_the_query_as_written_and_is_fallen_back_from(searxng, tmp_path):
    async def archive(query):
        if query.text != "!tea":
            raise FirsthandError("DATA_LOSS", "BROKEN", "the index is broken")
        return Results((Hit("http://a.example/", " A\ntitle "),))

    call = within(60)
    async with chain(
        searxng, search="archive,searxng", archive=tmp_path, own_archive=archive
    ) as search:
        assert await search(Query("!tea")) == Results((Hit("http://a.example/", "A title"),))
        assert "the index is broken" in (await search(TEA)).notices[0].message
    assert call.searches == 2


async def test_with_no_provider_a_search_says_what_to_set_unless_it_is_remembered(brave):
    notebook, query = Notebook(), Query("tea", parse_locale("vi-VN"), Recency.DAY)
    first = await ask(brave, query, memo=notebook)
    call = within(60)
    async with searching(notebook) as search:
        assert await search(query) == first
        with pytest.raises(FirsthandError, match="FIRSTHAND_SEARXNG_URL") as raised:
            await search(TEA)
    assert (raised.value.code, call.searches) == ("FAILED_PRECONDITION", 0)
    assert (codes(first), notebook.lookups[0].lifetime) == (["COUNTRY_IGNORED"], 600)


async def test_results_from_a_fallback_or_a_partial_outage_are_not_kept(searxng, serper):
    notebook = Notebook()
    partial = {"results": [{"url": "http://a.example"}], "unresponsive_engines": [["a", "timeout"]]}
    searxng.script = [400, reply(partial)]
    async with chain(searxng, serper, memo=notebook) as search:
        seen = [codes(await search(TEA)) for _ in range(4)]
    assert seen == [["SEARCH_FALLBACK"], ["PARTIAL_OUTAGE"], [], []]
    assert len(searxng.requests) == 3


async def test_the_cache_scope_tells_addresses_apart_and_holds_no_secret(brave):
    notebook = Notebook()
    url = brave.url.replace("//", "//me:secret@")
    for address in (url, f"{url}/other", f"{url}?token=secret"):
        await ask(brave, memo=notebook, brave_url=address)
    scopes = {repr(lookup.scope) for lookup in notebook.lookups}
    assert len(scopes) == 3
    assert not any("secret" in scope or KEY in scope for scope in scopes)


async def test_the_cache_asks_once_for_identical_searches_and_again_for_another_locale(brave):
    query = Query("tea", parse_locale("vi-VN"), Recency.DAY, DomainFilter((), ("a.example",)))
    async with open_cache(Settings()) as cache, chain(brave, memo=cache, brave_rate=99) as search:
        first, second = await asyncio.gather(search(query), search(query))
        assert first == second == await search(query)
        await search(replace(query, locale=parse_locale("de-DE")))
    assert [request["country"] for request in brave.requests] == ["ALL", "DE"]


async def test_a_403_pauses_a_provider_only_when_another_question_gets_one_too(searxng):
    async with chain(searxng) as search:
        for _ in range(2):
            searxng.script = [403] * 8
            within(60)
            assert {error.reason for error in await at_once(search, 8)} == {"REFUSED"}
            within(60)
            assert (await search(TEA)).hits
        searxng.script, searxng.requests = [403] * 9, []
        for words in ("tea", "tea", "coffee", "milk"):
            within(60)
            with pytest.raises(FirsthandError, match="HTTP 403"):
                await search(Query(words))
    assert [request["q"] for request in searxng.requests] == ["tea", "tea", "coffee"]


@pytest.mark.parametrize(("settings", "answered"), [({}, 4), ({"brave_rate": 1}, 1)])
async def test_brave_is_asked_at_the_rate_that_it_gives_unless_one_is_set(
    brave, settings, answered
):
    brave.script = [reply({"type": "search"}, X_RateLimit_Limit="50, 0")]
    async with chain(brave, **settings) as search:
        searches = [asyncio.create_task(search(Query(f"tea {n}"))) for n in range(4)]
        done, pending = await asyncio.wait(searches, timeout=0.9)
        for task in pending:
            task.cancel()
    assert len(done) == answered


async def test_with_no_contact_wikimedia_gets_ten_requests_and_the_user_a_hint(wikipedia):
    settings = Settings(**wikipedia.settings(contact="", wikidata_url=wikipedia.url))
    async with new_client() as client:
        search, find = open_search(settings, client), open_entities(settings, client)
        wikipedia.script = [reply({"search": []})] * 3
        for name in "abc":
            await find(name, "en")
        one_edition = await at_once(search, 8)
        assert len(wikipedia.requests) == 3 + 2
        others = (Query("tea", parse_locale(tag)) for tag in "de fr tr ja ar es".split())
        *found, refused = await asyncio.gather(*map(search, others), return_exceptions=True)
    assert (len(wikipedia.requests), all(results.hits for results in found)) == (10, True)
    assert codes(one_edition[-1]) == ["KEYWORDS_SKIPPED"]
    assert "FIRSTHAND_CONTACT" in one_edition[-1].notices[0].message
    assert "FIRSTHAND_CONTACT" in refused.message


async def test_a_slow_search_of_an_archive_is_no_straggler(tmp_path):
    async def archive(query):
        await asyncio.sleep(0.1 if query.text == "slow" else 0)
        return Results((Hit("http://a.example/"),))

    async with searching(archive=tmp_path, own_archive=archive) as search:
        found = await search_all(search, [TEA, TEA, Query("slow")], straggler_timeout=0.01)
    assert all(found)
