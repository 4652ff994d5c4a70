"""Loopback chat servers that refuse what each vendor is documented or reported to refuse."""

import asyncio
import inspect
import json
from contextlib import asynccontextmanager
from datetime import date
from typing import Literal

import httpx
from aiohttp import web
from pydantic import BaseModel, Field

from firsthand.providers.chat.models import open_models
from firsthand.providers.chat.stage import Prompt
from firsthand.providers.http import open_client
from firsthand.providers.memo import no_memo
from firsthand.runtime.settings import ModelSettings
from tests.kit.servers import http_server


class Item(BaseModel):
    """Not for the model."""

    id: int
    score: float = Field(ge=0)
    kind: Literal["first_party", "third_party"] = "third_party"
    tags: list[str] = Field([], max_length=2, description="a word each")


class Ranking(BaseModel):
    results: list[Item]


GOOD = '{"results": [{"id": 1, "score": 7}]}'
RANKING = Ranking(results=[Item(id=1, score=7)])
PROMPT = Prompt("Rank these.", {"query": "Türkiye 東京"}, 200)
STANDARD = {"model", "messages", "max_tokens", "temperature", "response_format"}
STANDARD |= {"stream", "stream_options"}


def completion(content=GOOD, finish="stop", message=None, choice=None, **more):
    said = {"role": "assistant", "content": content} | (message or {})
    body = {
        "choices": [{"message": said, "finish_reason": finish} | (choice or {})],
        "usage": {"prompt_tokens": 100, "completion_tokens": 10},
    }
    return web.json_response(body | more)


def error(status, message, headers=None, **more):
    body = {"error": {"message": message} | more}
    return web.json_response(body, status=status, headers=headers)


def in_turn(*replies):
    """A server that gives these replies, one to a request."""
    left = list(replies)
    return lambda body: left.pop(0)


def format_of(body):
    return body.get("response_format", {}).get("type", "text")


def is_strict(schema):
    if schema.get("type") == "object":
        closed = schema["additionalProperties"] is False
        members = schema["properties"]
        return closed and schema["required"] == [*members] and all(map(is_strict, members.values()))
    return not {"$ref", "default"} & set(schema) and (
        "items" not in schema or is_strict(schema["items"])
    )


def openai_reasoning(body):
    if "max_tokens" in body:
        text = "This model does not take 'max_tokens'. Use 'max_completion_tokens' instead."
        return error(400, text, code="unsupported_parameter", param="max_tokens")
    if body.get("temperature", 1) != 1:
        return error(400, "Unsupported value.", code="unsupported_value", param="temperature")
    if body.get("reasoning_effort") == "none":
        return error(400, "Unsupported value.", code="unsupported_value", param="reasoning_effort")
    if set(body) - STANDARD - {"max_completion_tokens", "reasoning_effort"}:
        return error(400, "Unrecognized request argument")
    if not is_strict(body["response_format"]["json_schema"]["schema"]):
        return error(400, "Invalid schema", param="response_format")
    return completion()


def openai_classic(body):
    unknown = set(body) - STANDARD - {"max_completion_tokens"}
    return error(400, f"Unrecognized request argument: {unknown}") if unknown else completion()


def openrouter_without_schemas(body):
    if body.get("reasoning") == {"effort": "none"}:
        return error(400, "Reasoning is mandatory for this endpoint.", code=400)
    if body.get("provider", {}).get("require_parameters") and format_of(body) == "json_schema":
        return error(503, "No provider meets your routing requirements", code=503)
    return completion(f"```json\n{GOOD}\n```", message={"reasoning": "Hm."})


def openrouter_without_reasoning(body):
    if "reasoning" in body and body.get("provider", {}).get("require_parameters"):
        return error(404, "No endpoints found that can handle the requested parameters.", code=404)
    return completion()


def anthropic(body):
    schema = json.dumps(body["response_format"])
    if '"minimum"' in schema or '"maxItems"' in schema:
        text = "output_format.schema: For 'number' type, properties minimum are not supported"
        return error(400, text)
    return completion()


def groq_gpt_oss(body):
    if body["max_tokens"] < 1000:
        text = "Generated JSON does not match the expected schema."
        return error(400, text, code="json_validate_failed")
    return completion(message={"reasoning": "Hm."})


def lm_studio(body):
    return completion("", message={"reasoning_content": GOOD})


def gemini_flash(body):
    """Its thinking uses up the limit, and shows only in the total."""
    usage = {"prompt_tokens": 100, "completion_tokens": 10, "total_tokens": 300}
    if body["max_tokens"] < 1000:
        return completion('{"results": [{"id": 5, "score": 1}, {"id', "length", usage=usage)
    return completion(usage=usage)


def gemini_pro(body):
    if set(body) - STANDARD - {"reasoning_effort"} or body.get("reasoning_effort") == "none":
        text = "Thinking cannot be turned off." if "reasoning_effort" in body else "Unknown name"
        return web.json_response([{"error": {"code": 400, "message": text}}], status=400)
    return completion() if body["max_tokens"] > 1000 else completion(None, "length")


def deepseek(body):
    if format_of(body) == "json_schema":
        return error(400, "This response_format type is unavailable now")
    if "json" not in body["messages"][0]["content"]:
        return error(400, "The prompt must contain the word 'json'")
    return web.Response(body=b"\n\n\n" + completion().body)


def thinker(is_off, field, **signature):
    """A local server whose model thinks past any limit unless it is told not to."""

    def serve(body):
        if is_off(body):
            return completion(**signature)
        return completion("", "length", {field: "Let me see"}, **signature)

    return serve


def _template_is_off(body):
    return body.get("chat_template_kwargs", {}).get("enable_thinking") is False


ollama = thinker(
    lambda body: body.get("reasoning_effort") == "none", "reasoning", system_fingerprint="fp_ollama"
)
llama_cpp = thinker(_template_is_off, "reasoning_content", timings={"predicted_n": 10})
vllm = thinker(_template_is_off, "reasoning", prompt_logprobs=None, choice={"stop_reason": None})


def plain_only(body):
    return (
        error(422, "Unknown: response_format")
        if "response_format" in body
        else completion(f"Sure! {GOOD}")
    )


def no_system_role(body):
    roles = [message["role"] for message in body["messages"]]
    return error(400, "System role not supported") if "system" in roles else completion()


class Models(dict):
    """The models by stage, with the requests that their server got."""

    def __init__(self):
        self.bodies, self.requests = [], []

    def ask(self, prompt=PROMPT, stage="ranking", **options):
        return self[stage].ask(prompt, Ranking, **options)


async def _stream(request, chunks):
    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    await response.prepare(request)
    async for chunk in chunks:
        await response.write(chunk)
    return response


@asynccontextmanager
async def models_at(
    serve, stages=None, step_timeout=5, memo=no_memo, allows_reading=False, **settings
):
    """Whatever `base_url` says, every request goes to a loopback server that runs `serve`.

    It gives a response, or yields the bytes of a stream.
    """
    models = Models()

    async def handle(request):
        models.requests.append(request)
        models.bodies.append(body := json.loads(await request.read()))
        response = serve(body)
        if inspect.isasyncgen(response):
            return await _stream(request, response)
        return await response if asyncio.iscoroutine(response) else response

    with http_server(handle) as address:

        async def to_loopback(request):
            request.url = httpx.URL(f"http://{address}{request.url.raw_path.decode()}")

        shared = {"base_url": f"http://{address}/v1", "model": "m"} | settings
        chosen = {
            stage: ModelSettings(**shared | own)
            for stage, own in (stages or {"ranking": {}}).items()
        }
        async with open_client("") as client:
            client.event_hooks["request"].append(to_loopback)
            today = date(2026, 3, 1)
            models |= open_models(
                chosen,
                client,
                step_timeout=step_timeout,
                allows_reading=allows_reading,
                today=today,
                memo=memo,
            )
            yield models
