from contextlib import asynccontextmanager
from typing import Literal

import pytest
from pydantic import BaseModel, Field

from firsthand import v1
from firsthand.providers.chat.models import open_models
from firsthand.providers.chat.stage import Prompt
from firsthand.providers.http import open_client
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import ModelSettings
from tests.kit.llama import MODEL, llama_server

KEY = "llama-test-key"


class Vote(BaseModel):
    colour: Literal["zq", "xj"] = "zq"
    weight: int = Field(ge=3, le=5)


class Votes(BaseModel):
    votes: list[Vote] = Field(min_length=1, max_length=1)


@pytest.fixture(scope="module")
def url():
    with llama_server(context_tokens=512, api_key=KEY) as url:
        yield url


@asynccontextmanager
async def model_at(url, key=KEY):
    async with open_client("") as client:
        settings = ModelSettings(base_url=url, model=MODEL, api_key=key)
        yield open_models({"ranking": settings}, client, step_timeout=150)["ranking"]


async def usage_of(url, data):
    call, response, seen = calls.begin(calls.Call()), v1.ResearchResponse(), []
    async with model_at(url) as model:
        reply = await model.ask(Prompt("Vote.", data, 100), Votes, on_text=seen.append)
    assert len(seen) > 1 and Votes.model_validate_json(seen[-1]) == reply
    assert "colour" in reply.votes[0].model_fields_set
    call.report_in(response)
    return response.usage


async def test_llama_cpp_enforces_our_schema_and_reports_its_tokens(url):
    usage = await usage_of(url, {"query": "sky"})
    assert usage.model_calls == 1
    assert usage.input_tokens > 50
    assert usage.output_tokens > 5


async def test_a_prompt_over_llama_cpps_real_context_is_cut_until_it_fits(url):
    usage = await usage_of(url, {"text": "the sky is blue " * 120})
    assert usage.model_calls == 2
    assert usage.input_tokens < 512


async def test_llama_cpps_refusal_of_a_key_names_the_variable(url):
    async with model_at(url, "wrong") as model:
        with pytest.raises(FirsthandError, match="FIRSTHAND_LLM_API_KEY"):
            await model.ask(Prompt("Vote.", {}, 100), Votes)
