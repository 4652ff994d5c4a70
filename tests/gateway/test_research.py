import re

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.client.requests import research_request
from tests.kit.requests import codes, research, tag
from tests.kit.servers import failure_of, suite
from tests.kit.texts import QUERY, hosts, prose, publish_ferries
from tests.kit.world import Page, article


@pytest.mark.parametrize("model", [False, True])
async def test_a_question_gets_numbered_sources_and_a_cited_answer(world, model):
    publish_ferries(world, *hosts(10))
    async with suite(**world.settings(model=model)) as stubs:
        result = await research(stubs, include_text=True)
    assert [source.number for source in result.sources] == list(range(1, 9))
    assert all(source.read and source.summary and source.reason for source in result.sources)
    assert (result.metrics.domain_duplication_ratio, len(result.keywords)) == (0, 8)
    assert "MODEL_FALLBACK" not in codes(result)
    citations = [citation for claim in result.answer.claims for citation in claim.citations]
    assert citations
    assert all(c.quote in result.sources[c.source_number - 1].text for c in citations)
    assert set(re.findall(r"\[(\d+)]", result.answer.text)) == {
        str(c.source_number) for c in citations
    }


async def test_usage_counts_every_call_token_and_cent_by_stage(world):
    publish_ferries(world, *hosts(3))
    prices = {"llm_input_price": 1, "llm_output_price": 10}
    async with suite(**world.settings(model=True, **prices)) as stubs:
        usage = (await research(stubs)).usage
    calls = {part.stage: part.model_calls for part in usage.stages if part.model_calls}
    assert calls == {
        "brief": 1,
        "recency": 1,
        "keywords": 4,
        "ranking": 1,
        "summary": 3,
        "answer": 1,
    }
    assert (usage.model_calls, usage.input_tokens, usage.searches, usage.pages) == (11, 1100, 8, 3)
    assert usage.cost_usd == pytest.approx(11 * 200e-6)
    assert all(part.duration.ToNanoseconds() > 0 for part in usage.stages)


async def test_quick_effort_asks_a_model_only_for_keywords_summaries_and_the_answer(world):
    publish_ferries(world, *hosts(2))
    async with suite(**world.settings(model=True)) as stubs:
        await research(stubs, "Lumora", effort="quick")
    assert {chat.stage for chat in world.chats} == {"keywords", "summary", "answer"}


async def test_a_pinned_mix_overrides_the_user_the_planner_and_max_locales(world):
    async with suite(**world.settings(model=True)) as stubs:
        result = await research(
            stubs, locale_mix="fr-FR:2,ja-JP", user_locale="tr-TR", max_locales=1
        )
    assert {tag(share.locale): share.count for share in result.allocations} == {
        "fr-FR": 5,
        "ja-JP": 3,
    }


async def test_the_users_locale_always_gets_a_keyword(world):
    async with suite(**world.settings(model=True)) as stubs:
        result = await research(stubs, user_locale="pt-BR", keyword_budget=2)
    assert "pt-BR" in [tag(keyword.locale) for keyword in result.keywords]


async def test_finding_nothing_is_a_result_with_no_answer(world):
    async with suite(**world.settings(model=True)) as stubs:
        result = await research(stubs)
    assert (list(result.sources), result.answer.text, world.chats_for("answer")) == ([], "", [])


async def test_a_judged_recency_that_finds_nothing_is_widened_and_a_callers_is_not(world):
    publish_ferries(world, "a.example")
    world.search = lambda asked: [] if "time_range" in asked else world.results
    async with suite(**world.settings()) as stubs:
        judged = await research(stubs, "Lumora ferry ticket cost today")
        asked = await research(stubs, recency="day")
    assert (judged.recency, len(judged.sources)) == (v1.RECENCY_ANY, 1)
    assert "RECENCY_WIDENED" in codes(judged)
    assert (asked.recency, len(asked.sources)) == (v1.RECENCY_DAY, 0)


async def test_a_judged_recency_is_widened_before_a_refusing_engine_counts_as_an_outage(world):
    publish_ferries(world, "a.example")
    one_down = {"results": [], "unresponsive_engines": [["brave", "CAPTCHA"]]}
    world.search = lambda q: web.json_response(one_down) if "time_range" in q else world.results
    async with suite(**world.settings()) as stubs:
        judged = await research(stubs, "Lumora ferry ticket cost today")
        asked = await failure_of(research(stubs, recency="day"))
    assert (len(judged.sources), "RECENCY_WIDENED" in codes(judged)) == (1, True)
    assert asked.reason == "ENGINES_DOWN"


async def test_a_stream_ends_with_a_result_that_takes_nothing_back(world):
    urls = publish_ferries(world, *hosts(5))
    world.pages[urls[0]] = Page(status=404)
    async with suite(**world.settings(model=True)) as stubs:
        request = v1.StreamResearchRequest(research=research_request(QUERY, max_sources=3))
        *events, last = [event async for event in stubs.gateway.StreamResearch(request)]

    def sent(kind):
        return [getattr(event, kind) for event in events if event.HasField(kind)]

    assert sent("brief") == [last.result.brief]
    assert sent("keyword") == list(last.result.keywords)
    assert sorted(sent("source"), key=lambda source: source.number) == list(last.result.sources)
    assert sent("warning") == list(last.result.warnings) != []


async def test_huge_pages_fit_the_response_and_every_prompt(world):
    for number, url in enumerate(publish_ferries(world, *hosts(5))):
        lines = (prose(1000 * number + line, 30) for line in range(260))
        world.pages[url] = Page(article("Lumora ferry ticket cost", "\n".join(lines)))
    async with suite(**world.settings(model=True, llm_context_tokens=4096)) as stubs:
        result = await research(stubs, include_text=True)
    assert [source.text_truncated for source in result.sources] == [True] * 5
    assert 2_900_000 < result.ByteSize() < 4 * 2**20
    assert (
        max(len(chat.system + chat.user) / 3 + chat.body["max_tokens"] for chat in world.chats)
        < 4096
    )
