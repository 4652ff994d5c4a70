"""robots.txt. Each test has its own site, because the rules are remembered."""

import asyncio
import gzip
import itertools

import pytest

from tests.extraction.kit import FERRY, TEXT, URL, extraction, redirect
from tests.kit.world import Page

pytestmark = pytest.mark.asyncio(loop_scope="module")
DISALLOWED = ("PERMISSION_DENIED", "ROBOTS_DISALLOWED")
CLOSED = "User-agent: *\nDisallow: /"
_numbers = itertools.count()


def settings():
    return {}


def site_with(world, robots):
    origin = f"http://site{next(_numbers)}.example"
    world.pages[f"{origin}/robots.txt"] = robots
    world.pages[f"{origin}/night?deck=1"] = Page(FERRY)
    return f"{origin}/night?deck=1"


@pytest.mark.parametrize(
    "robots",
    [
        Page(CLOSED),
        Page("\ufeffuser-agent: *\r\ndisallow: /night\r\n"),
        Page("User-agent: *\nAllow: /\n\nUser-agent: FIRSTHAND\nDisallow: /"),
        Page("User-agent: *\nDisallow: /*?deck=1$"),
        Page(b"# caf\xe9\n" + CLOSED.encode()),
        Page(f"{'# padding' * 55_000}\n{CLOSED}\n{'#' * 2**20}"),
        Page("User-agent: Firsthand\nCrawl-delay: 5\nUser-agent: Other\nDisallow: /"),
        Page("User-agent: Firsthand\nSitemap: /map.xml\n\nUser-agent: Other\nDisallow: /"),
        Page("User-agent: *\nAllow: /\n\nUser-agent: Firsthand/0.1.0\nDisallow: /"),
        Page("User-agent: firsthand # us\nDisallow: /a\n\nUser-agent: Firsthand\nDisallow: /n"),
        Page("User-agent: *\rCrawl-delay: 5\rUser-agent: Other\rDisallow: /"),
        Page(status=500),
        redirect("http://rules.example/closed"),
    ],
)
async def test_a_disallowed_page_is_not_requested(web_world, client, robots):
    web_world.pages["http://rules.example/closed"] = Page(CLOSED)
    url = site_with(web_world, robots)
    assert await client.refusal(url) == DISALLOWED
    assert url not in web_world.fetches


@pytest.mark.parametrize(
    "robots",
    [
        Page(f"{CLOSED}\nAllow: /night"),
        Page(  # Stored, not compressed, and cut before "private".
            gzip.compress(f"{CLOSED}private".encode(), 0, mtime=0)[:-15],
            headers={"Content-Encoding": "gzip"},
        ),
        Page(f"{CLOSED}\n\nUser-agent: firsthand\nDisallow:"),
        Page("User-agent: Other\nDisallow: /"),
        Page("User-agent: hand\nDisallow: /"),
        Page("User-agent: Firsthand-News\nDisallow: /"),
        Page("User-agent: Firsthand\nDisallow: /a\nCrawl-delay: 5\nUser-agent: Other\nDisallow: /"),
        Page(f"{CLOSED}\n\nUser-agent: Firsthand/0.1.0"),
        Page(CLOSED, 403),
        Page(FERRY),
        Page(f"{'#' * (512 * 1024 - len(CLOSED) - 1)}\n{CLOSED}private"),
        redirect("/robots.txt"),
    ],
)
async def test_an_allowed_page_is_read(web_world, client, robots):
    assert TEXT in await client.text(site_with(web_world, robots))


async def test_a_redirect_is_checked_against_the_site_that_it_leads_to(web_world, client):
    web_world.pages[URL] = redirect(site_with(web_world, Page(CLOSED)))
    assert await client.refusal() == DISALLOWED


async def test_many_pages_of_a_site_cost_one_fetch_of_its_rules(web_world, client):
    url = site_with(web_world, Page("User-agent: *\nDisallow: /private", delay=0.2))
    await asyncio.gather(*(client.extract(url) for _ in range(5)))
    await client.extract(url)
    assert len(web_world.fetches) - web_world.fetches.count(url) == 1


async def test_rules_that_stall_fail_the_site_and_are_not_awaited_twice(world):
    url = site_with(world, Page(delay=60))
    async with extraction(world.settings(step_timeout=1)) as client:
        for _ in range(2):
            failure = await client.failure(url)
            assert (failure.reason, "robots.txt" in failure.message) == ("TIMEOUT", True)
    assert len(world.fetches) == 1


async def test_the_switch_turns_robots_txt_off(world):
    url = site_with(world, Page(CLOSED))
    async with extraction(world.settings(obey_robots=False)) as client:
        assert TEXT in await client.text(url)
    assert world.fetches == [url]
