"""A caller's history and URLs, and paying only for what is used."""

import pytest

from firsthand import v1
from firsthand.core.language.follow_ups import standalone
from tests.kit.replies import BRIEF
from tests.kit.requests import codes, research
from tests.kit.servers import failure_of, suite
from tests.kit.texts import QUERY, ferry_text, hosts, prose, publish_ferries

COST = "What does the Tarvelin cost"


@pytest.mark.parametrize(
    ("language", "asked", "expected"),
    [
        ("en", [f"{COST}?", "And for children?"], f"{COST} for children?"),
        ("en", [f"{COST} for adults?", "What about for dogs?"], f"{COST} for dogs?"),
        ("en", [f"{COST} in Germany?", "And in Austria?"], f"{COST} in Austria?"),
        ("en", [f"{COST}?", "And the Vantar?"], "What does the Vantar cost?"),
        ("en", [f"{COST}?", "And for children?", "Is it fast?"], "Is it fast (Tarvelin)?"),
        ("en", [f"{COST}?", "And when does it leave?"], "When does it leave (Tarvelin)?"),
        ("en", [f"{COST}?", "Is it cheaper than Vantar?"], "Is it cheaper than Vantar (Tarvelin)?"),
        (
            "en",
            [f"{COST}?", "Who runs Vantar, and is it safe?"],
            "Who runs Vantar, and is it safe?",
        ),
        ("en", [f"{COST}?", "How do bees make honey?"], "How do bees make honey?"),
        ("en", ["How do heat pumps work?", "Are they loud?"], "Are they loud (heat pumps work)?"),
        (
            "de",
            ["Was kostet der Tarvelin?", "Und für Kinder?"],
            "Was kostet der Tarvelin für Kinder?",
        ),
        (
            "tr",
            ["Tarvelin bileti ne kadar?", "Peki çocuklar için?"],
            "Tarvelin bileti ne kadar çocuklar için?",
        ),
        ("ar", ["كم سعر تذكرة القطار؟", "وماذا عن الأطفال؟"], "كم سعر تذكرة القطار الأطفال؟"),
        ("zh", ["渡轮票价是多少？", "那儿童呢？"], "渡轮票价是多少 儿童？"),
    ],
)
def test_rules_make_a_follow_up_stand_alone(language, asked, expected):
    assert standalone(asked[-1], asked[:-1], language) == expected


@pytest.mark.parametrize(("model", "effort"), [(False, "full"), (True, "quick"), (True, "full")])
async def test_history_shapes_the_question_and_is_never_evidence(world, model, effort):
    children = "Children pay 4 euros for a Lumora ferry ticket."
    world.publish("http://a.example/", "Lumora ferry ticket cost", f"{ferry_text(0)}\n{children}")
    world.replies["brief"] = BRIEF | {
        "standalone_query": "What do children pay on the Lumora ferry?"
    }
    options = {"effort": effort, "locale_mix": "en-US"}
    async with suite(**world.settings(model=model)) as stubs:
        alone = await research(stubs, **options)
        world.chats.clear()
        result = await research(
            stubs, "And for children?", history=[(QUERY, "SECRET 7")], **options
        )
    by_model = model and effort == "full"
    expected = (
        "What do children pay on the Lumora ferry?" if by_model else f"{QUERY[:-1]} for children?"
    )
    assert (alone.standalone_query, result.standalone_query) == (QUERY, expected)
    assert result.usage.model_calls == alone.usage.model_calls
    assert [chat.stage for chat in world.chats if "SECRET" in chat.user] == ["brief"] * by_model
    assert not any("SECRET" in chat.system for chat in world.chats)
    assert model or result.answer.text == f"{children} [1]"


async def test_given_urls_are_read_first_outside_the_cap_and_within_the_filters(world):
    found = publish_ferries(world, "a.example", "b.example")
    own = publish_ferries(world, "a.example", "a.example", "banned.example")
    del world.results[2:]
    async with suite(**world.settings()) as stubs:
        result = await research(
            stubs, urls=[*own, f"{own[0]}#top"], exclude_domains="banned.example"
        )
        world.searches.clear()
        only = await research(stubs, urls=[own[1], "http://gone.example/"], skip_search=True)
    assert [source.url for source in result.sources] == [*own[:2], *found]
    assert "FILTERED" in codes(result) and own[2] not in world.fetches
    assert [(source.url, source.read) for source in only.sources] == [
        (own[1], True),
        ("http://gone.example/", False),
    ]
    assert only.answer.claims and not (world.searches or only.keywords)


async def test_a_url_in_the_question_counts_towards_the_cap_and_is_not_searched_for(world):
    _, other = publish_ferries(world, "a.example", "b.example")
    first, second = publish_ferries(world, "a.example", "a.example")
    del world.results[2:]
    query = f"{QUERY} (see {first}, {second}.)"
    async with suite(**world.settings()) as stubs:
        result = await research(stubs, query)
        assert not any("ferry-" in search["q"] for search in world.searches)
        paper = await research(stubs, query, preset="paper-no-brief")
    assert [source.url for source in result.sources] == [first, other]
    assert "PUBLISHER_CAP" in codes(result) and result.answer.claims
    assert first not in [source.url for source in paper.sources]


async def test_a_question_about_a_given_page_need_not_share_its_words(world):
    world.publish("http://a.example/", "Notes", prose(3))
    async with suite(**world.settings(model=True)) as stubs:
        result = await research(stubs, "Summarise http://a.example/", skip_search=True)
    assert result.answer.claims


async def test_a_given_url_is_behind_the_address_guard(world):
    async with suite(**world.settings() | {"fetch_proxy": ""}) as stubs:
        result = await research(stubs, urls=[f"{world.url}/search"], skip_search=True)
    assert not (result.sources[0].read or world.searches) and "PAGE_UNREAD" in codes(result)


async def test_what_is_skipped_is_not_paid_for(world):
    publish_ferries(world, *hosts(3))
    async with suite(**world.settings(model=True)) as stubs:
        lean = await research(stubs, skip_summaries=True)
        assert lean.answer.claims and not world.chats_for("summary")
        world.chats.clear()
        bare = await research(stubs, effort="sources-only", include_text=True)
    assert not any(source.summary for source in lean.sources)
    assert bare.answer == v1.Answer() and not world.chats_for("summary") + world.chats_for("answer")
    assert all("euros" in source.summary and source.blocks for source in bare.sources)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"max_rounds": 6}, "max_rounds"),
        ({"urls": ["file:///etc/hosts"]}, "urls[0]"),
        ({"skip_search": True}, "skip_search"),
        ({"history": [{"answer": "Yes."}]}, "history[0].query"),
        (
            {"urls": ["http://a.example", "http://b.example"], "constraints": {"max_sources": 1}},
            "constraints.max_sources",
        ),
        ({"output_schema": "{}", "effort": v1.EFFORT_SOURCES_ONLY}, "output_schema"),
    ],
)
async def test_bad_input_names_its_field(world, fields, field):
    async with suite(**world.settings()) as stubs:
        failure = await failure_of(
            stubs.gateway.Research(v1.ResearchRequest(query=QUERY, **fields))
        )
    assert (failure.code, failure.field) == ("INVALID_ARGUMENT", field)


async def test_the_gateway_passes_on_extract_and_check_claims(world):
    (url,) = publish_ferries(world, "a.example")
    async with suite(**world.settings()) as stubs:
        page = (await stubs.gateway.Extract(v1.ExtractRequest(url=url))).document
        claims = [{"text": f"A ticket costs {price}."} for price in ("€20", "$20")]
        request = v1.CheckClaimsRequest(claims=claims, sources=[{"document": page}])
        checked = await stubs.gateway.CheckClaims(request)
        failure = await failure_of(stubs.gateway.Extract(v1.ExtractRequest(url=f"{url}/gone")))
    assert [verdict.supported for verdict in checked.verdicts] == [True, False]
    assert (failure.code, codes(checked)) == ("NOT_FOUND", {"NOT_VERIFIED"})
