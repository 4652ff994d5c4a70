"""Selecting again, when earlier rounds have already chosen some sources."""

import pytest

from firsthand import v1
from tests.kit.requests import codes
from tests.selection.test_select import listed, picks, select

METHODS = [v1.SELECTION_METHOD_OPTIMAL, v1.SELECTION_METHOD_PAPER]
RESULTS = listed("en-US", "a.com/1", "a.com/2", "b.com/1")


def offered(reply):
    sources = (source for c in reply.choices for source in (c.source, *c.alternates))
    return {source.url.removeprefix("https://") for source in sources}


@pytest.mark.parametrize("method", METHODS)
async def test_a_publisher_at_the_cap_is_neither_a_choice_nor_an_alternate(method):
    reply = await select(RESULTS, used_publishers=["a.com"], method=method)
    assert offered(reply) == {"b.com/1"}


@pytest.mark.parametrize(
    ("used", "expected"), [(1, ["a.com/1", "b.com/1"]), (2, ["b.com/1"]), (3, ["b.com/1"])]
)
async def test_each_earlier_source_counts_towards_the_cap(used, expected):
    assert picks(await select(RESULTS, cap=2, used_publishers=["a.com"] * used)) == expected


async def test_an_earlier_publishers_pages_fill_places_after_a_new_publishers():
    earlier = {"used_publishers": ["a.com"], "used_urls": ["https://a.com/1"]}
    assert picks(await select(RESULTS, fill=True, **earlier)) == ["b.com/1", "a.com/2"]
    assert codes(await select(RESULTS, **earlier)) == {"PLACES_EMPTY"}


async def test_a_used_url_is_not_ranked_or_offered_in_any_spelling(world):
    used = ["http://www.A.com/1?utm_source=x#top"]
    reply = await select(RESULTS, used_urls=used, settings=world.settings(model=True))
    assert offered(reply) == {"a.com/2", "b.com/1"}
    (chat,) = world.chats_for("ranking")
    assert [item["url"] for item in chat.data["results"]] == ["https://a.com/2", "https://b.com/1"]


async def test_the_model_is_asked_for_reasons_in_the_answers_language(world):
    for language in ("de-AT", ""):
        await select(RESULTS, answer_language=language, settings=world.settings(model=True))
    german, unset = world.chats_for("ranking")
    assert "each reason in German" in german.system and "each reason" not in unset.system


async def test_scores_follow_the_ranking_and_stay_between_0_and_1():
    reply = await select(RESULTS, official_domains=["a.com"])
    official, other = (choice.source.score for choice in reply.choices)
    assert 0 < other < official <= 1
