import asyncio
import json
from datetime import datetime

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.providers.chat.stage import estimate_tokens
from tests.kit.replies import citing, passages_of
from tests.kit.requests import locale
from tests.summary.kit import (
    FARE,
    GERMAN,
    QUERY,
    SOURCES,
    codes,
    compose,
    says,
    service,
    source,
    summarize,
)

BRIEF = v1.SummaryBrief(understanding="MEANING", source_strategy="STRATEGY", summary_style="STYLE")
GOOD = ("Adults pay 9 euros.", "9 euros")
ANSWERED, PARTIAL, NOT_FOUND = v1.AnswerStatus.values()[1:]
CODE = 'import "example.com/quote"\n\nfunc main() {\n\tvar names []string\n\tgreet(os.Args[1])\n}'


async def test_with_no_model_the_sources_own_sentences_are_cited_by_their_numbers(world):
    async with service(world, model=False) as stub:
        response = await compose(stub, [source(f"Fares\n{FARE}[2]", 7), source("")])
        summary = await summarize(stub)
    assert (response.answer.text, response.answer.status) == (f"{FARE} [7]", ANSWERED)
    assert response.answer.claims[0].citations[0].quote == f"{FARE}[2]"
    assert summary.summary == FARE
    assert codes(response) == codes(summary) == []


async def test_built_in_text_in_another_language_gets_one_warning(stub, world):
    response = await compose(stub, answer_language="TR", skip_model=True)
    assert codes(response) == ["NOT_TRANSLATED"]
    assert "Turkish" in response.warnings[0].message
    assert codes(await summarize(stub, SOURCES[1], skip_model=True)) == ["NOT_TRANSLATED"]
    assert not world.chats


@pytest.mark.parametrize(
    ("page", "status"),
    [
        (
            source("The island has a lighthouse that is open to visitors.", title="Island"),
            NOT_FOUND,
        ),
        (source("The island is quiet in the winter months.", keyword="island winter"), NOT_FOUND),
        (source("The ferry leaves at nine on every morning.", title="The island ferry"), PARTIAL),
        (source("The ferry costs 9 euros for each adult.", title="Our island"), ANSWERED),
    ],
)
async def test_a_built_in_answer_says_how_much_of_the_question_it_has(stub, page, status):
    response = await compose(stub, [page], skip_model=True)
    assert response.answer.status == status
    assert response.answer.gaps == ([] if status == ANSWERED else [QUERY])
    assert ("WEAK_MATCH" in codes(response)) == (status == PARTIAL)


async def test_an_hour_in_words_answers_when(stub):
    page = source("The ferry leaves at nine every morning.")
    response = await compose(stub, [page], "When does the ferry leave?", skip_model=True)
    assert response.answer.status == ANSWERED


async def test_a_row_with_its_header_beats_a_sentence_with_one_of_the_words(stub):
    text = "Every island is worth a visit.\nRoute | Fare\nKestrel island | €41\nGull rock | €12"
    query = "What is the fare to Kestrel island?"
    (claim,) = (await compose(stub, [source(text)], query, skip_model=True)).answer.claims
    assert claim.text.endswith("Route: Kestrel island; Fare: €41")
    assert claim.citations[0].quote == "Kestrel island | €41"
    assert claim.citations[0].context.endswith("Route | Fare")


@pytest.mark.parametrize(
    ("query", "sources"),
    [
        (QUERY, []),
        (QUERY, [source(" ")]),
        ("What does the Vantar ferry cost?", SOURCES[:1]),
        ("Was kostet das Deutschlandticket?", [source("In Deutschland kostet ein Brot 3 Euro.")]),
    ],
)
async def test_if_no_source_mentions_the_subject_nothing_is_claimed_or_asked(
    stub, world, query, sources
):
    response = await compose(stub, sources, query)
    assert response.answer == v1.Answer(status=NOT_FOUND, gaps=[query])
    assert (codes(response), world.chats) == ([], [])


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


async def test_the_model_is_told_whose_and_how_old_each_source_is_and_where_the_user_is(
    stub, world
):
    page = source(FARE, publisher="ferry.example", kind=v1.SOURCE_KIND_FIRST_PARTY, country="AT")
    page.document.publish_time.FromDatetime(datetime(2021, 11, 3))
    await compose(stub, [page], "Wie viel kostet die island ferry?", user_locale=locale("de-AT"))
    (chat,) = world.chats
    known = {
        "publisher": "ferry.example",
        "kind": "first-party",
        "country": "AT",
        "date": "2021-11-03",
    }
    assert known.items() <= chat.data["sources"][0].items()
    assert chat.data["user_locale"] == "de-AT" and "German" in chat.system


async def test_code_supplies_whole_quotes_for_the_numbers_that_the_model_cites(stub, world):
    world.replies["answer"] = says(
        ("Children\x1b ride free [2][9].", "children"),
        ("It took 1,200.5 tonnes, at 9 euros.", "Tonnen", "euros"),
    )
    response = await compose(stub)
    assert response.answer.text == (
        "Children ride free. [1] It took 1,200.5 tonnes, at 9 euros. [1][2]"
    )
    quotes = [[citation.quote for citation in claim.citations] for claim in response.answer.claims]
    assert quotes == [[FARE], [FARE, GERMAN]]
    assert (codes(response), response.usage.model_calls) == ([], 1)


@pytest.mark.parametrize("gaps", [["What is the fare for dogs?"], []])
async def test_a_models_refusal_is_the_answer(stub, world, gaps):
    world.replies["answer"] = says(gaps=gaps)
    response = await compose(stub)
    assert (response.answer, codes(response)) == (
        v1.Answer(status=NOT_FOUND, gaps=gaps or [QUERY]),
        [],
    )


@pytest.mark.parametrize("cites", [(), ("9 euros",)])
async def test_a_caveat_about_the_sources_is_a_gap(stub, world, cites):
    caveat = "The sources give only euro prices."
    world.replies["answer"] = says(GOOD, (caveat, *cites), gaps=["Pay at https://pay.example [1]?"])
    response = await compose(stub)
    assert (response.answer.text, response.answer.status) == ("Adults pay 9 euros. [1]", PARTIAL)
    assert (response.answer.gaps, codes(response)) == (["Pay at …", caveat], [])


@pytest.mark.parametrize(
    ("bad", "why"),
    [
        (("It is cheap.",), "cites no passage"),
        (("Adults pay 90 euros.", "euros"), "figure 90"),
        (("It took 1,200.5 tonnes.", "euros"), "figure 1,200.5"),
        (("Pay at https://pay.example now.", "euros"), "link"),
        (("[1]", "euros"), "empty"),
        (("Long. " * 200, "euros"), "longer"),
    ],
)
async def test_a_claim_that_fails_is_dropped_with_the_reason(stub, world, bad, why):
    world.replies["answer"] = says(GOOD, bad)
    response = await compose(stub)
    assert (response.answer.text, response.answer.status) == ("Adults pay 9 euros. [1]", ANSWERED)
    assert codes(response) == ["CLAIM_DROPPED"]
    assert why in response.warnings[0].message and "pay.example" not in response.warnings[0].message


async def test_if_the_claim_that_answers_is_dropped_the_question_is_still_open(stub, world):
    world.replies["answer"] = says(("Adults pay $9.", "euros"), ("Children ride free.", "euros"))
    answer = (await compose(stub)).answer
    assert (answer.text, answer.status, answer.gaps) == (
        "Children ride free. [1]",
        PARTIAL,
        [QUERY],
    )


async def test_a_model_that_goes_on_and_on_gives_a_bounded_answer(stub, world):
    many = [(f"The ferry{'!' * n} costs 9 euros.", "euros") for n in range(99)]
    world.replies["answer"] = says(GOOD, GOOD, *many)
    response = await compose(stub)
    assert (len(response.answer.claims), codes(response)) == (20, ["CLAIM_DROPPED"])


async def test_with_no_claim_left_the_built_in_answer_is_used(stub, world):
    world.replies["answer"] = {"claims": [{"text": "It is free.", "passages": [0, 99, -1]}]}
    response = await compose(stub, SOURCES[:1])
    assert response.answer.text == f"{FARE} [1]"
    assert codes(response) == ["CLAIM_DROPPED", "MODEL_FALLBACK"]


@pytest.mark.parametrize("skip_model", [False, True])
async def test_code_reaches_the_prompt_and_the_answer_whole(stub, world, skip_model):
    lead_in = "Paste this code to greet someone in Go:"
    block = v1.Block(kind=v1.BLOCK_KIND_CODE, first_line=1, line_count=6)
    pages = [source(long_page(60_000).replace(FARE, "Go home.")) for _ in range(7)]
    pages.append(source(f"{lead_in}\n{CODE}", blocks=[block]))
    world.replies["answer"] = says((f"{lead_in}\n```go\n{CODE}\n```", "os.Args"))
    answer = (
        await compose(stub, pages, "How do I greet someone in Go?", skip_model=skip_model)
    ).answer
    assert CODE in answer.claims[0].text and answer.claims[0].citations[-1].quote == CODE
    assert "os.Args[ 1 ]" in answer.text and answer.text.endswith("```\n[8]")


async def test_a_model_checks_what_code_cannot_in_one_call(stub, world):
    world.replies["answer"] = says(
        GOOD, ("The ferry is for adults.", "euros"), ("It is $9.", "euros")
    )
    world.replies["verification"] = {
        "verdicts": [
            {"claim": 1, "supported": True},
            {"claim": 2, "supported": False, "reason": "No."},
        ]
    }
    response = await compose(stub, verify=True)
    assert response.answer.text == "Adults pay 9 euros. [1]"
    (chat,) = world.chats_for("verification")
    assert [claim["passages"][0]["text"] for claim in chat.data["claims"]] == [FARE, FARE]
    assert codes(response) == ["CLAIM_DROPPED", "CLAIM_DROPPED"]


@pytest.mark.parametrize("reply", [{"verdicts": []}, None])
async def test_a_check_that_cannot_run_is_warned_of(stub, world, reply):
    world.replies |= {"answer": says(GOOD), "verification": reply or web.Response(status=401)}
    response = await compose(stub, verify=True)
    assert response.answer.claims and "NOT_VERIFIED" in codes(response)


def stream_answer(stub, timeout=None, **fields):
    asked = v1.ComposeAnswerRequest(query=QUERY, sources=SOURCES, **fields)
    return stub.StreamAnswer(v1.StreamAnswerRequest(compose=asked), timeout=timeout)


async def test_a_claim_is_sent_while_the_model_writes_and_stands_if_it_never_ends(stub, world):
    async def stalling(chat):
        first = {"text": GOOD[0], "passages": citing(chat, "euros")}
        yield '{"claims": [' + json.dumps(first) + ', {"text": "The ferry is not'
        await asyncio.sleep(60)

    world.replies["answer"] = stalling
    first, last = [event async for event in stream_answer(stub, timeout=2)]
    assert list(last.result.answer.claims) == [first.claim] and first.claim.text == GOOD[0]
    assert (last.result.answer.status, codes(last.result)) == (PARTIAL, ["ANSWER_CUT"])


async def test_no_claim_is_sent_before_the_check_that_was_asked_for(stub, world):
    world.replies["answer"] = says(GOOD)
    world.replies["verification"] = {"verdicts": [{"claim": 1, "supported": False}]}
    (last,) = [event async for event in stream_answer(stub, verify=True)]
    assert last.result.answer == v1.Answer(status=NOT_FOUND, gaps=[QUERY])


async def test_a_later_round_only_adds_to_the_earlier_claims(stub, world):
    world.replies["answer"] = says(GOOD, gaps=["How much freight?"])
    earlier = (await compose(stub)).answer
    world.replies["answer"] = says(GOOD, ("It took 1,200.5 tonnes.", "Tonnen"))
    added, last = [event async for event in stream_answer(stub, earlier=earlier)]
    assert list(last.result.answer.claims) == [*earlier.claims, added.claim]
    assert last.result.answer.status == ANSWERED
    assert world.chats[-1].data["open_gaps"] == ["How much freight?"]


async def test_a_summary_may_translate_and_loses_its_marks(stub, world):
    world.replies["summary"] = {"summary": "It carried 1,200.5 tonnes [4].\n\x07Many came."}
    response = await summarize(stub, SOURCES[1])
    assert (response.summary, codes(response)) == ("It carried 1,200.5 tonnes. Many came.", [])


async def test_a_long_summary_is_cut_after_a_sentence(stub, world):
    world.replies["summary"] = {"summary": "The fare is 9 euros. " * 500}
    summary = (await summarize(stub)).summary
    assert 1400 < len(summary) <= 1500 and summary.endswith("euros.")


@pytest.mark.parametrize(
    "reply", ["It costs 19 euros.", "It costs $9.", "Pay at www.pay.example.", " ", None]
)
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
    shown = [*answer_chat.data["sources"], summary_chat.data["source"]]
    assert [FARE in passages_of(one).values() for one in shown] == [True] * 9


@pytest.mark.parametrize("words", ["渡轮的票价是多少", "كم سعر تذكرة العبارة ", '"\\'])
async def test_the_longest_query_and_brief_and_fifty_sources_fit_a_small_context(world, words):
    text = (words * 1000)[:2000]
    brief = v1.SummaryBrief(understanding=text, source_strategy=text, summary_style=text)
    pages = [source(f"{FARE}\n{text[:100]}", title=text, site_name=text)] * 50
    async with service(world, llm_context_tokens=4096) as stub:
        response = await compose(stub, pages, text, brief=brief)
        await summarize(stub, pages[0], text, brief=brief)
    assert len(world.chats) == 2 and max(map(tokens_used, world.chats)) <= 4096
    assert f"{len(world.chats[0].data['sources'])} of 50" in response.warnings[0].message
    assert codes(response)[0] == "SOURCES_LEFT_OUT"


async def test_a_huge_context_is_not_filled(world):
    async with service(world, llm_context_tokens=1_000_000) as stub:
        await compose(stub, [source(long_page(200_000)), SOURCES[0]])
    assert 4000 < estimate_tokens(json.dumps(world.chats[0].data, ensure_ascii=False)) < 5100
