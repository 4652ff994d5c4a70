"""The processes that parse."""

import asyncio
import os
import sys

import pytest

from firsthand import v1
from firsthand.extraction import pool
from tests.extraction.kit import FERRY, TEXT, URL, descendants, eventually, extraction, is_alive

BODY = FERRY.encode()
HOST = """
import asyncio, sys
from firsthand.extraction.service import open_service
from firsthand.runtime import calls
from firsthand.runtime.settings import Settings
from firsthand.v1 import ExtractRequest

async def main():
    calls.begin(calls.Call())
    async with open_service(Settings()) as service:
        request = ExtractRequest(url="http://ferry.example/", content=sys.argv[1].encode())
        print((await service.Extract(request, None)).document.title, flush=True)
        await asyncio.sleep(60)

asyncio.run(main())
"""


def workers():
    return descendants("-m firsthand.extraction.parsing.worker")


async def frozen_worker(client):
    await client.extract(content=BODY)
    (worker,) = workers()
    worker.suspend()
    return worker


async def test_a_stuck_worker_costs_only_its_own_page():
    async with extraction({"parse_workers": 1, "step_timeout": 1}) as client:
        stuck = await frozen_worker(client)
        first = asyncio.create_task(client.refusal(content=BODY))
        await asyncio.sleep(0.3)
        assert TEXT in await client.text(content=BODY)
        assert await first == ("DEADLINE_EXCEEDED", "TIMEOUT")
        assert not is_alive(stuck)


async def test_pages_that_wait_get_a_second_worker_and_a_crash_costs_one_page():
    async with extraction() as client:
        stuck = await frozen_worker(client)
        first = asyncio.create_task(client.refusal(content=BODY + b" " * 2**20))
        await asyncio.sleep(0.3)
        assert TEXT in await client.text(content=BODY)
        stuck.kill()
        assert await first == ("FAILED_PRECONDITION", "PARSE_FAILED")
        assert TEXT in await client.text(content=BODY)
    assert not workers()


async def test_a_worker_that_dies_while_idle_costs_no_page():
    async with extraction({"parse_workers": 1}) as client:
        worker = await frozen_worker(client)
        worker.kill()
        await eventually(lambda: not worker.is_running())
        assert TEXT in await client.text(content=BODY)


async def test_a_worker_is_replaced_after_a_large_page_to_give_its_memory_back():
    async with extraction({"parse_workers": 1}) as client:
        await client.extract(content=BODY)
        (worker,) = workers()
        assert TEXT in await client.text(content=BODY + b" " * 6 * 2**20)
        assert TEXT in await client.text(content=BODY)
        assert not is_alive(worker)


@pytest.mark.parametrize("finishes", [True, False])
async def test_a_cancelled_parse_costs_its_worker_only_if_it_drags_on(finishes, monkeypatch):
    monkeypatch.setattr(pool, "_ABANDONED_SECONDS", 30 if finishes else 0.2)
    async with extraction({"parse_workers": 1, "step_timeout": 150}) as client:
        worker = await frozen_worker(client)
        call = client.stub.Extract(v1.ExtractRequest(url=f"{URL}/cancelled", content=BODY))
        await asyncio.sleep(0.2)
        call.cancel()
        await asyncio.sleep(0.1)
        if finishes:
            worker.resume()
        assert (await client.extract(content=BODY)).document.url == URL
        assert is_alive(worker) == finishes


async def test_a_worker_that_cannot_start_is_an_error_and_is_tried_again(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    async with extraction({"parse_workers": 1}) as client:
        failure = await client.failure(content=BODY)
        assert (failure.code, "cannot start" in failure.message) == ("INTERNAL", True)
        monkeypatch.undo()
        assert TEXT in await client.text(content=BODY)


async def test_a_host_program_s_worker_is_silent_isolated_and_ends_with_it(tmp_path):
    (tmp_path / "lxml.py").write_text("raise SystemExit")
    pipes = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.STDOUT}
    host = await asyncio.create_subprocess_exec(
        sys.executable, "-c", HOST, FERRY, cwd=tmp_path, **pipes
    )
    try:
        assert await host.stdout.readline() == b"Night ferry\n"
        started = workers()
        # A terminal sends Ctrl-C to the host's process group.
        assert os.getpgid(started[-1].pid) != os.getpgid(host.pid)
    finally:
        host.kill()
    assert (await host.communicate())[0] == b""
    await eventually(lambda: not any(map(is_alive, started)))
