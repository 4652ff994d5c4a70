"""A page's summary starts as soon as it is read, so it must stop if the page loses its place."""

import asyncio

from aiohttp import web

from tests.gateway.test_reading import read
from tests.kit.programs import wait_until
from tests.kit.texts import publish_ferries


async def test_a_displaced_pages_summary_is_hung_up_on_before_the_others_end(world):
    better, copy = publish_ferries(world, "a.example", "b.example")
    page = world.pages[copy]
    usual, hang_ups_seen = world.replies["summary"], []

    async def arrives_second(_):
        await asyncio.to_thread(wait_until, lambda: world.chats_for("summary"))
        return web.Response(text=page.body, content_type="text/html")

    async def summary(chat):
        if chat is world.chats_for("summary")[0]:
            await asyncio.sleep(60)
        try:
            await asyncio.to_thread(wait_until, lambda: world.hang_ups, 10)
        finally:
            hang_ups_seen.append(world.hang_ups)
        return usual(chat) if callable(usual) else usual

    world.pages[better], world.replies["summary"] = arrives_second, summary
    result = await read(world, {"model": True})
    assert [source.url for source in result.sources if source.read] == [better]
    assert hang_ups_seen == [1]
