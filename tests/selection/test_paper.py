"""Under the paper's method, only the model's order counts, and then the engine's."""

import pytest

from firsthand import v1
from tests.selection.test_select import listed, picks, select

# Our own rules would put the hotel's site first.
RESULTS = listed("en-US", "lists.example/a", "news.example/b", "hotel-miravel.example/")


async def order(world=None, **fields):
    settings = world.settings(model=True) if world else None
    reply = await select(RESULTS, settings=settings, method=v1.SELECTION_METHOD_PAPER, **fields)
    (choice,) = reply.choices
    return [source.publisher.split(".")[0] for source in (choice.source, *choice.alternates)]


def scores(**by_name):
    def reply(chat):
        ids = {item["url"].split("/")[2].split(".")[0]: item["id"] for item in chat.data["results"]}
        return {
            "results": [
                {"id": ids[name.replace("_", "-")], "score": score, "kind": "third_party"}
                for name, score in by_name.items()
            ]
        }

    return reply


async def test_with_no_model_the_engines_order_stands_though_our_rules_would_change_it():
    assert picks(await select(RESULTS, max_sources=1)) == ["hotel-miravel.example/"]
    assert await order() == ["lists", "news", "hotel-miravel"]


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        (scores(lists=3, news=9, hotel_miravel=5), ["news", "hotel-miravel", "lists"]),
        (scores(hotel_miravel=7, news=7, lists=7), ["lists", "news", "hotel-miravel"]),
        (scores(news=2), ["news", "lists", "hotel-miravel"]),
    ],
    ids=["the model's order", "ties go to the engine", "so does what the model left out"],
)
async def test_algorithm_2_follows_the_model_and_then_the_engine(world, reply, expected):
    world.replies["ranking"] = reply
    assert await order(world) == expected


async def test_the_same_results_reach_the_ranker_with_and_without_a_brief(world):
    await order(world)
    await order(world, brief=v1.SelectionBrief(source_strategy="Prefer the hotel's own pages."))
    plain, briefed = world.chats_for("ranking")
    assert "own pages" in briefed.system and "own pages" not in plain.system
    assert briefed.data == plain.data and len(plain.data["results"]) == 3
