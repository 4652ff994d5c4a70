import asyncio
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from aiohttp import web
from redis import Redis

from firsthand.providers.cache import open_cache
from firsthand.providers.memo import Lookup
from firsthand.runtime import calls, stragglers
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics
from tests.kit.programs import free_port
from tests.kit.redis import redis_process, redis_server
from tests.kit.servers import http_server
from tests.providers.lookups import DOWN, Fetch, results, search


@pytest.fixture(scope="module")
def redis_url():
    with redis_server() as url:
        yield url


@pytest.fixture
def redis(redis_url):
    with Redis.from_url(redis_url) as client:
        client.flushall()
        yield client


@pytest.fixture(params=["memory", "redis"])
async def cache(request):
    where = "memory"
    if request.param == "redis":
        request.getfixturevalue("redis")
        where = request.getfixturevalue("redis_url")
    async with open_cache(Settings(cache=where)) as memo:
        yield memo


def counted(outcome):
    labels = {"kind": "search", "outcome": outcome}
    return metrics.REGISTRY.get_sample_value("firsthand_cache_lookups_total", labels) or 0


async def eventually(condition):
    for _ in range(400):
        if await condition():
            return
        await asyncio.sleep(0.05)
    pytest.fail("the condition never held")


def start(cache, fetch, seconds=60, turn=None, lookup=None):
    async def call():
        calls.begin(calls.Call(deadline=time.monotonic() + seconds))
        stragglers.begin(turn or stragglers.Stopwatch())
        return await cache(lookup or search(), fetch)

    return asyncio.create_task(call())


async def test_off_fetches_every_time():
    fetch = Fetch()
    async with open_cache(Settings(cache="off")) as cache:
        assert await cache(search(), fetch) == await cache(search(), fetch)
    assert fetch.count == 2


@pytest.mark.parametrize("reply", [results(), results("half \ud83d")])
async def test_a_reply_is_fetched_once_and_comes_back_equal(cache, reply):
    fetch, hits, misses = Fetch(reply), counted("hit"), counted("miss")
    assert await cache(search(), fetch) == await cache(search(), fetch) == reply
    assert (fetch.count, counted("hit") - hits, counted("miss") - misses) == (1, 1, 1)


async def test_kind_request_scope_and_lifetime_each_tell_lookups_apart(cache):
    fetch, first = Fetch(), search()
    for lookup in (
        first,
        replace(first, kind="entity"),
        search("Q"),
        search(scope={"a": 1}),
        search(lifetime=9),
    ):
        await cache(lookup, fetch)
    assert fetch.count == 5


def test_a_key_is_the_same_in_every_process_whatever_the_order_of_sets_and_keys():
    def key(seed, request):
        code = f"from firsthand.providers.memo import digest; print(digest({request}))"
        return subprocess.check_output([sys.executable, "-c", code], env={"PYTHONHASHSEED": seed})

    assert key("1", "dict(a=set('abcdef'), b=1)") == key("2", "dict(b=1, a=set('abcdef'))")


async def test_failures_and_incomplete_replies_are_not_kept(cache):
    fetch = Fetch(DOWN, results("partial"), results())
    lookup = search(is_complete=lambda reply: reply == results())
    with pytest.raises(FirsthandError):
        await cache(lookup, fetch)
    replies = [await cache(lookup, fetch) for _ in range(3)]
    assert (replies, fetch.count) == ([results("partial"), results(), results()], 3)


async def test_an_entry_ends_with_its_lifetime(cache):
    fetch = Fetch(results("old"), results("new"))

    async def is_new():
        return await cache(search(lifetime=1), fetch) == results("new")

    began = time.monotonic()
    await eventually(is_new)
    assert time.monotonic() - began > 0.99


async def test_memory_keeps_the_recently_used_within_its_size():
    fetch = Fetch(results("x" * 200_000))
    async with open_cache(Settings(cache_megabytes=1)) as cache:
        for text in "abcdeaf":
            await cache(search(text), fetch)
        await cache(search("huge"), Fetch(results("x" * 2_000_000)))
        for text in "acdef":
            await cache(search(text), fetch)
        assert fetch.count == 6
        await cache(search("b"), fetch)
    assert fetch.count == 7


async def test_identical_calls_in_flight_are_made_once_and_each_gets_its_own_copy(cache):
    fetch, lookup, shared = (
        Fetch([1], held=True),
        Lookup("search", {}, list[int], 9),
        counted("shared"),
    )
    tasks = [start(cache, fetch, lookup=lookup) for _ in range(50)]
    await fetch.started.wait()
    fetch.release.set()
    replies = await asyncio.gather(*tasks)
    assert (replies, fetch.count, counted("shared") - shared) == ([[1]] * 50, 1, 49)
    assert len(set(map(id, replies))) == 50


async def test_the_work_outlives_its_leader_and_stops_with_its_last_caller(cache):
    for leaving in (1, 2):
        fetch = Fetch(held=True)
        tasks = [start(cache, fetch, lookup=search(leaving)) for _ in range(2)]
        await fetch.started.wait()
        for task in tasks[:leaving]:
            task.cancel()
            await asyncio.wait([task])
        assert fetch.cancelled == leaving - 1
        fetch.release.set()
        if leaving == 1:
            assert (await tasks[1], fetch.count) == (results(), 1)
    assert await cache(search(2), fetch) == results()


@pytest.mark.parametrize("first", [DOWN, TimeoutError(), results("partial")])
@pytest.mark.parametrize(("seconds", "fetches"), [(1, 2), (60, 1)])
async def test_falling_short_is_shared_unless_the_leader_had_much_less_time(
    first, seconds, fetches
):
    fetch = Fetch(first, results(), held=True)
    lookup = search(is_complete=lambda reply: reply == results())
    async with open_cache(Settings()) as cache:
        tasks = [start(cache, fetch, limit, lookup=lookup) for limit in (seconds, 60, 60)]
        await fetch.started.wait()
        fetch.release.set()
        outcomes = await asyncio.gather(*tasks, return_exceptions=True)
    followed = results() if fetches == 2 else first
    assert (outcomes, fetch.count) == ([first, followed, followed], fetches)


async def test_a_follower_is_not_running_while_its_leader_waits_for_a_turn(cache):
    fetch, leader, follower = Fetch(held=True), stragglers.Stopwatch(), stragglers.Stopwatch()

    async def paced():
        with stragglers.waiting():
            return await fetch()

    tasks = [start(cache, paced, turn=turn) for turn in (leader, leader, follower)]
    await fetch.started.wait()
    assert (follower.leader is leader, follower.running_for()) == (True, 0)
    fetch.release.set()
    await asyncio.gather(*tasks)
    assert follower.leader is None


async def test_replicas_share_entries_that_expire_and_an_unreadable_one_is_a_miss(redis, redis_url):
    async def ask():
        async with open_cache(Settings(cache=redis_url)) as cache:
            assert await cache(search(), fetch) == results()

    fetch = Fetch()
    await ask()
    await ask()
    (key,) = redis.keys()
    assert (fetch.count, key.startswith(b"firsthand:1:search:")) == (1, True)
    assert 0 < redis.ttl(key) <= 60
    for junk in (b"\xff\x00", b'{"hits": 5}', b"[" * 100_000):
        redis.set(key, junk)
        await ask()
    redis.delete(key)
    redis.lpush(key, "a list")
    await ask()
    await ask()
    assert fetch.count == 5


async def test_redis_may_start_late_hang_or_restart_and_is_used_again(caplog):
    port, texts = free_port(), iter(range(10_000))

    async def is_working():
        errors = counted("error")
        assert await cache(search(next(texts)), Fetch()) == results()
        return counted("error") == errors

    async with open_cache(Settings(cache=f"redis://:hunter2@127.0.0.1:{port}")) as cache:
        assert not await is_working()
        with redis_process(port, "--requirepass", "hunter2") as process:
            await eventually(is_working)
            process.send_signal(signal.SIGSTOP)
            try:
                assert not await is_working()
                # From now on a lookup takes a few turns of the loop, and waits for nothing.
                lookup = asyncio.create_task(is_working())
                for _ in range(10):
                    await asyncio.sleep(0)
                assert lookup.result() is False
            finally:
                process.send_signal(signal.SIGCONT)
            await eventually(is_working)
            await asyncio.sleep(0.1)
        with redis_process(port, "--requirepass", "hunter2"):
            await eventually(is_working)
    assert "Redis is not answering" in caplog.text
    assert "hunter2" not in str([vars(record) for record in caplog.records])


async def test_a_full_redis_still_serves_what_it_has(redis, redis_url):
    fetch = Fetch()
    try:
        for _ in range(2):
            async with open_cache(Settings(cache=redis_url)) as cache:
                await cache(search("new" * fetch.count), fetch)
                await asyncio.sleep(0.05)
                await cache(search(""), fetch)
            redis.config_set("maxmemory", 1)
    finally:
        redis.config_set("maxmemory", 0)
    assert (fetch.count, redis.dbsize()) == (2, 1)


async def test_another_program_at_redis_port_fails_nothing():
    async def handle(request):
        return web.Response()

    with http_server(handle) as address:
        async with open_cache(Settings(cache=f"redis://{address}")) as cache:
            assert await cache(search(), Fetch()) == results()


@pytest.mark.parametrize(
    "url", ["redis://:hunter2/x@127.0.0.1", "redis://:hunter2@127.0.0.1?odd=1"]
)
async def test_a_malformed_redis_url_is_refused_without_its_password(url):
    with pytest.raises(FirsthandError, match="FIRSTHAND_CACHE") as raised:
        async with open_cache(Settings(cache=url)):
            pass
    assert "hunter2" not in raised.value.message
