import json
from contextlib import asynccontextmanager

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.providers.chat.models import open_models
from firsthand.providers.chat.stage import estimate_tokens
from firsthand.providers.http import open_client
from firsthand.runtime.settings import Settings
from firsthand.summary.service import SummaryService
from tests.kit.servers import channel_to

QUERY = "How much does the island ferry cost?"
FARE = "The island ferry costs 9 euros for adults – and it’s free for children under six."
GERMAN = "Die Fähre zur Insel beförderte im vergangenen Jahr 1.200,5 Tonnen Fracht und viele Gäste."
BRIEF = v1.SummaryBrief(understanding="MEANING", source_strategy="STRATEGY", summary_style="STYLE")


def source(text, number=0, keyword="", **document):
    return v1.SourceDocument(
        source_number=number,
        keyword=v1.Keyword(text=keyword),
        document=v1.Document(text=text, **document),
    )


SOURCES = [source(FARE), source(GERMAN, keyword="Fähre Insel")]


def claim(text, *citations):
    return {"text": text, "citations": [{"source": n, "quote": quote} for n, quote in citations]}


GOOD = claim("Adults pay 9 euros.", (1, "ferry costs 9 euros"))


@asynccontextmanager
async def service(world, **more):
    settings = Settings(**world.settings(model=True, **more))
    stages = {stage: settings.model_for(stage) for stage in ("summary", "answer")}
    async with open_client("") as client:
        servicer = SummaryService(open_models(stages, client, step_timeout=15))
        async with channel_to(summary=servicer) as channel:
            yield v1.SummaryServiceStub(channel)


@pytest.fixture
async def stub(world):
    async with service(world) as running:
        yield running


def compose(stub, sources=SOURCES, query=QUERY, **fields):
    return stub.ComposeAnswer(v1.ComposeAnswerRequest(query=query, sources=sources, **fields))


def summarize(stub, page=SOURCES[0], query=QUERY, **fields):
    return stub.SummarizeSource(v1.SummarizeSourceRequest(query=query, source=page, **fields))


def codes(response):
    return [warning.code for warning in response.warnings]


async def test_with_no_model_the_sources_own_sentences_are_cited_by_their_numbers():
    async with channel_to(summary=SummaryService({})) as channel:
        stub = v1.SummaryServiceStub(channel)
        response = await compose(stub, [source(f"Fares\n{FARE}[2]", 7), source("")])
        summary = await summarize(stub)
    assert response.answer.text == f"{FARE} [7]"
    assert response.answer.claims[0].citations[0].quote == f"{FARE}[2]"
    assert summary.summary == FARE
    assert codes(response) == codes(summary) == []


async def test_built_in_text_in_another_language_gets_one_warning(stub, world):
    response = await compose(stub, answer_language="TR", skip_model=True)
    assert len(response.answer.claims) == 2
    assert codes(response) == ["NOT_TRANSLATED"]
    assert "Turkish" in response.warnings[0].message
    assert codes(await summarize(stub, SOURCES[1], skip_model=True)) == ["NOT_TRANSLATED"]
    assert not world.chats


@pytest.mark.parametrize(
    ("page", "is_weak"),
    [
        (source("The island has a lighthouse that is open to visitors.", title="Island"), True),
        (source("The island is quiet in the winter months.", keyword="island winter"), True),
        (source("The ferry leaves at nine on every morning.", title="The island ferry"), False),
        (source("The ferry costs 9 euros for each adult.", title="Our island"), False),
        (source(GERMAN, keyword="Fähre Insel"), False),
    ],
)
async def test_a_built_in_answer_that_shares_few_words_with_the_question_says_so(
    stub, page, is_weak
):
    page.document.language = "de" if page.document.text == GERMAN else "en"
    response = await compose(stub, [page], skip_model=True)
    assert response.answer.claims
    assert ("WEAK_MATCH" in codes(response)) == is_weak


async def test_no_sources_give_no_answer_and_cost_no_model_call(stub, world):
    for sources in ([], [source(" ")]):
        response = await compose(stub, sources)
        assert (response.answer, codes(response), world.chats) == (v1.Answer(), [], [])


async def test_the_brief_and_language_are_instructions_and_the_query_and_pages_are_data(
    stub, world
):
    await compose(stub, brief=BRIEF, answer_language="tr")
    await summarize(stub, brief=BRIEF, answer_language="tr")
    assert [chat.stage for chat in world.chats] == ["answer", "summary"]
    for chat in world.chats:
        assert all(word in chat.system for word in ("MEANING", "STRATEGY", "STYLE", "Turkish"))
        assert "ferry" not in chat.system
        assert chat.data["query"] == QUERY and FARE in chat.user
    assert "disagree" in world.chats[0].system


async def test_the_answer_is_asked_for_in_the_language_of_the_query(stub, world):
    await compose(stub, query="Wie viel kostet die Fähre zur Insel?")
    assert "German" in world.chats[0].system


async def test_the_text_is_built_from_checked_claims_with_the_pages_own_wording(stub, world):
    world.replies["answer"] = {
        "claims": [
            claim("Children\x1b ride free [2][9].", (1, "adults - and it's FREE"), (2, "made up")),
            claim("It took 1,200.5 tonnes, at 9 euros.", (2, GERMAN), (1, FARE), (1, FARE)),
        ]
    }
    response = await compose(stub)
    assert response.answer.text == (
        "Children ride free. [1] It took 1,200.5 tonnes, at 9 euros. [1][2]"
    )
    assert [[c.quote for c in kept.citations] for kept in response.answer.claims] == [
        ["adults – and it’s free"],
        [GERMAN, FARE],
    ]
    assert (codes(response), response.usage.model_calls) == ([], 1)


@pytest.mark.parametrize(
    ("bad", "why"),
    [
        (claim("It is free.", (1, "The ferry is free for all")), "no quote"),
        (claim("It is cheap.", (2, FARE)), "no quote"),
        (claim("It is cheap.", (3, FARE)), "no quote"),
        (claim("It is cheap.", (1, "The")), "no quote"),
        (claim("It is cheap."), "no quote"),
        (claim("Adults pay 90 euros.", (1, FARE)), "figure 90"),
        (claim("It took 1,200.5 tonnes.", (1, FARE), (2, "not in the page")), "figure 1,200.5"),
        (claim("Pay at https://pay.example now.", (1, FARE)), "link"),
        (claim("[1]", (1, FARE)), "empty"),
        (claim("Long. " * 200, (1, FARE)), "longer"),
    ],
)
async def test_a_claim_that_fails_is_dropped_with_the_reason(stub, world, bad, why):
    world.replies["answer"] = {"claims": [bad, GOOD]}
    response = await compose(stub)
    assert response.answer.text == "Adults pay 9 euros. [1]"
    assert codes(response) == ["CLAIM_DROPPED"]
    assert why in response.warnings[0].message


async def test_a_model_that_goes_on_and_on_gives_a_bounded_answer(stub, world):
    world.replies["answer"] = {
        "claims": [GOOD, GOOD] + [claim(f"Fact {'a' * n}.", (1, FARE)) for n in range(1, 99)]
    }
    response = await compose(stub)
    assert len(response.answer.claims) == 19
    assert codes(response) == ["CLAIM_DROPPED"]


async def test_with_no_claim_left_the_built_in_answer_is_used(stub, world):
    world.replies["answer"] = {"claims": [claim("It is free.", (1, "The ferry is free for all"))]}
    response = await compose(stub, SOURCES[:1])
    assert response.answer.text == f"{FARE} [1]"
    assert codes(response) == ["CLAIM_DROPPED", "MODEL_FALLBACK"]


async def test_a_summary_may_translate_and_loses_its_marks(stub, world):
    world.replies["summary"] = {"summary": "It carried 1,200.5 tonnes [4].\n\x07Many came."}
    response = await summarize(stub, SOURCES[1])
    assert (response.summary, codes(response)) == ("It carried 1,200.5 tonnes. Many came.", [])


async def test_a_long_summary_is_cut_after_a_sentence(stub, world):
    world.replies["summary"] = {"summary": "The fare is 9 euros. " * 500}
    summary = (await summarize(stub)).summary
    assert 1400 < len(summary) <= 1500 and summary.endswith("euros.")


@pytest.mark.parametrize("reply", ["It costs 19 euros.", "Pay at www.pay.example.", " ", None])
async def test_a_summary_that_fails_is_replaced_by_the_built_in_one(stub, world, reply):
    world.replies["summary"] = {"summary": reply} if reply else web.Response(status=401)
    response = await summarize(stub)
    assert (response.summary, codes(response)) == (FARE, ["MODEL_FALLBACK"])


def tokens_used(chat):
    reply = chat.body.get("max_tokens") or chat.body["max_completion_tokens"]
    return estimate_tokens(chat.system) + estimate_tokens(chat.user) + reply


def long_page(size):
    line = (
        'The "harbour" \\ office, 港口, keeps a long record of tides and winds' + ", and more" * 40
    )
    filler = "".join(f"{line} {n}.\n" for n in range(size // 2 // (len(line) + 12)))
    return f"{filler}{FARE}\n{filler}"


async def test_eight_pages_that_fill_a_message_fit_a_small_context_with_what_matters(world):
    pages = [source(long_page(490_000 if n else 1_000_000), title="T" * 900) for n in range(7)]
    async with service(world, llm_context_tokens=4096) as stub:
        response = await compose(stub, [*pages, SOURCES[0]], brief=BRIEF)
        summary = await summarize(stub, pages[0], brief=BRIEF)
    assert codes(response) == codes(summary) == []
    answer_chat, summary_chat = world.chats
    assert max(map(tokens_used, world.chats)) <= 4096
    assert [FARE in shown["passages"] for shown in answer_chat.data["sources"]] == [True] * 8
    assert FARE in summary_chat.data["passages"]


@pytest.mark.parametrize("words", ["渡轮的票价是多少", "كم سعر تذكرة العبارة ", '"\\'])
async def test_the_longest_query_and_brief_and_fifty_sources_fit_a_small_context(world, words):
    text = (words * 1000)[:2000]
    brief = v1.SummaryBrief(understanding=text, source_strategy=text, summary_style=text)
    pages = [source(f"{FARE}\n{text}", title=text, site_name=text)] * 50
    async with service(world, llm_context_tokens=4096) as stub:
        response = await compose(stub, pages, text, brief=brief)
        await summarize(stub, pages[0], text, brief=brief)
    assert len(world.chats) == 2 and max(map(tokens_used, world.chats)) <= 4096
    numbers = [shown["number"] for shown in world.chats[0].data["sources"]]
    assert len(numbers) >= 6 and numbers == list(range(1, len(numbers) + 1))
    assert f"{len(numbers)} of 50" in response.warnings[0].message
    assert codes(response)[0] == "SOURCES_LEFT_OUT"


async def test_a_huge_context_is_not_filled_and_a_short_page_leaves_its_share_to_others(world):
    async with service(world, llm_context_tokens=1_000_000) as stub:
        await compose(stub, [source(long_page(200_000)), SOURCES[0]])
    assert 10_000 < estimate_tokens(json.dumps(world.chats[0].data, ensure_ascii=False)) < 12_100
