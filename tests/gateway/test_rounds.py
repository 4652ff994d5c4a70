import asyncio
import json
import random
from collections import Counter

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.client.requests import research_request
from tests.kit.replies import citing, passages_of
from tests.kit.requests import codes, research
from tests.kit.servers import suite
from tests.kit.texts import QUERY, hosts, prose, publish_ferries

BRIDGE = "Where was the founder of Tarvelin born?"
FOUNDER = "The founder of Tarvelin is the engineer Mira Holt."
BIRTH = "Mira Holt was born in Graz, where she also went to school."


def publish_two_steps(world):
    """The founder's page is found only by her name."""
    world.publish("http://tarvelin.example/", "Tarvelin", f"{FOUNDER}\n{prose(1)}")
    world.publish("http://people.example/holt", "Mira Holt", f"{BIRTH}\n{prose(2)}")
    world.search = lambda asked: [world.results["Holt" in asked["q"]]]


def answer_in_two_steps(chat):
    if found := citing(chat, "Graz"):
        return {"claims": [{"text": BIRTH, "passages": found}], "gaps": []}
    claim = {"text": FOUNDER, "passages": citing(chat, "founder")}
    return {"claims": [claim], "gaps": ["Where was Mira Holt born?"]}


def keywords_for_gaps(chat):
    wanted = chat.data.get("gaps", [chat.data["query"]])[0]
    return {"keywords": [f"{wanted} {n}" for n in range(chat.data["count"])]}


async def events_of(stubs, query, timeout=None, **options):
    request = v1.StreamResearchRequest(research=research_request(query, **options))
    return [event async for event in stubs.gateway.StreamResearch(request, timeout=timeout)]


@pytest.mark.parametrize("model", [False, True])
async def test_a_second_round_finds_what_the_first_could_only_name(world, model):
    publish_two_steps(world)
    world.replies |= {"answer": answer_in_two_steps, "keywords": keywords_for_gaps}
    async with suite(**world.settings(model=model)) as stubs:
        one = await research(stubs, BRIDGE, locale_mix="en-US", keyword_budget=2)
        deep = await research(stubs, BRIDGE, locale_mix="en-US", keyword_budget=2, effort="deep")
    assert (one.answer.text, one.answer.status) == (f"{FOUNDER} [1]", v1.ANSWER_STATUS_PARTIAL)
    assert deep.answer.text == f"{FOUNDER} [1] {BIRTH} [2]"
    assert deep.answer.status == v1.ANSWER_STATUS_ANSWERED
    assert [source.round for source in deep.sources] == [1, 2]
    assert deep.allocations[0].count == len(deep.keywords) == deep.usage.searches == 4
    assert ("NOT_VERIFIED" in codes(deep)) != model


@pytest.mark.parametrize("model", [False, True])
async def test_a_question_that_one_round_answers_costs_no_second(world, model):
    publish_ferries(world, *hosts(12))
    async with suite(**world.settings(model=model)) as stubs:
        one, three = [(await research(stubs, max_rounds=n)).usage for n in (1, 3)]
    assert (three.searches, three.pages, three.model_calls) == (
        one.searches,
        one.pages,
        one.model_calls,
    )


@pytest.mark.parametrize("trouble", ["outage", "deadline"])
async def test_trouble_in_a_later_round_leaves_the_answer_so_far(world, trouble):
    publish_two_steps(world)

    async def search(asked):
        if "Holt" not in asked["q"]:
            return world.results[:1]
        await asyncio.sleep(60 * (trouble == "deadline"))
        return web.Response(status=400)

    async with suite(**world.settings()) as stubs:
        await research(stubs, BRIDGE)  # The first question of a process is slow.
        world.search = search
        result = await research(stubs, BRIDGE, timeout=3, max_rounds=3)
    assert (result.answer.text, result.answer.gaps) == (f"{FOUNDER} [1]", [BRIDGE])
    assert codes(result) & {"SEARCH_FAILED", "DEADLINE"}


async def test_not_found_means_that_we_looked(world):
    async with suite(**world.settings()) as stubs:
        nothing = await research(stubs, output_schema={"properties": {"price": {}}})
        (url,) = publish_ferries(world, "a.example")
        del world.pages[url]
        unread = await research(stubs)
    assert (nothing.answer.status, nothing.answer.json) == (
        v1.ANSWER_STATUS_NOT_FOUND,
        '{"price": null}',
    )
    assert (unread.answer.status, unread.answer.gaps) == (v1.ANSWER_STATUS_UNSPECIFIED, [QUERY])


async def test_a_claim_arrives_while_the_model_is_still_writing(world):
    publish_ferries(world, "a.example")
    has_arrived = []

    async def answer(chat):
        first = {"text": "A ticket costs 20 euros.", "passages": citing(chat, "euros")}
        yield '{"claims": [' + json.dumps(first) + ", "
        while not has_arrived:  # noqa: ASYNC110 (the model's server has a loop of its own)
            await asyncio.sleep(0.01)
        yield '{"text": "It costs $20.", "passages": [1]}], "gaps": []}'

    async def summary(_):
        while not has_arrived:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        return {"summary": "It is about a ferry."}

    world.replies |= {"answer": answer, "summary": summary}
    request = v1.StreamResearchRequest(research=research_request(QUERY))
    async with suite(**world.settings(model=True)) as stubs:
        kinds = []
        async for event in stubs.gateway.StreamResearch(request, timeout=30):
            kinds.append(event.WhichOneof("event"))
            has_arrived += [True] * event.HasField("claim")
    assert [k for k in kinds if "source" in k or k == "claim"] == [
        "cited_source",
        "claim",
        "source",
    ]
    assert event.result.answer.text == "A ticket costs 20 euros. [1]"


async def test_the_cap_the_budgets_and_the_streams_promises_hold_across_rounds(world):
    publish_ferries(world, *hosts(7) * 4, "banned.example")
    chance = random.Random(13)

    def answer(chat):
        shown = list(passages_of(*chat.data["sources"]).items())
        claims = [
            {"text": chance.choice([text, "It costs $1."]), "passages": [number]}
            for number, text in chance.sample(shown, 2)
        ]
        return {"claims": claims, "gaps": [f"Lumora ferry ticket cost {chance.randrange(4)}?"]}

    world.search = lambda _: chance.sample(world.results, 5)
    world.replies |= {"answer": answer, "keywords": keywords_for_gaps}
    for url in chance.sample(sorted(world.pages), 4):
        del world.pages[url]
    rounds_seen = set()
    async with suite(**world.settings(model=True)) as stubs:
        for _ in range(12):
            rounds, budget, most, cap = (chance.randint(1, top) for top in (5, 3, 12, 2))
            world.searches.clear()
            world.fetches.clear()
            *events, last = await events_of(
                stubs,
                QUERY,
                locale_mix="en-US",
                max_rounds=rounds,
                keyword_budget=budget,
                max_sources=most,
                max_per_publisher=cap,
                exclude_domains="banned.example",
                include_text=True,
            )
            sources = last.result.sources
            rounds_seen |= {source.round for source in sources}
            publishers = Counter(source.publisher for source in sources)
            assert len(sources) <= most and max(publishers.values()) <= cap
            assert "banned.example" not in publishers
            asked = [search["q"] for search in world.searches]
            assert len(set(asked)) == len(asked) <= rounds * budget
            assert len(set(world.fetches)) == len(world.fetches)
            assert [source.number for source in sources] == list(range(1, len(sources) + 1))
            check_the_stream(events, last.result)
    assert rounds_seen >= {1, 2, 3}


def check_the_stream(events, result):
    known, claims, sent = {}, [], []
    for event in events:
        if event.HasField("cited_source"):
            assert event.cited_source.number not in known and not event.cited_source.summary
            known[event.cited_source.number] = event.cited_source
        elif event.HasField("source"):
            known.setdefault(event.source.number, event.source)
            sent.append(event.source)
        elif event.HasField("claim"):
            claims.append(event.claim)
            assert all(c.quote in known[c.source_number].text for c in event.claim.citations)
    assert claims == list(result.answer.claims)
    assert sorted(sent, key=lambda source: source.number) == list(result.sources)
    assert all(known[source.number].url == source.url for source in result.sources)


async def test_a_papers_preset_has_one_round(world):
    publish_two_steps(world)
    async with suite(**world.settings()) as stubs:
        result = await research(stubs, BRIDGE, preset="paper-full", effort="deep", keyword_budget=1)
    assert result.usage.searches == 1
