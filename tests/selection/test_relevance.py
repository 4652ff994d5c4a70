"""What the built-in ranker keeps, and what it puts first."""

import pytest

from firsthand import v1
from firsthand.providers.archive import SAMPLE
from tests.kit.requests import research
from tests.kit.servers import suite
from tests.selection.test_select import listed, picks, select


async def kept(query, *titles):
    """The titles that are chosen, best first. Each may have a snippet after " :: "."""
    shown = [dict(zip(("title", "snippet"), title.split(" :: "), strict=False)) for title in titles]
    results = listed("en-US", *((f"site{n}.com", text) for n, text in enumerate(shown)))
    results.keyword.text = query
    return [choice.source.title for choice in (await select(results, query=query)).choices]


@pytest.mark.parametrize(
    ("query", "whole", "part"),
    [
        (
            "Which has the longer battery life, the Lumo or the Vantar?",
            "Lumo or Vantar: longer battery life compared",
            "Our verdict on the Vantar",
        ),
        (
            "how long is the night ferry and can I bring a dog",
            "How long the night ferry takes, and if you can bring a dog",
            "Taking dogs on the night ferry",
        ),
        ("soreness influenza", "Soreness with influenza", "Muscle pain is a sign of influenza"),
    ],
)
async def test_a_page_on_one_part_of_the_question_is_kept_after_one_on_all(query, whole, part):
    assert await kept(query, whole, "Winter tyres on sale", part) == [whole, part]


async def test_a_page_that_only_mentions_a_name_is_kept_if_no_page_has_the_whole_question():
    query = "Where was the husband of Ilsa Norvane born?"
    mention = "Tomas Norvane :: A painter from the coast."
    assert "Tomas Norvane" in await kept(query, "Ilsa Norvane", mention)
    assert "Tomas Norvane" not in await kept(query, query, mention)


async def test_results_are_kept_when_the_engine_has_corrected_the_querys_spelling():
    titles = "Dyspnea: causes", "What is dyspnea?"
    assert await kept("dsypnea", *titles, "Winter tyres on sale") == list(titles)
    assert await kept("dsypnea", "Winter tyres", "Summer tyres") == []


async def test_a_word_such_as_price_puts_nothing_on_topic():
    assert await kept("Tarvelin price", "The price of eggs", "Bus fares rise") == []


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("Norvale price", "Fares"),
        ("How much does Norvale cost?", "Plans and pricing"),
        ("Was kostet Norvale?", "Tarife"),
        ("Norvale 价格", "本站票价一览"),
        ("Norvale schedule", "Timetable"),
        ("Norvale phone number", "Contact us"),
    ],
)
async def test_a_sites_page_is_found_under_the_sites_own_word_for_it(query, wanted):
    pages = [(f"norvale.com/{n}", {"title": t}) for n, t in enumerate(["Our history", wanted])]
    results = listed("en-US", *pages)
    results.keyword.text = query
    assert picks(await select(results, query=query)) == ["norvale.com/1"]


async def test_the_samples_first_source_for_a_price_is_the_operators_fares_page():
    async with suite(archive=SAMPLE, browser="off") as stubs:
        result = await research(stubs, "Tarvelin price")
    assert result.sources[0].url == "https://www.tarvelin.example/fares"


async def test_a_listing_keeps_its_rank_unless_the_subjects_own_site_was_found():
    others = "stays.com/reviews/miravel", "blog.net/post"
    assert picks(await select(listed("en-US", *others))) == list(others)
    reply = await select(listed("en-US", *others, "hotelmiravel.pt/rooms"))
    assert reply.choices[-1].source.kind == v1.SOURCE_KIND_AGGREGATOR
