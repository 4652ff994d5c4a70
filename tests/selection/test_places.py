"""Places that the publisher cap leaves empty, and places that go to another country's page."""

import pytest

from firsthand import v1
from tests.kit.requests import codes
from tests.selection.test_select import listed, picks, select

OFF_TOPIC = {"title": "Cheap tyres"}
SHOP = listed("en-US", "a.com/1", "a.com/2", "a.com/3", ("a.com/4", OFF_TOPIC), "b.com/1")


async def test_a_warning_names_fill_places_when_the_cap_leaves_places_empty():
    reply = await select(SHOP)
    (warning,) = reply.warnings
    assert (picks(reply), warning.code) == (["a.com/1", "b.com/1"], "PLACES_EMPTY")
    assert all(part in warning.message for part in ("2 places", "a.com", "fill_places"))


async def test_there_is_no_such_warning_if_no_relevant_page_could_fill_a_place():
    assert codes(await select(SHOP, max_sources=2)) == set()
    assert codes(await select(listed("en-US", "a.com/1", ("a.com/2", OFF_TOPIC)))) == set()
    assert codes(await select(listed("en-US", "a.com/1"), listed("en-US", "a.com/1"))) == set()


@pytest.mark.parametrize("max_sources", [1, 2, 3, 8])
async def test_further_relevant_pages_fill_places_after_every_new_publisher(max_sources):
    reply = await select(SHOP, SHOP, fill=True, max_sources=max_sources)
    assert picks(reply) == ["a.com/1", "b.com/1", "a.com/2", "a.com/3"][:max_sources]
    assert codes(reply) == set()


@pytest.mark.parametrize("fill", [False, True])
async def test_the_papers_method_neither_fills_places_nor_warns_of_them(fill):
    lists = listed("de-AT", "a.de/1"), listed("de-AT", "a.de/2")
    reply = await select(*lists, fill=fill, method=v1.SELECTION_METHOD_PAPER)
    assert (picks(reply), codes(reply)) == (["a.de/1"], set())


@pytest.mark.parametrize("model", [False, True])
@pytest.mark.parametrize("austrian", ["z.at/1", ("z.com/1", {"country_hint": "AT"})])
async def test_an_austrian_page_comes_first_for_de_at(world, model, austrian):
    verdicts = [{"id": n, "score": 9 - n / 2, "kind": "third_party"} for n in range(1, 7)]
    world.replies["ranking"] = {"results": verdicts}
    results = listed("de-AT", "hotelmiravel.de", "b.de", "c.com/1", "d.de", "e.de", austrian)
    reply = await select(results, max_sources=1, settings=world.settings(model=model))
    assert (reply.choices[0].source.country, codes(reply)) == ("AT", set())


async def test_being_local_does_not_outweigh_the_subjects_site_or_a_far_better_page():
    results = listed("en-GB", "hotelmiravel.com", "b.com/1", "c.co.uk/1")
    assert picks(await select(results)) == ["hotelmiravel.com", "c.co.uk/1", "b.com/1"]
    weak = ("z.at", {"title": "My week", "snippet": "We saw hotel rooms."})
    results = listed("de-AT", "hotelmiravel.de", "b.de", "c.de", "d.de", weak)
    assert picks(await select(results, max_sources=1)) == ["hotelmiravel.de"]


@pytest.mark.parametrize(
    ("where", "hosts", "warns"),
    [
        ("de-AT", ["a.de"], True),
        ("de-AT", ["a.de", "b.com"], True),
        ("de-AT", ["a.de", "b.de", "c.at"], False),
        ("de-AT", ["a.com"], False),
        ("en-GB", ["a.com", "b.org", "c.gov"], False),
        ("en-US", ["a.co.uk"], False),
    ],
)
async def test_a_warning_says_when_other_countries_fill_a_regional_locale(where, hosts, warns):
    reply = await select(listed(where, *hosts))
    assert codes(reply) == ({"LOCALE_SUBSTITUTED"} if warns else set())
