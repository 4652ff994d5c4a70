"""The SearXNG adapter against the real program."""

import pytest
from aiohttp import web

from firsthand.core.language.locales import parse_locale
from firsthand.providers.search.base import Hit, Query
from firsthand.runtime.errors import FirsthandError
from tests.kit.searx import searx
from tests.kit.world import World
from tests.providers.search.standins import searching

PAGE = {"url": "http://çay.example/a", "title": "Çay & kahve", "content": "Rize'de yetişir."}


@pytest.fixture(scope="module")
def instance():
    with World() as world, searx(f"{world.url}/search") as url:
        yield world, url


@pytest.fixture
def engine(instance):
    world, _ = instance
    world.search = lambda _: [PAGE]
    return world


@pytest.fixture
async def search(instance):
    async with searching(searxng_url=instance[1]) as search:
        yield search


@pytest.mark.parametrize("tag", ["tr-TR", "ar-EG", "zh-TW", "no-NO", "he-IL"])
async def test_searx_takes_the_locale_and_returns_its_engines_result(engine, search, tag):
    results = await search(Query("çay 茶", parse_locale(tag)))
    assert results.hits == (Hit(*PAGE.values()),)
    assert engine.searches[-1]["q"] == "çay 茶"


@pytest.mark.parametrize("command", ["!lo", "?lo", "!!g", ":fr", "<3", "!:fr", "-!lo"])
async def test_a_word_that_looks_like_a_command_reaches_the_engine(engine, search, command):
    await search(Query(f"{command} tea"))
    assert engine.searches[-1]["q"] == f"{command.lstrip('!?:<-')} tea"


async def test_no_results_are_an_answer_but_a_failing_engine_is_an_outage(engine, search):
    engine.search = lambda _: []
    assert (await search(Query("tea"))).hits == ()
    engine.search = lambda _: web.Response(status=500)
    with pytest.raises(FirsthandError, match="engines did not answer: local"):
        await search(Query("tea"))
