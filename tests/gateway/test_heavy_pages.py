"""Large pages cost neither the caller's result nor other callers' time."""

import asyncio
import threading
from dataclasses import replace

from firsthand import v1
from firsthand.evidence import built_in
from firsthand.gateway.stages import writer
from firsthand.summary.drafts import Drafts
from tests.kit.programs import wait_until
from tests.kit.requests import codes, research
from tests.kit.servers import suite
from tests.kit.texts import QUERY, ferry_text, hosts, prose
from tests.kit.world import Page
from tests.summary.kit import FARE, compose, says, service, source
from tests.summary.kit import QUERY as FARE_QUERY


def long_text(seed, lines=500):
    """About 300 kB, of which the first line answers."""
    return "\n".join([ferry_text(seed), *(prose(f"{seed} {line}", 5) for line in range(lines))])


async def test_a_hung_model_and_long_pages_still_give_a_partial_result(world):
    urls = [f"http://{host}/" for host in hosts(8)]
    for seed, url in enumerate(urls):
        world.pages[url] = Page(long_text(seed), headers={"Content-Type": "text/plain"})
    world.delays["summary"] = world.delays["answer"] = 60
    async with suite(**world.settings(model=True)) as stubs:
        await stubs.gateway.Extract(v1.ExtractRequest(url=urls[0]))  # Starts the parser.
        result = await research(stubs, urls=urls, skip_search=True, timeout=5)
    assert len(result.sources) == 8
    assert codes(result) & {"DEADLINE", "MODEL_FALLBACK"}
    assert result.answer.status != v1.ANSWER_STATUS_NOT_FOUND


async def test_long_answers_do_not_hold_up_light_calls_and_stop_when_cancelled(world, monkeypatch):
    extract, running, is_over = built_in.extract_answer, [], threading.Event()

    def endless_if_long(question, pages):
        running.append(pages)
        try:
            while len(pages) > 1 and not is_over.is_set():
                extract(question, [replace(page) for page in pages])
        finally:
            running.remove(pages)
        return extract(question, pages)

    monkeypatch.setattr(built_in, "extract_answer", endless_if_long)
    sources = [source(long_text(0))] * 10
    async with suite("planning", "summary", **world.settings()) as stubs:
        try:
            heavy = [compose(stubs.summary, sources, QUERY) for _ in range(6)]
            await asyncio.to_thread(wait_until, lambda: len(running) >= 4)
            brief = await stubs.planning.CreateBrief(v1.CreateBriefRequest(query=QUERY))
            light = await compose(stubs.summary, [source(ferry_text(1))], QUERY)
            assert brief.brief.locale_mix and "21 euros" in light.answer.text
            assert all(call.cancel() for call in heavy)
            await asyncio.to_thread(wait_until, lambda: not running)
        finally:
            is_over.set()


async def test_a_page_of_one_long_line_is_cut_after_a_sentence(world, monkeypatch):
    monkeypatch.setattr(writer, "MESSAGE_TEXT_BYTES", 20_000)
    url, text = "http://site.example/", "Fares\n" + long_text(1, 50).replace("\n", " ")
    world.pages[url] = Page(text, headers={"Content-Type": "text/plain"})
    async with suite(**world.settings()) as stubs:
        result = await research(stubs, urls=[url], skip_search=True, include_text=True)
    kept = result.sources[0].text
    assert 19_000 < len(kept) <= 20_000 and kept.endswith(".")
    assert "21 euros" in result.answer.text


async def test_a_sent_claim_stands_if_the_deadline_comes_during_the_last_checks(world, monkeypatch):
    monkeypatch.setattr(Drafts, "values", lambda *_: asyncio.sleep(60))
    world.replies["answer"] = says(("Adults pay 9 euros.", "9 euros"))
    schema = '{"properties": {"price": {"type": "number"}}}'
    asked = v1.ComposeAnswerRequest(query=FARE_QUERY, sources=[source(FARE)], output_schema=schema)
    async with service(world) as stub:
        events = stub.StreamAnswer(v1.StreamAnswerRequest(compose=asked), timeout=2)
        *sent, last = [event async for event in events]
    assert [event.claim.text for event in sent] == ["Adults pay 9 euros."]
    assert [event.claim for event in sent] == list(last.result.answer.claims)
