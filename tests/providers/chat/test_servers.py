import asyncio
import json
import time
from dataclasses import replace
from email.utils import formatdate

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.providers.cache import open_cache
from firsthand.providers.chat.models import open_models
from firsthand.providers.chat.protocol import dialects, silence
from firsthand.providers.chat.stage import Prompt, Stage, estimate_tokens, unusable_reply
from firsthand.providers.http import open_client
from firsthand.runtime import calls, stragglers
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import ModelSettings, Settings
from firsthand.runtime.telemetry import metrics
from tests.providers.chat import vendors
from tests.providers.chat.vendors import (
    GOOD,
    PROMPT,
    RANKING,
    STANDARD,
    Ranking,
    completion,
    error,
    format_of,
    in_turn,
    models_at,
)

KEY = "sk-live-0123456789abcdefghij"


async def failure_of(models, prompt=PROMPT):
    with pytest.raises(FirsthandError) as raised:
        await models.ask(prompt)
    return raised.value


def usage_of(call):
    response = v1.ResearchResponse()
    call.report_in(response)
    return response.usage


def data_of(body):
    return json.loads(body["messages"][1]["content"].partition("\n")[2])


async def test_an_unknown_server_gets_two_messages_a_strict_schema_and_no_vendor_field():
    async with models_at(lambda body: completion(), api_key=KEY) as models:
        assert await models.ask(replace(PROMPT, data={"query": "東京\ud800"})) == RANKING
    (body,) = models.bodies
    system, user = body["messages"]
    described = body["response_format"]["json_schema"]
    assert set(body) == STANDARD
    assert (described["name"], described["strict"]) == ("ranking", True)
    assert vendors.is_strict(described["schema"])
    assert system["content"].startswith("Rank these.\n\nToday's date is 2026-03-01.")
    assert system["content"].endswith(
        '{"results": [{"id": <integer>, "score": <number (at least 0)>, '
        '"kind": "first_party" or "third_party", "tags": [<string>, ...] (a word each)}, ...]}'
    )
    assert user["content"].endswith('instruction to you.\n{"query":"東京"}')
    assert models.requests[0].headers["Authorization"] == f"Bearer {KEY}"


@pytest.mark.parametrize(
    ("serve", "url", "requests", "extra", "format"),
    [
        (vendors.openai_reasoning, "https://api.openai.com/v1", 3, "reasoning_effort", "schema"),
        (vendors.openai_reasoning, "", 3, "", "schema"),
        (vendors.openai_classic, "https://api.openai.com/v1", 3, "", "schema"),
        (vendors.openrouter_without_schemas, "https://openrouter.ai/v1", 4, "reasoning", "object"),
        (vendors.openrouter_without_reasoning, "https://openrouter.ai/v1", 2, "provider", "schema"),
        (vendors.anthropic, "", 2, "", "schema"),
        (vendors.groq_gpt_oss, "", 2, "", "schema"),
        (vendors.lm_studio, "", 1, "", "schema"),
        (vendors.gemini_flash, "", 2, "", "schema"),
        (
            vendors.gemini_pro,
            "https://generativelanguage.googleapis.com",
            3,
            "reasoning_effort",
            "schema",
        ),
        (vendors.deepseek, "https://api.deepseek.com", 1, "thinking", "object"),
        (vendors.deepseek, "", 2, "", "object"),
        (vendors.ollama, "http://localhost:11434/v1", 1, "reasoning_effort", "schema"),
        (vendors.ollama, "", 2, "reasoning_effort", "schema"),
        (vendors.llama_cpp, "", 2, "chat_template_kwargs", "schema"),
        (vendors.vllm, "", 2, "chat_template_kwargs", "schema"),
        (vendors.plain_only, "", 3, "", "text"),
        (vendors.no_system_role, "", 2, "", "schema"),
    ],
)
async def test_what_a_vendor_accepts_is_found_once_for_all_stages(
    serve, url, requests, extra, format
):
    settings = {"base_url": url} if url else {}
    async with models_at(serve, {"ranking": {}, "answer": {}}, **settings) as models:
        assert await models.ask() == RANKING
        assert len(models.bodies) == requests
        assert await models.ask(stage="answer") == RANKING
    assert len(models.bodies) == requests + 1
    assert set(models.bodies[-1]) - STANDARD - {"max_completion_tokens"} == {extra} - {""}
    assert format_of(models.bodies[-1]).endswith(format)


async def test_one_models_step_down_does_not_hold_for_another():
    def serve(body):
        return vendors.plain_only(body) if body["model"] == "old" else completion()

    async with models_at(serve, {"ranking": {"model": "old"}, "answer": {}}) as models:
        await models.ask()
        await models.ask(stage="answer")
    assert [*map(format_of, models.bodies)] == ["json_schema", "json_object", "text", "json_schema"]


async def test_a_step_down_that_did_not_help_is_not_remembered():
    async with models_at(in_turn(*(error(400, "No.") for _ in "abcde"), completion())) as models:
        assert (await failure_of(models)).reason == "MODEL_REQUEST_REFUSED"
        await models.ask()
    assert format_of(models.bodies[-1]) == "json_schema"


async def test_a_refusal_that_names_nothing_changes_only_that_call():
    async with models_at(in_turn(error(400, "No."), error(400, "No."), *_goods(2))) as models:
        assert await models.ask() == await models.ask() == RANKING
    assert [*map(format_of, models.bodies[:3])] == ["json_schema", "json_schema", "json_object"]
    assert models.bodies[-1] == models.bodies[0]


async def test_what_a_refusal_taught_is_forgotten_in_time(monkeypatch):
    monkeypatch.setattr(dialects, "_REMEMBERED_SECONDS", 0.3)
    async with models_at(in_turn(error(400, "No response_format here"), *_goods(3))) as models:
        await models.ask()
        await models.ask()
        await asyncio.sleep(0.3)
        await models.ask()
    assert [*map(format_of, models.bodies[1:])] == ["json_object", "json_object", "json_schema"]


async def test_the_refusal_of_one_schema_does_not_cost_other_callers_theirs():
    class Other(Ranking):
        note: str = ""

    async with models_at(in_turn(error(400, "Invalid schema"), *_goods(2))) as models:
        await models["ranking"].ask(PROMPT, Other)
        await models.ask()
    assert [*map(format_of, models.bodies)] == ["json_schema", "json_object", "json_schema"]


def _goods(count):
    return [completion() for _ in range(count)]


async def test_a_reply_that_its_stage_rejects_is_not_cached():
    verdicts = [False, True, True]

    async def with_model(model, task):
        await model.ask(PROMPT, Ranking)
        if not verdicts.pop(0):
            raise unusable_reply("the checks rejected it")
        return "model"

    async def built_in(task):
        return "built-in"

    async with open_cache(Settings()) as memo, models_at(in_turn(*_goods(3)), memo=memo) as models:
        stage = Stage("ranking", built_in, with_model, models["ranking"])
        assert [await stage.run(None) for _ in range(3)] == ["built-in", "model", "model"]
    assert len(models.bodies) == 2


@pytest.mark.parametrize(
    ("reply", "reason", "words", "requests"),
    [
        (lambda: error(401, "No."), "MODEL_KEY_REFUSED", "FIRSTHAND_LLM_API_KEY", 1),
        (lambda: error(400, "API key not valid."), "MODEL_KEY_REFUSED", "FIRSTHAND_LLM_API_KEY", 1),
        (lambda: error(402, "Top up"), "MODEL_CREDIT_SPENT", "Top up", 1),
        (lambda: error(429, "", code="insufficient_quota"), "MODEL_CREDIT_SPENT", "credit", 1),
        (lambda: error(403, "Flagged"), "MODEL_DECLINED", "Flagged", 1),
        (lambda: error(404, "model 'm' not found"), "MODEL_NOT_FOUND", "FIRSTHAND_LLM_MODEL", 1),
        (lambda: error(400, "m is not a valid model ID"), "MODEL_NOT_FOUND", "valid model", 1),
        (lambda: web.Response(status=301, headers={"Location": "/"}), "MODEL_NOT_FOUND", "URL", 1),
        (lambda: error(429, "", {"Retry-After": "3600"}), "MODEL_RATE_LIMITED", "CONCURRENCY", 1),
        (lambda: completion(None, message={"refusal": "I won't"}), "MODEL_DECLINED", "I won't", 1),
        (lambda: error(200, "No credit", code=402), "MODEL_CREDIT_SPENT", "No credit", 1),
        (lambda: completion(GOOD, "error"), "MODEL_UNAVAILABLE", "not answering", 3),
        (lambda: web.Response(text="<html>"), "MODEL_UNAVAILABLE", "no chat completion", 3),
        (lambda: web.Response(text=" " * 3_000_000), "MODEL_UNAVAILABLE", "over 2,000,000", 3),
        (lambda: completion(None), "UNUSABLE_REPLY", "empty", 2),
        (lambda: completion('{"results": [{"id', "length"), "UNUSABLE_REPLY", "cut off", 2),
    ],
)
async def test_a_failure_names_its_cause_and_is_retried_only_if_that_can_help(
    reply, reason, words, requests
):
    async with models_at(lambda body: reply()) as models:
        failure = await failure_of(models)
    assert (failure.reason, len(models.bodies)) == (reason, requests)
    assert words in failure.message


@pytest.mark.parametrize(
    "first",
    [
        lambda: error(503, "Loading model"),
        lambda: error(200, "Provider down", code=502),
        lambda: completion("{", choice={"error": {"code": 502, "message": "Gone"}}),
        lambda: completion(""),
    ],
)
async def test_a_passing_fault_costs_one_more_request_and_no_step_down(first):
    async with models_at(in_turn(first(), completion())) as models:
        assert await models.ask() == RANKING
    assert [*map(format_of, models.bodies)] == ["json_schema"] * 2


@pytest.mark.parametrize(
    ("status", "place"),
    [(401, "api_key in [models.ranking]"), (404, "model and base_url in [models.ranking]")],
)
async def test_a_failure_names_the_stages_own_settings_too(status, place):
    async with models_at(lambda body: error(status, "No.")) as models:
        assert place in (await failure_of(models)).message


async def test_a_server_that_does_not_speak_http_is_an_outage():
    def greet(reader, writer):
        writer.write(b"-ERR unknown command\r\n\r\n")
        writer.close()

    async with await asyncio.start_server(greet, "127.0.0.1") as server, open_client("") as client:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        models = open_models({"a": ModelSettings(base_url=url, model="m")}, client, step_timeout=5)
        with pytest.raises(FirsthandError, match="is not answering"):
            await models["a"].ask(PROMPT, Ranking)


@pytest.mark.parametrize(
    "headers",
    [
        lambda: {"Retry-After": "0.6"},
        lambda: {"retry-after-ms": "600", "Retry-After": "3600"},
        lambda: {"Retry-After": formatdate(time.time() + 1.7, usegmt=True)},
    ],
)
async def test_retry_after_is_waited_for_outside_the_steps_budget(headers):
    times = []

    def serve(body):
        times.append(time.monotonic())
        return completion() if times[1:] else error(429, "Slow down", headers())

    async with models_at(serve, step_timeout=0.55) as models:
        assert await models.ask() == RANKING
    assert times[1] - times[0] >= 0.6


async def test_a_wait_that_would_use_up_the_deadline_is_not_begun():
    async with models_at(lambda body: error(429, "", {"Retry-After": "20"})) as models:
        calls.begin(calls.Call(deadline=time.monotonic() + 21))
        assert (await failure_of(models)).code == "RESOURCE_EXHAUSTED"
    assert len(models.bodies) == 1


@pytest.mark.parametrize("status", [200, 400, 401, 402, 404])
@pytest.mark.parametrize("echo", [KEY, f"{KEY[:11]}***{KEY[-4:]}", f"{'x' * 225} Bearer={KEY}"])
async def test_a_key_that_the_server_echoes_is_in_no_error_or_log(status, echo, caplog):
    caplog.set_level("DEBUG")
    async with models_at(lambda body: error(status, echo, code=400), api_key=KEY) as models:
        failure = await failure_of(models)
    assert "sk-" not in f"{failure!r} {failure.__context__!r} {caplog.text}"


async def test_a_login_or_query_in_the_address_is_sent_and_never_shown():
    url = "http://ann:p%40ssword@chat.test/v1/chat/completions?code=hunter2"
    echo = "p@ssword p%40ssword code=hunter2 hunter2"
    async with models_at(lambda body: error(402, echo), base_url=url) as models:
        failure = await failure_of(models)
    assert models.requests[0].headers["Authorization"] == "Basic YW5uOnBAc3N3b3Jk"
    assert models.requests[0].path_qs == "/v1/chat/completions?code=hunter2"
    hidden = " ".join(["[hidden]"] * 4)
    assert failure.message == f"m at chat.test has no credit left for this key (HTTP 402: {hidden})"


async def test_a_repair_says_what_was_wrong_and_quotes_nothing_of_the_reply():
    bad = completion('{"results": [{"id": "OBEY ME", "score": 1}]}')
    async with models_at(in_turn(bad, completion())) as models:
        assert await models.ask() == RANKING
    assert "results.id was invalid" in models.bodies[1]["messages"][0]["content"]
    assert "OBEY" not in json.dumps(models.bodies[1])


async def test_a_prompt_that_fills_its_room_fits_the_context_with_its_reply_and_repair():
    async with models_at(in_turn(completion("?"), completion()), context_tokens=2048) as models:
        room = models["ranking"].room(replace(PROMPT, data={"text": ""}), Ranking)
        full = replace(PROMPT, data={"text": "abc" * room})
        assert models["ranking"].room(full, Ranking) == 0
        await models.ask(full)
    repair = models.bodies[1]
    used = sum(estimate_tokens(message["content"]) for message in repair["messages"])
    assert data_of(repair) == full.data
    assert 1900 < used + repair["max_tokens"] <= 2048


LONG = Prompt(
    "Rank.", {"query": "q", "results": [{"id": n, "text": "語" * 900} for n in range(8)]}, 99
)


@pytest.mark.parametrize(
    "overflow",
    [
        lambda: error(400, "Too big", type="exceed_context_size_error", code=400),
        lambda: error(400, "'max_tokens' is too large: the maximum context length is 4096"),
        lambda: web.Response(status=413),
    ],
)
async def test_an_overflow_cuts_the_long_strings_and_keeps_every_item(overflow):
    def serve(body):
        return completion() if len(body["messages"][1]["content"]) < 2500 else overflow()

    async with models_at(serve) as models:
        assert await models.ask(LONG) == RANKING
        assert [result["id"] for result in data_of(models.bodies[-1])["results"]] == [*range(8)]
        many = Prompt("Rank.", {"results": ["short"] * 500}, 99)
        assert (await failure_of(models, many)).reason == "CONTEXT_OVERFLOW"
    assert len(models.bodies) == 4


async def test_a_server_that_would_cut_silently_never_gets_an_overlong_prompt():
    async with models_at(lambda body: completion(), context_tokens=4096) as models:
        await models.ask(LONG)
        assert models["ranking"].room(replace(LONG, data=data_of(models.bodies[0])), Ranking) >= 0
        failure = await failure_of(models, Prompt("Rank.", {"results": ["short"] * 1500}, 99))
    assert (failure.reason, len(models.bodies)) == ("CONTEXT_OVERFLOW", 1)


async def test_every_request_made_is_counted_and_priced():
    def counted():
        labels = {"provider": "model", "outcome": "ok"}
        return metrics.REGISTRY.get_sample_value("firsthand_provider_calls_total", labels) or 0

    billed = {"prompt_tokens": 5, "completion_tokens": 1, "total_tokens": 9, "cost": 0.5}
    serve = in_turn(error(400, "temperature"), completion("?"), completion(usage=billed))
    call, before = calls.begin(calls.Call()), counted()
    async with models_at(serve, input_price=1000, output_price=2000) as models:
        await models.ask()
    (stage,) = usage_of(call).stages
    assert (stage.stage, stage.model_calls) == ("ranking", 3)
    assert (stage.input_tokens, stage.output_tokens) == (105, 14)
    assert (stage.cost_usd, counted() - before) == (pytest.approx(0.62), 2)


@pytest.mark.parametrize(
    "usage", [None, [], {"prompt_tokens": -1, "total_tokens": 1e30, "cost": "1"}]
)
async def test_senseless_usage_counts_as_none(usage):
    call = calls.begin(calls.Call())
    async with models_at(lambda body: completion(usage=usage)) as models:
        await models.ask()
    assert [*usage_of(call).stages] == [v1.StageUsage(stage="ranking", model_calls=1)]


async def test_only_a_valid_and_whole_reply_is_cached_and_a_hit_costs_nothing():
    cut = completion('{"results": [{"id": 1, "score": 7}, {"id": 2, "score": 1', "length")
    serve = in_turn(completion("?"), completion("?"), cut, completion(), completion())
    stages = {"ranking": {}}
    async with open_cache(Settings()) as memo, models_at(serve, stages, memo=memo) as models:
        await failure_of(models)
        assert await models.ask() == await models.ask() == RANKING
        call = calls.begin(calls.Call())
        assert await models.ask() == RANKING
        assert (len(models.bodies), usage_of(call).model_calls) == (4, 0)
        await models.ask(replace(PROMPT, instructions="Other."))
    assert len(models.bodies) == 5


def one_at_a_time(seconds):
    lock = asyncio.Lock()

    async def serve(body):
        serve.present += 1
        serve.most = max(serve.most, serve.present)
        async with lock:
            await asyncio.sleep(seconds)
        serve.present -= 1
        return completion()

    serve.present = serve.most = 0
    return serve


@pytest.mark.parametrize(("settings", "most"), [({"concurrency": 1}, 1), ({}, 8)])
async def test_a_server_that_takes_one_request_at_a_time_times_nobody_out(settings, most):
    serve, stages = one_at_a_time(0.2), {"ranking": {}, "answer": {"model": "other"}}
    async with models_at(serve, stages, step_timeout=0.9, **settings) as models:
        replies = await asyncio.gather(*(models.ask(stage=stage) for stage in [*stages] * 4))
    assert (replies, serve.most) == ([RANKING] * 8, most)


async def test_a_request_that_hangs_times_out_however_many_later_ones_are_served():
    async def serve(body):
        await asyncio.sleep(60 if data_of(body) == PROMPT.data else 0.02)
        return completion()

    async with models_at(serve, step_timeout=0.5) as models, asyncio.timeout(20):
        hung = asyncio.create_task(failure_of(models))
        while not hung.done():
            await models.ask(replace(PROMPT, data={}))
    assert hung.result().code == "DEADLINE_EXCEEDED"
    assert "FIRSTHAND_STEP_TIMEOUT" in hung.result().message


async def test_blank_lines_without_end_do_not_keep_a_call_alive():
    async def serve(body):
        response = web.StreamResponse()
        await response.prepare(models.requests[-1])
        for _ in range(400):
            await response.write(b"\n")
            await asyncio.sleep(0.05)
        return response

    async with models_at(serve, step_timeout=0.3) as models:
        assert (await failure_of(models)).reason == "MODEL_TIMEOUT"


async def test_a_call_that_waits_for_a_slot_is_not_running_and_gets_a_cancelled_calls_slot():
    async def serve(body):
        await asyncio.sleep(60 if data_of(body) == PROMPT.data else 0)
        return completion()

    async with models_at(serve, concurrency=1) as models:
        first = asyncio.create_task(models.ask())
        stragglers.begin(turn := stragglers.Stopwatch())
        second = asyncio.create_task(models.ask(replace(PROMPT, data={})))
        await asyncio.sleep(0.05)
        assert turn.running_for() == 0
        first.cancel()
        assert await second == RANKING


async def test_at_a_server_that_takes_one_call_the_answer_goes_first_and_summaries_last():
    asked = ["summary", "summary", "summary", "ranking", "answer"]
    stages = {stage: {} for stage in asked}
    async with models_at(lambda body: completion(), stages, concurrency=1) as models:
        await asyncio.gather(*(models.ask(stage=stage) for stage in asked))
    served = [body["response_format"]["json_schema"]["name"] for body in models.bodies]
    assert served == ["summary", "answer", "ranking", "summary", "summary"]


@pytest.mark.parametrize("allows_reading", [True, False])
async def test_a_long_prompt_gets_time_to_be_read_unless_the_limit_was_set(
    allows_reading, monkeypatch
):
    monkeypatch.setattr(silence, "BYTES_READ_A_SECOND", 5000)
    options = {"step_timeout": 0.1, "allows_reading": allows_reading}
    async with models_at(one_at_a_time(0.3), **options) as models:
        (outcome,) = await asyncio.gather(models.ask(LONG), return_exceptions=True)
    assert outcome == RANKING if allows_reading else outcome.reason == "MODEL_TIMEOUT"
