"""What Extract reads from, and what it reports."""

import asyncio
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from pydantic import TypeAdapter

from firsthand import v1
from firsthand.providers import pages
from tests.extraction.kit import FERRY, TEXT, URL, Client, extraction, pdf
from tests.kit.servers import suite
from tests.kit.world import Page, article

ALWAYS = v1.RENDER_MODE_ALWAYS
SHELL = "<!doctype html><title>App</title><div id=root></div><script src=/app.js></script>"
DATED = article(
    "Night ferry",
    TEXT,
    '<meta property="article:published_time" content="2024-05-01T08:00:00Z">'
    '<meta property="og:site_name" content="Ferry Line">'
    '<link rel="canonical" href="/ferries/night"><link rel="alternate" hreflang="de" href="/de">',
)


def codes(response):
    return [(warning.stage, warning.code) for warning in response.warnings]


async def archived(url):
    return pages.RawPage(url, FERRY.encode(), "text/html") if url == URL else None


async def test_a_page_comes_back_with_what_it_states_and_what_it_cost(world):
    world.pages[URL] = Page(DATED)
    async with extraction(world.settings()) as client:
        response = await client.extract()
    document = response.document
    assert TEXT in document.text
    assert (document.url, document.title, document.language) == (URL, "Night ferry", "en")
    assert document.site_name == "Ferry Line"
    assert document.canonical_url == "http://ferry.example/ferries/night"
    assert document.hreflang_urls == ["http://ferry.example/de"]
    assert document.publish_time.ToDatetime(UTC) == datetime(2024, 5, 1, 8, tzinfo=UTC)
    assert response.usage.pages == 1
    assert [stage.stage for stage in response.usage.stages] == ["extraction"]


async def test_content_is_read_as_given_up_to_the_limit_for_its_format(world):
    async with extraction(world.settings()) as client:
        response = await client.extract(content=FERRY.encode(), render_mode=ALWAYS)
        assert "night ferry" in await client.text(content=pdf(TEXT, 11 * 2**20))
        failures = [
            await client.failure(content=content)
            for content in (b"x" * (10 * 2**20 + 1), pdf(TEXT, 25 * 2**20))
        ]
    assert TEXT in response.document.text
    assert not response.document.HasField("publish_time")
    assert codes(response) == [("extraction", "NOT_RENDERED")]
    assert {(failure.code, failure.field) for failure in failures} == {
        ("INVALID_ARGUMENT", "content")
    }
    assert not world.fetches


async def test_an_archive_alone_stands_in_for_the_web(world):
    world.pages[f"{URL}/new"] = Page(FERRY)
    async with extraction({"fetch_proxy": world.url}, archived=archived) as client:
        assert codes(await client.extract(render_mode=ALWAYS)) == [("extraction", "NOT_RENDERED")]
        assert await client.refusal(f"{URL}/new") == ("NOT_FOUND", "NOT_ARCHIVED")
    assert not world.fetches


@pytest.mark.parametrize("truncated", [False, True])
async def test_a_page_that_was_archived_in_part_is_marked(truncated):
    async def archived(url):
        return pages.RawPage(url, FERRY.encode(), "text/html", truncated)

    async with extraction(archived=archived) as client:
        assert (await client.extract()).document.truncated == truncated


async def test_beside_another_provider_the_archive_is_asked_before_the_web(world):
    world.pages[f"{URL}/new"] = Page(FERRY)
    async with extraction(world.settings(), archived=archived) as client:
        assert TEXT in await client.text()
        assert TEXT in await client.text(f"{URL}/new")
    assert world.fetches == [f"{URL}/new"]


async def test_without_a_browser_a_warning_or_the_error_says_so(world):
    world.pages[URL], world.pages[f"{URL}/app"] = Page(FERRY), Page(SHELL)
    async with extraction(world.settings()) as client:
        assert codes(await client.extract()) == []
        assert codes(await client.extract(render_mode=ALWAYS)) == [("extraction", "NO_BROWSER")]
        for mode in (ALWAYS, v1.RENDER_MODE_AUTO):
            failure = await client.failure(f"{URL}/app", render_mode=mode)
            assert failure.reason == "EMPTY_SHELL"
            assert "FIRSTHAND_BROWSER" in failure.message


async def test_a_remembered_page_keeps_its_warnings_and_touches_no_network(world):
    stored, lifetimes = {}, []

    async def memo(lookup, fetch):
        key, adapter = repr((lookup.request, lookup.scope)), TypeAdapter(lookup.reply_type)
        lifetimes.append(lookup.lifetime)
        if key not in stored:
            stored[key] = adapter.dump_json(await fetch())
        return adapter.validate_json(stored[key])

    world.pages[URL] = Page(DATED)
    async with extraction(world.settings(), memo=memo) as client:
        first, again = [await client.extract(render_mode=ALWAYS) for _ in range(2)]
        assert world.fetches == [URL]
        await client.extract(render_mode=ALWAYS, recency=v1.RECENCY_DAY)
    assert again.document == first.document
    assert codes(again) == [("extraction", "NO_BROWSER")]
    assert world.fetches == [URL, URL]
    assert lifetimes == [86400, 86400, 600]


async def test_a_page_read_in_one_render_mode_is_not_served_for_another(world):
    world.pages[URL] = Page(FERRY)
    async with suite("extraction", **world.settings(cache="memory")) as stubs:
        client = Client(stubs.channel)
        for mode in (v1.RENDER_MODE_UNSPECIFIED, v1.RENDER_MODE_AUTO):
            assert codes(await client.extract(render_mode=mode)) == []
        assert len(world.fetches) == 1
        assert codes(await client.extract(render_mode=ALWAYS)) == [("extraction", "NO_BROWSER")]
        await client.extract(render_mode=v1.RENDER_MODE_NEVER)
    assert len(world.fetches) == 3


async def test_the_server_loads_neither_the_parsers_nor_playwright():
    program = "import sys, firsthand.extraction.service; print(*sys.modules)"
    output = await asyncio.to_thread(subprocess.check_output, [sys.executable, "-c", program])
    loaded = set(output.decode().split())
    assert "firsthand.extraction.pool" in loaded
    assert not loaded & {"lxml", "resiliparse", "pypdfium2", "playwright"}
