"""The services as they are deployed: separate processes, replicas, a proxy, and signals."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import httpx
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from firsthand import Client, FirsthandError, v1
from tests.kit.programs import (
    chromium,
    free_port,
    is_listening,
    require,
    running,
    served,
    wait_until,
)
from tests.kit.redis import redis_server
from tests.kit.requests import codes
from tests.kit.texts import QUERY, ferry_text, hosts, publish_ferries
from tests.kit.traces import trace_collector
from tests.kit.world import Page

INNER = ("planning", "keywords", "selection", "extraction", "summary")
MODEL_KEY = "sk-model-secret"


def start(stack, names, **settings):
    """One process for each name, all starting at once."""
    processes = [stack.enter_context(served(name, wait=False, **settings)) for name in names]
    wait_until(lambda: all(is_listening(process.port) for process in processes), 120)
    return processes


def test_six_processes_answer_from_a_page_that_only_scripts_build(world):
    scripted = publish_ferries(world, *hosts(3))[0]
    script = f"document.body.innerHTML = '<main><p>' + {json.dumps(ferry_text(57))} + '</p></main>'"
    world.pages[scripted] = Page(
        f"<title>Ferries</title><div id=app></div><script>{script}</script>"
    )
    metrics = f"127.0.0.1:{free_port()}"
    with trace_collector() as (collector, spans, _), ExitStack() as stack:
        shared = {"api_keys": "service-secret", "otlp_endpoint": collector}
        settings = world.settings(model=True, browser=chromium(), llm_api_key=MODEL_KEY, **shared)
        inner = start(stack, INNER, **settings)
        addresses = {f"{name}_address": p.address for name, p in zip(INNER, inner, strict=True)}
        (gateway,) = start(stack, ["gateway"], metrics_listen=metrics, **shared, **addresses)
        with grpc.insecure_channel(gateway.address) as channel:
            headers = [("authorization", "Bearer service-secret"), ("x-request-id", "abc-123")]
            request = v1.ResearchRequest(query=QUERY, include_text=True)
            result = v1.GatewayServiceStub(channel).Research(request, metadata=headers, timeout=120)
        measured = httpx.get(f"http://{metrics}/metrics").text
        for process in (gateway, *inner):
            process.terminate()
        assert [process.wait(30) for process in (gateway, *inner)] == [0] * 6
        logs = [process.output() for process in (gateway, *inner)]

    (source,) = [source for source in result.sources if source.url == scripted]
    assert "77 euros" in source.text
    assert (source.read, len(result.sources), "MODEL_FALLBACK" in codes(result)) == (True, 3, False)
    for log in logs:
        assert {json.loads(line).get("request_id") for line in log.splitlines()} == {
            None,
            "abc-123",
        }
    assert 'firsthand_calls_total{code="OK",method="Research"} 1.0' in measured
    assert len({span.trace_id for span in spans}) == 1
    assert {part.stage for part in result.usage.stages} <= {span.name for span in spans}
    for secret in ("Lumora", "service-secret", MODEL_KEY):
        assert secret not in "".join(logs) + measured + str(spans)


def test_sigterm_finishes_the_call_in_flight_and_leaves_no_child(world):
    publish_ferries(world, "a.example")
    with (
        served("all", **world.settings(browser=chromium())) as server,
        grpc.insecure_channel(server.address) as channel,
        Client(server.address) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        client.research(QUERY, preset="paper-full", keyword_budget=1)  # Starts the browser.
        children = psutil.Process(server.pid).children(recursive=True)
        world.delays["search"] = 5  # Past the moment at which the port closes.
        in_flight = thread.submit(client.research, QUERY, keyword_budget=1)
        wait_until(lambda: len(world.searches) == 2)
        server.terminate()
        check, serving = health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckResponse
        wait_until(lambda: check(health_pb2.HealthCheckRequest()).status == serving.NOT_SERVING)
        with pytest.raises(FirsthandError, match="shutting down"):
            client.research(QUERY)
        assert in_flight.result().sources[0].read
        assert server.wait(30) == 0
    assert len(children) > 2
    wait_until(lambda: not any(is_alive(child) for child in children), 5)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def grpc_balancing(stack, replicas, folder):
    return ",".join(replica.address for replica in replicas)


def haproxy(stack, replicas, folder):
    port, config = free_port(), folder / "haproxy.cfg"
    servers = "".join(
        f"  server s{r.port} {r.address} proto h2 check inter 200ms\n" for r in replicas
    )
    config.write_text(
        "defaults\n  mode http\n  option redispatch 1\n"
        "  timeout connect 1s\n  timeout client 3m\n  timeout server 3m\n"
        f"listen firsthand\n  bind 127.0.0.1:{port} proto h2\n  balance roundrobin\n{servers}"
    )
    stack.enter_context(
        running([require("haproxy", "/usr/sbin/haproxy"), "-db", "-f", config], port)
    )
    return f"127.0.0.1:{port}"


@pytest.mark.parametrize("balance", [grpc_balancing, haproxy])
def test_killing_one_of_two_replicas_of_every_service_fails_no_call(world, balance, tmp_path):
    publish_ferries(world, *hosts(4))
    world.delays.update(model=0.05, search=0.05, page=0.05)
    with ExitStack() as stack:
        settings = world.settings(model=True, cache=stack.enter_context(redis_server()))
        replicas = [stack.enter_context(served(*INNER, **settings)) for _ in range(2)]
        target = balance(stack, replicas, tmp_path)
        (gateway,) = start(stack, ["gateway"], **{f"{name}_address": target for name in INNER})
        client, halfway = stack.enter_context(Client(gateway.address)), threading.Event()

        def ask(number):
            result = client.research(f"{QUERY} ({number})")
            if number == 10:
                halfway.set()
            return result

        with ThreadPoolExecutor(6) as callers:
            results = callers.map(ask, range(36))
            assert halfway.wait(120)
            replicas[0].kill()
            results = list(results)
        assert all('"method": "Extract"' in replica.output() for replica in replicas)
    assert all(result.answer.text and len(result.sources) == 4 for result in results)
    assert not any("SERVICE_UNAVAILABLE" in codes(result) for result in results)
    assert len(world.fetches) < 72, "of 144 readings, most come from Redis"
