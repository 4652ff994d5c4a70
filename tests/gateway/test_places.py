"""`fill_places` and substituted locales, once the pages have been read."""

import pytest

from firsthand.client.requests import research_request
from tests.gateway.test_reading import read, redirect, with_head
from tests.kit.requests import codes
from tests.kit.servers import suite
from tests.kit.texts import QUERY, publish_ferries
from tests.kit.world import Page


async def filled(world, **options):
    request = research_request(QUERY, **options)
    request.constraints.fill_places = True
    async with suite(**world.settings()) as stubs:
        return await stubs.gateway.Research(request)


def urls_of(result):
    return [source.url for source in result.sources if source.read]


@pytest.mark.parametrize("slow", [0, 1])
async def test_further_pages_survive_reading_whichever_arrives_first(world, slow):
    urls = publish_ferries(world, "a.example", "a.example", "a.example", "b.example")
    world.pages[urls[slow]].delay = 0.3
    result = await filled(world)
    assert urls_of(result) == [urls[0], urls[3], urls[1], urls[2]]
    assert not codes(result) & {"PUBLISHER_CAP", "PLACES_EMPTY"}


async def test_without_fill_places_the_cap_holds_with_a_warning(world):
    urls = publish_ferries(world, "a.example", "a.example")
    result = await read(world)
    assert (urls_of(result), "PLACES_EMPTY" in codes(result)) == (urls[:1], True)


@pytest.mark.parametrize(("host", "taken"), [("c.example", 3), ("a.example", 1)])
async def test_a_failed_page_gives_way_to_a_new_publisher_or_else_a_further_page(
    world, host, taken
):
    urls = publish_ferries(world, "a.example", "a.example", "b.example", host)
    world.pages[urls[2]] = Page(status=500)
    assert urls_of(await filled(world, max_sources=2)) == [urls[0], urls[taken]]


async def test_a_redirect_still_cannot_break_the_cap(world):
    urls = publish_ferries(world, "a.example", "b.example", "a.example")
    redirect(world, urls[1], "http://a.example/other")
    result = await filled(world)
    assert (urls_of(result), "PUBLISHER_CAP" in codes(result)) == ([urls[0], urls[2]], True)


async def test_a_further_page_that_repeats_the_first_is_left_out(world):
    urls = publish_ferries(world, "a.example", "a.example")
    world.pages[urls[1]] = world.pages[urls[0]]
    result = await filled(world)
    assert (urls_of(result), "COPY" in codes(result)) == (urls[:1], True)


async def test_a_preset_ignores_fill_places(world):
    urls = publish_ferries(world, "a.example", "a.example")
    assert urls_of(await filled(world, preset="paper-full")) == urls[:1]


@pytest.mark.parametrize(
    ("host", "options", "warnings"),
    [
        ("a.example", {"locale_mix": "en-NZ"}, 1),
        ("example.ie", {"locale_mix": "en-NZ"}, 1),
        ("a.example", {"locale_mix": "en-US"}, 1),
        ("a.example", {"locale_mix": "en-IE"}, 0),
        ("a.example", {}, 0),
    ],
)
async def test_one_warning_says_that_a_page_proved_to_be_another_countrys(
    world, host, options, warnings
):
    with_head(world, *publish_ferries(world, host), '<meta property="og:locale" content="en_IE">')
    result = await read(world, **options)
    assert [w.code for w in result.warnings].count("LOCALE_SUBSTITUTED") == warnings
