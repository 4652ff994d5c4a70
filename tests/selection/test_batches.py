"""The ranking model's calls: how results are divided among them, and what comes of a late one."""

import asyncio
import re

import pytest

from firsthand import v1
from tests.kit import replies
from tests.kit.requests import codes
from tests.kit.servers import suite
from tests.selection.test_select import QUERY, listed, picks, select

TEXT = {"snippet": "A quiet room with a view of the river. " * 5}


def lists_in(*locales):
    return [
        listed(where, *((f"{where}{a}{b}.com", TEXT | {"language": where[:2]}) for b in range(10)))
        for a, where in enumerate(locales)
    ]


def asked_of(world):
    """How many results each call was shown, and how many it was to describe."""
    return sorted(
        (len(chat.data["results"]), int(re.search(r"best (\d+) or fewer", chat.system)[1]))
        for chat in world.chats
    )


@pytest.mark.parametrize(
    ("locales", "method", "calls"),
    [
        (["en-US", "de-DE", "tr-TR", "ar-EG"] * 2, "OPTIMAL", [(20, 3)] * 4),
        (["en-US"] * 6, "OPTIMAL", [(15, 3)] * 4),
        (["en-US", "de-DE"] * 4, "PAPER", [(80, 24)]),
    ],
)
async def test_each_page_is_shown_once_in_short_calls_that_all_have_the_brief(
    world, locales, method, calls
):
    await select(
        *lists_in(*locales) * 2,
        settings=world.settings(model=True),
        method=f"SELECTION_METHOD_{method}",
        brief=v1.SelectionBrief(source_strategy="Prefer the hotel's own pages."),
        answer_language="ja",
    )
    assert asked_of(world) == calls
    assert all("own pages" in chat.system and "in Japanese" in chat.system for chat in world.chats)


@pytest.mark.parametrize(("context", "calls"), [(16384, [(40, 8)]), (4096, [(20, 4)] * 2)])
async def test_a_model_that_takes_one_call_at_a_time_gets_as_few_as_fit(world, context, calls):
    settings = world.settings(model=True, llm_concurrency=1, llm_context_tokens=context)
    locales = "en-US", "de-DE", "tr-TR", "ar-EG"
    reply = await select(*lists_in(*locales), settings=settings)
    assert asked_of(world) == calls
    assert len({choice.source.counted_locale.country for choice in reply.choices}) == 4


async def test_a_small_context_takes_more_calls_and_loses_no_result(world):
    await select(
        *lists_in(*["en-US"] * 6), settings=world.settings(model=True, llm_context_tokens=2048)
    )
    assert len(world.chats) > 3
    assert sum(shown for shown, _ in asked_of(world)) == 60


async def test_the_next_best_follow_the_described_and_go_before_the_rest(world):
    verdict = {"id": 4, "score": 4, "kind": "third_party"}
    world.replies["ranking"] = {"results": [verdict], "next_best": [99, 2, 3]}
    results = listed("en-US", "a.com", ("b.com", {"title": "Where to sleep"}), "c.com", "d.com")
    reply = await select(results, settings=world.settings(model=True), max_sources=2)
    assert picks(reply) == ["d.com", "b.com"]


@pytest.mark.parametrize("late", ["https://de", "https://"])
async def test_finished_batches_count_and_the_rules_judge_a_late_one(world, late):
    async def ranking(chat):
        await asyncio.sleep(60 if chat.data["results"][0]["url"].startswith(late) else 0)
        return replies.ranking(chat)

    world.replies["ranking"] = ranking
    lists = listed("en-US", "en.com"), listed("de-DE", "de.com")
    async with suite("selection", **world.settings(model=True)) as stubs:
        request = v1.SelectSourcesRequest(query=QUERY, result_lists=lists)
        reply = await stubs.selection.SelectSources(request, timeout=1.5)
    by_model = {choice.source.publisher: choice.source.reason == "fits" for choice in reply.choices}
    assert by_model == {"en.com": late != "https://", "de.com": False}
    assert codes(reply) == {"MODEL_FALLBACK"}


@pytest.mark.parametrize(
    ("german", "english", "asked_again"), [(7, 7, 0), (None, 7, 1), (0, 7, 0), (0, 1, 2)]
)
async def test_only_the_batches_that_were_of_use_are_cached(world, german, english, asked_again):
    def ranking(chat):
        (result,) = chat.data["results"]
        score = german if "de.com" in result["url"] else english
        verdict = {"id": result["id"], "score": score, "kind": "third_party"}
        return {"results": [] if score is None else [verdict]}

    world.replies["ranking"] = ranking
    lists = listed("en-US", "en.com"), listed("de-DE", "de.com")
    async with suite("selection", **world.settings(model=True, cache="memory")) as stubs:
        for _ in range(2):
            await stubs.selection.SelectSources(
                v1.SelectSourcesRequest(query=QUERY, result_lists=lists)
            )
    assert len(world.chats) == 2 + asked_again
