import asyncio
import json
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.providers.cache import open_cache
from firsthand.providers.chat.replies import complete_items
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.kit.chat import event
from tests.providers.chat.test_servers import failure_of, usage_of
from tests.providers.chat.vendors import GOOD, RANKING, completion, error, format_of, models_at

END = event({}, "stop") + b"data: [DONE]\n\n"
DRAFT = '{"results": [{"id": 9, "score": 1}]}'


def streams(*chunks, pause=0.002):
    async def serve(body):
        for chunk in chunks:
            yield chunk
            await asyncio.sleep(pause)

    return serve


def typed(text, field="content", size=4):
    return [event({field: text[at : at + size]}) for at in range(0, len(text), size)]


async def test_a_stage_sees_the_reply_before_the_model_has_finished():
    seen, shown = [], threading.Event()

    def on_text(text):
        seen.append(text)
        shown.set()

    async def serve(body):
        yield event({"content": GOOD[:-2]})
        await asyncio.to_thread(shown.wait, 5)
        yield event({"content": GOOD[-2:]}) + event(usage={"completion_tokens": 12}) + END

    call = calls.begin(calls.Call())
    async with models_at(serve) as models:
        assert await models.ask(on_text=on_text) == RANKING
    assert seen == [GOOD[:-2], GOOD]
    assert usage_of(call).output_tokens == 12


@pytest.mark.parametrize(
    "thoughts",
    [
        typed(DRAFT, "reasoning"),
        typed(DRAFT, "reasoning_content"),
        typed(f"<think>{DRAFT}</think>\n"),
        typed(f"Perhaps {DRAFT} will do.</think>\n"),
    ],
)
async def test_a_stage_never_sees_the_models_thoughts(thoughts):
    seen = []
    async with models_at(streams(*thoughts, *typed(GOOD), END)) as models:
        assert await models.ask(on_text=seen.append) == RANKING
    assert seen[-1] == GOOD
    assert all(GOOD.startswith(text) for text in seen)


WHOLE = b"".join(typed(GOOD.replace("7}", '7, "tags": ["東京"]}'))).replace(
    b"\\u6771", "東".encode()
)


@pytest.mark.parametrize(
    "chunks",
    [
        [(WHOLE + END)[at : at + 5] for at in range(0, len(WHOLE + END), 5)],
        [b"\xef\xbb\xbf" + (WHOLE + END).replace(b"\n", b"\r\n").replace(b"data: ", b"data:")],
        [b": PROCESSING\n\nevent: chunk\n", WHOLE, event({}, "stop").strip()],
        [WHOLE.replace(b'"delta"', b'\ndata: "delta"'), b"data: [DONE]\n\n"],
    ],
)
async def test_a_stream_is_read_however_it_is_cut_and_spelt(chunks):
    async with models_at(streams(*chunks, pause=0)) as models:
        assert (await models.ask()).results[0].tags == ["東京"]
    assert len(models.bodies) == 1


async def test_a_server_that_holds_the_connection_after_its_last_event_is_not_waited_for():
    async with models_at(streams(WHOLE + END, pause=60)) as models:
        assert (await models.ask()).results


@pytest.mark.parametrize(
    "end",
    [
        b"",
        b"data: {not json\n\n" + event({"content": "]}"}) + END,
        event(error={"code": 502, "message": "Gone"}) + END,
        b'error: {"code": 500, "message": "Gone"}\n\n',
    ],
)
async def test_a_broken_stream_is_asked_for_again_unless_the_stage_has_seen_some_of_it(end):
    def serve(body):
        return completion() if len(models.bodies) == 2 else streams(*typed(GOOD[:-2]), end)(body)

    async with models_at(serve) as models:
        assert await models.ask() == RANKING
        with pytest.raises(FirsthandError, match="is not answering"):
            await models.ask(on_text=lambda text: None)
    assert len(models.bodies) == 3
    assert models.bodies[1] == models.bodies[0]


@pytest.mark.parametrize("field", ["content", "reasoning"])
async def test_a_model_that_is_still_writing_is_not_hung_nor_is_a_request_in_its_queue(field):
    lock = asyncio.Lock()

    async def serve(body):
        async with lock:
            async for chunk in streams(*typed("." * 20, field, 1), pause=0.025)(body):
                yield chunk
            yield event({"content": GOOD}) + END

    async with models_at(serve, step_timeout=0.3) as models:
        assert await asyncio.gather(models.ask(), models.ask()) == [RANKING] * 2


@pytest.mark.parametrize("filler", [b": PROCESSING\n\n", event({}), event({"content": "\n"})])
async def test_a_model_that_stops_writing_is_hung_whatever_else_the_server_sends(filler):
    serve = streams(event({"content": "{"}), *[filler] * 1000, pause=0.02)
    async with models_at(serve, step_timeout=0.15) as models:
        assert (await failure_of(models)).reason == "MODEL_TIMEOUT"


@pytest.mark.parametrize(
    ("field", "complaint"),
    [
        ("stream_options", "Validation error at #/stream_options: Extra inputs are not permitted"),
        ("stream", "Your organization must be verified to stream this model."),
        ("stream", "`response_format` does not support streaming"),
    ],
)
async def test_a_server_that_refuses_streaming_keeps_its_schema(field, complaint):
    seen = []
    async with models_at(lambda b: error(400, complaint) if field in b else completion()) as models:
        assert await models.ask() == await models.ask(on_text=seen.append) == RANKING
    assert [*map(format_of, models.bodies)] == ["json_schema"] * 3
    assert ("stream" in models.bodies[-1], seen) == (field != "stream", [GOOD])


async def test_a_shared_or_cached_reply_is_shown_once_and_a_caller_who_left_sees_no_more():
    first, shared, cached, left = [], [], [], threading.Event()

    async def serve(body):
        yield event({"content": GOOD[:5]})
        await asyncio.to_thread(left.wait, 5)
        yield event({"content": GOOD[5:]}) + END

    def leave(text):
        first.append(text)
        leader.cancel()

    async with open_cache(Settings()) as memo, models_at(serve, memo=memo) as models:
        leader = asyncio.create_task(models.ask(on_text=leave))
        leader.add_done_callback(lambda _: left.set())
        await asyncio.create_task(models.ask(on_text=shared.append))
        await models.ask(on_text=cached.append)
    assert (first, len(models.bodies)) == ([GOOD[:5]], 1)
    assert shared == cached == [RANKING.model_dump_json()]


_TEXT = st.text('a"\\{}[],: \n東', max_size=6) | st.just("</think>")
_ITEMS = st.lists(
    st.integers(0, 999)
    | _TEXT
    | st.fixed_dictionaries({"text": _TEXT, "claims": st.lists(st.integers(0, 99), max_size=2)}),
    max_size=4,
)


@given(_ITEMS, _ITEMS, st.sampled_from([None, 1]), st.sampled_from(["", "```json\n"]))
def test_complete_items_are_whole_and_only_ever_added(before, items, indent, fence):
    text = fence + json.dumps({"before": before, "claims": items, "gaps": ["x"]}, indent=indent)
    count = 0
    for end in range(len(text) + 1):
        found = complete_items(text[:end], "claims")
        assert len(found) >= count and found == items[: len(found)]
        count = len(found)
    assert count == len(items)


def test_an_object_is_complete_at_its_closing_brace():
    assert complete_items('{"claims": [{"text": "a\\ud800"}', "claims") == [{"text": "a"}]
