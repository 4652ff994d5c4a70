"""Replicas may share a cache and differ in their model, so a reply is kept under its model."""

from firsthand.providers.cache import open_cache
from firsthand.providers.chat.models import open_models
from firsthand.providers.http import open_client
from firsthand.runtime.settings import ModelSettings, Settings
from tests.providers.chat.vendors import GOOD, PROMPT, Ranking


async def test_one_models_reply_is_never_given_for_anothers(world):
    world.replies["ranking"] = GOOD
    async with open_cache(Settings()) as memo, open_client("") as client:
        for name in ("small", "large", "small"):
            settings = ModelSettings(base_url=f"{world.url}/v1", model=name)
            models = open_models({"ranking": settings}, client, step_timeout=30, memo=memo)
            await models["ranking"].ask(PROMPT, Ranking)
    assert [chat.body["model"] for chat in world.chats] == ["small", "large"]
