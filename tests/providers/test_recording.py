import asyncio
import gzip
import json
import resource
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from fastwarc.warc import ArchiveIterator

from firsthand.providers.cache import open_cache
from firsthand.providers.memo import no_memo
from firsthand.providers.recording import Header, Replay, record
from firsthand.providers.recording.entries import as_record
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.providers.chat.vendors import RANKING, completion, error, in_turn, models_at
from tests.providers.lookups import DOWN, Fetch, page, results, search

HEADER = Header(date(2026, 3, 1), {"ranking": 4096}, {"alternates": 2})
URL = "https://a.test/ü b\r\nWARC-Type: response"


@pytest.fixture(params=["run.warc", "run.warc.gz"])
def path(request, tmp_path):
    return tmp_path / request.param


async def never():
    pytest.fail("a replay fetched")


async def outcome_of(memo, lookup, fetch=never):
    try:
        return await memo(lookup, fetch)
    except FirsthandError as failure:
        return failure.args


async def cancel(memo, lookup):
    fetch = Fetch(held=True)
    task = asyncio.create_task(memo(lookup, fetch))
    await fetch.started.wait()
    task.cancel()
    await asyncio.wait([task])


async def record_a_run(path):
    async with record(path, HEADER, no_memo) as memo:
        await memo(search(scope={"server": "first"}), Fetch())
        await memo(page(URL), Fetch("Text \ud83d"))
        await outcome_of(memo, search("down"), Fetch(DOWN))
        await cancel(memo, search("slow"))


async def check_the_run(replay):
    assert replay.header == HEADER
    assert await outcome_of(replay, search(scope={"server": "second"})) == results()
    assert await outcome_of(replay, page(URL)) == "Text \ud83d"
    assert await outcome_of(replay, search("down")) == DOWN.args
    assert (await outcome_of(replay, search("slow")))[:2] == ("DEADLINE_EXCEEDED", "TIMEOUT")
    assert (await outcome_of(replay, search("new")))[:2] == ("NOT_FOUND", "NOT_RECORDED")


def refusal_of(path):
    with pytest.raises(FirsthandError) as raised:
        Replay.open(path)
    assert raised.value.code == "INVALID_ARGUMENT"
    assert raised.value.message.startswith(f"{path}: ")
    assert "\n" not in raised.value.message
    return raised.value.message


async def test_replies_failures_and_timeouts_replay_as_they_happened(path):
    await record_a_run(path)
    await check_the_run(Replay.open(path))


async def test_a_recording_in_format_1_still_replays():
    # Never write this file again: it stands for the recordings that people have.
    await check_the_run(Replay.open(Path(__file__).parent / "recording-v1.warc.gz"))


async def test_a_recording_is_warc_with_each_page_under_its_url(path):
    await record_a_run(path)
    with path.open("rb") as file:
        records = [(r.headers.to_dict(), r.verify_block_digest()) for r in ArchiveIterator(file)]
    assert [(h["WARC-Type"], ok) for h, ok in records] == [("warcinfo", True)] + [
        ("metadata", True)
    ] * 4
    assert (
        records[2][0]["WARC-Target-URI"] == "https://a.test/%C3%BC%20b%0D%0AWARC-Type:%20response"
    )
    assert path.read_bytes().startswith(b"\x1f\x8b" if path.suffix == ".gz" else b"WARC/1.1")


async def test_a_repeated_lookup_replays_in_the_order_it_was_asked_then_repeats_the_last(path):
    slow = Fetch(results("first"), held=True)
    async with record(path, HEADER, no_memo) as memo:
        first = asyncio.create_task(memo(search(), slow))
        await slow.started.wait()
        await memo(search(), Fetch(results("second")))
        slow.release.set()
        await first
    replay = Replay.open(path)
    titles = [(await replay(search(), never)).hits[0].title for _ in range(3)]
    assert titles == ["first", "second", "second"]


@pytest.mark.parametrize(
    "asked", [{2: "a", 10: "b"}, frozenset("abc"), HEADER, "\ud83d"], ids=range(4)
)
async def test_a_request_of_any_shape_is_found_again(tmp_path, asked):
    async with record(path := tmp_path / "run.warc", HEADER, no_memo) as memo:
        await memo(search(asked), Fetch())
    assert await Replay.open(path)(search(asked), never) == results()


async def test_what_the_cache_answers_is_recorded_too(path):
    async with open_cache(Settings()) as cache:
        await cache(search(), Fetch())
        async with record(path, HEADER, cache) as memo:
            await memo(search(), never)
    assert await Replay.open(path)(search(), never) == results()


async def test_model_calls_replay_under_another_server_and_the_file_holds_no_key(tmp_path):
    path, key = tmp_path / "run.warc", "sk-live-0123456789"
    serve = in_turn(error(402, f"{key} is spent"), completion())
    async with (
        record(path, HEADER, no_memo) as memo,
        models_at(serve, memo=memo, api_key=key) as models,
    ):
        with pytest.raises(FirsthandError, match="is spent"):
            await models.ask()
        await models.ask()
    async with models_at(serve, memo=Replay.open(path), model="other") as models:
        with pytest.raises(FirsthandError, match="is spent"):
            await models.ask()
        assert (await models.ask(), models.bodies) == (RANKING, [])
    assert b"sk-live" not in path.read_bytes()


async def test_the_file_is_valid_while_the_run_goes_on(path):
    async with record(path, HEADER, no_memo) as memo, asyncio.timeout(20):
        assert Replay.open(path).header == HEADER
        size = path.stat().st_size
        await memo(search(), Fetch())
        for _ in range(1000):
            if path.stat().st_size == size:
                await asyncio.sleep(0.01)
        assert await Replay.open(path)(search(), never) == results()


async def test_an_interrupted_run_keeps_every_lookup_that_had_ended(path):
    with pytest.raises(ZeroDivisionError):
        async with record(path, HEADER, no_memo) as memo:
            for number in range(600):
                await memo(search(number), Fetch())
            raise ZeroDivisionError
    replay = Replay.open(path)
    assert [await replay(search(number), never) for number in range(600)] == [results()] * 600


async def test_a_resumed_run_reuses_replies_and_makes_up_for_what_was_cut_short(path):
    await record_a_run(path)
    longer = replace(HEADER, settings={"alternates": 2})
    async with record(path, longer, no_memo, append=True) as memo:
        assert await memo(search(), never) == results()
        await memo(search("slow"), Fetch(results("at last")))
    replay = Replay.open(path)
    assert replay.header == longer
    assert await replay(search("slow"), never) == results("at last")
    assert await outcome_of(replay, search("down")) == DOWN.args


async def test_a_recording_is_not_continued_under_another_date(path):
    async with record(path, HEADER, no_memo, append=True):
        pass
    with pytest.raises(FirsthandError, match="2026-03-01"):
        async with record(path, replace(HEADER, today=date(2026, 3, 2)), no_memo, append=True):
            pass


async def test_a_new_recording_replaces_an_old_one(path):
    await record_a_run(path)
    async with record(path, HEADER, no_memo):
        pass
    assert (await outcome_of(Replay.open(path), search()))[1] == "NOT_RECORDED"


FOREIGN = [
    b"my notes",
    gzip.compress(b"my notes"),
    as_record(b"software: Wget", None),
    as_record(b'{"format": "other", "version": 1}', None),
    as_record(b"[]", "https://a.test/"),
]


@pytest.mark.parametrize("append", [False, True])
@pytest.mark.parametrize("content", FOREIGN, ids=range(len(FOREIGN)))
async def test_a_file_that_is_no_recording_is_neither_replayed_nor_overwritten(
    tmp_path, content, append
):
    path = tmp_path / "file"
    path.write_bytes(content)
    assert "not a Firsthand recording" in refusal_of(path)
    with pytest.raises(FirsthandError, match="not a Firsthand recording"):
        async with record(path, HEADER, no_memo, append=append):
            pass
    assert path.read_bytes() == content


@pytest.mark.parametrize("name", ["missing/run.warc", "."])
async def test_a_path_that_cannot_be_used_fails_before_the_run(tmp_path, name):
    refusal_of(tmp_path / name)
    with pytest.raises(FirsthandError) as raised:
        async with record(tmp_path / name, HEADER, no_memo):
            pytest.fail("the run began")
    assert raised.value.code == "INVALID_ARGUMENT"


async def test_a_disk_that_fills_up_is_reported_after_the_run_and_leaves_a_valid_file(tmp_path):
    path, limits = tmp_path / "run.warc", resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, limits[1]))
    try:
        with pytest.raises(FirsthandError, match="the recording is incomplete"):
            async with record(path, HEADER, no_memo) as memo:
                await memo(search(), Fetch())
                await memo(page(URL), Fetch("x" * 6_000_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert await Replay.open(path)(search(), never) == results()


async def test_a_file_cut_inside_any_record_is_refused(path):
    async with record(path, HEADER, no_memo) as memo:
        first = path.stat().st_size
        await memo(search(), Fetch())
    whole = path.read_bytes()
    for end in {*range(0, len(whole), 7), *range(first - 9, first + 9), len(whole) - 1} - {first}:
        path.write_bytes(whole[:end])
        assert "damaged" in refusal_of(path), end


async def test_a_changed_reply_is_refused(tmp_path):
    await record_a_run(path := tmp_path / "run.warc")
    path.write_bytes(path.read_bytes().replace(b"Text", b"Lies"))
    assert "damaged" in refusal_of(path)


def test_a_newer_format_asks_for_a_newer_release(tmp_path):
    body = json.dumps({"format": "firsthand-recording", "version": 3}).encode()
    (path := tmp_path / "run.warc").write_bytes(as_record(body, None))
    assert "newer Firsthand" in refusal_of(path)
