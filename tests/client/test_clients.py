import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from firsthand import AsyncClient, Client, FirsthandError
from firsthand.providers.archive import SAMPLE_QUESTION
from tests.kit.programs import free_port, wait_until
from tests.kit.requests import tag
from tests.kit.servers import suite
from tests.kit.texts import QUERY, publish_ferries


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)


def test_a_client_made_at_import_time_works_and_lets_the_program_end():
    done = python(
        "import firsthand\n"
        "client = firsthand.Client.embedded(sample=True)\n"
        f"print(client.research({SAMPLE_QUESTION!r}).answer.text)"
    )
    assert (done.returncode, done.stderr, "89" in done.stdout) == (0, "", True)


def test_threads_may_go_on_asking_after_the_main_one_has_ended():
    done = python(
        "import firsthand, threading\n"
        "client = firsthand.Client.embedded(sample=True)\n"
        "def ask():\n"
        "    threading.main_thread().join()\n"
        f"    print(client.research({SAMPLE_QUESTION!r}).answer.text)\n"
        "threading.Thread(target=ask).start()"
    )
    assert (done.stderr, "89" in done.stdout) == ("", True)


def test_a_recording_that_is_never_closed_is_whole(world, tmp_path):
    publish_ferries(world, "a.example")
    path = str(tmp_path / "run.warc.gz")
    done = python(
        "import firsthand\n"
        f"client = firsthand.Client.embedded(record={path!r}, **{world.settings()!r})\n"
        f"print(client.research({QUERY!r}).answer.text, end='')"
    )
    with Client.embedded(replay=path) as client:
        assert done.stdout == client.research(QUERY).answer.text != ""
    assert (done.returncode, done.stderr) == (0, "")


def test_a_thread_that_outlives_the_main_one_can_record(world, tmp_path):
    publish_ferries(world, "a.example")
    path = str(tmp_path / "run.warc")
    done = python(
        "import firsthand, threading\n"
        f"client = firsthand.Client.embedded(record={path!r}, **{world.settings()!r})\n"
        "def ask():\n"
        "    threading.main_thread().join()\n"
        f"    print(client.research({QUERY!r}).answer.text, end='')\n"
        "threading.Thread(target=ask).start()"
    )
    assert done.stderr == ""
    with Client.embedded(replay=path) as client:
        assert done.stdout == client.research(QUERY).answer.text != ""


def test_an_embedded_client_logs_a_misspelt_variable(monkeypatch, caplog):
    monkeypatch.setenv("FIRSTHAND_SEARXNG_ULR", "x")
    Client.embedded(sample=True)
    assert "did you mean FIRSTHAND_SEARXNG_URL?" in caplog.text


def test_the_algorithms_import_without_grpc_or_a_thread():
    done = python(
        "import sys, threading, firsthand.algorithms\n"
        "print('grpc' in sys.modules, threading.active_count())"
    )
    assert done.stdout == "False 1\n"


def test_threads_share_an_embedded_client_and_closing_leaves_no_child():
    before = set(psutil.Process().children())
    with Client.embedded(sample=True) as client, ThreadPoolExecutor(2) as threads:
        first, second = threads.map(client.research, [SAMPLE_QUESTION] * 2)
    assert list(first.sources) == list(second.sources) != []
    assert set(psutil.Process().children()) <= before


async def test_the_blocking_client_works_inside_a_running_loop():
    with Client.embedded(sample=True) as client:
        result = client.research(
            SAMPLE_QUESTION, locale_mix={"tr-TR": 3, "de_de": 1}, max_sources=2
        )
    assert [(tag(a.locale), a.count) for a in result.allocations] == [("tr-TR", 6), ("de-DE", 2)]
    assert len(result.sources) == 2


def test_an_async_client_outlives_an_event_loop():
    client = AsyncClient.embedded(sample=True)

    async def last_event():
        return [event async for event in client.stream_research(SAMPLE_QUESTION)][-1]

    try:
        result = asyncio.run(client.research(SAMPLE_QUESTION))
        assert asyncio.run(last_event()).result.answer == result.answer
    finally:
        asyncio.run(client.aclose())


async def test_cancelling_an_async_call_stops_the_research(world):
    world.delays["search"] = 60
    async with suite(**world.settings()) as server, AsyncClient(server.address) as client:
        call = asyncio.create_task(client.research(QUERY, keyword_budget=1))
        await asyncio.to_thread(wait_until, lambda: world.searches)
        call.cancel()
        await asyncio.to_thread(wait_until, lambda: world.hang_ups == 1)
    assert call.cancelled()


async def test_a_servers_refusal_is_a_firsthand_error(world):
    publish_ferries(world, "a.example")
    async with suite(**world.settings(api_keys="key")) as server:
        async with AsyncClient(server.address, api_key="key\n") as client:
            assert (await client.research(QUERY)).sources
        async with AsyncClient(server.address) as client:
            with pytest.raises(FirsthandError) as caught:
                await anext(client.stream_research(QUERY))
    assert (caught.value.code, caught.value.reason) == ("UNAUTHENTICATED", "BAD_API_KEY")


@pytest.mark.parametrize(
    "options",
    [
        {"locale_mix": ["tr-XX"]},
        {"locale_mix": "tr:0"},
        {"recency": "decade"},
        {"max_locales": 2**40},
        {"max_sources": "3"},
        {"user_locale": 49},
    ],
)
def test_a_bad_option_is_named_before_anything_is_sent(options):
    with pytest.raises(FirsthandError) as caught:
        Client(f"127.0.0.1:{free_port()}").research(QUERY, **options)
    assert (caught.value.code, [caught.value.field]) == ("INVALID_ARGUMENT", list(options))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"address": "http://localhost:50051"}, "must be host:port"),
        ({"api_key": "anahtarım"}, "api_key: a key must be printable ASCII"),
        ({"tls_cert": __file__}, "tls_cert and tls_key"),
    ],
)
def test_a_bad_argument_is_named_when_the_client_is_made(arguments, cause):
    with pytest.raises(FirsthandError, match=cause):
        Client(**arguments)


def test_a_timeout_with_no_result_says_so():
    with Client.embedded(sample=True) as client, pytest.raises(FirsthandError) as caught:
        client.research(SAMPLE_QUESTION, timeout=0)
    assert (caught.value.code, caught.value.reason) == ("DEADLINE_EXCEEDED", "TIMEOUT")
