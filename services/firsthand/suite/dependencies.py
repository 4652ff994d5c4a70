"""What a suite is built from: its settings, and the cache, recorder or replay for its lookups."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from firsthand.providers.archive import SAMPLE
from firsthand.providers.cache import open_cache
from firsthand.providers.memo import Memo
from firsthand.providers.recording import Header, Replay, record
from firsthand.runtime.errors import invalid
from firsthand.runtime.settings import Settings

# The settings that change a result once every search, page and model reply is given.
_RECORDED_SETTINGS = {"alternates", "default_locale"}


@dataclass(frozen=True)
class Dependencies:
    settings: Settings
    memo: Memo
    # The date to put in prompts, which is fixed in a recording or a replay. None means the current
    # date.
    today: date | None = None


def sample_flags(sample: bool) -> dict[str, object]:
    """The settings that keep a run inside the bundled archive."""
    inside = {"search": "archive", "archive": SAMPLE, "files": "", "wikidata_url": ""}
    return dict(inside) if sample else {}


@asynccontextmanager
async def open_dependencies(
    settings: Settings,
    record_to: Path | None = None,
    replay_from: Path | None = None,
    *,
    resume: bool = False,
) -> AsyncIterator[Dependencies]:
    """With `resume`, a recording that is already at `record_to` is continued."""
    if record_to and replay_from:
        raise invalid("record", "cannot be combined with replay")
    if replay_from:
        replay = await asyncio.to_thread(Replay.open, replay_from)
        yield Dependencies(_as_recorded(settings, replay.header), replay, replay.header.today)
        return
    async with open_cache(settings) as cache:
        if not record_to:
            yield Dependencies(settings, cache)
            return
        if settings.peer_addresses():
            raise invalid("record", "needs every service in this process; unset their addresses")
        header = await asyncio.to_thread(_header, settings, record_to, resume)
        async with record(record_to, header, cache, append=resume) as recorder:
            yield Dependencies(settings, recorder, header.today)


def _header(settings: Settings, path: Path, resume: bool) -> Header:
    today = Replay.open(path).header.today if resume and path.exists() else date.today()
    models = settings.all_models()
    contexts = {role: model.context_tokens for role, model in models.items()}
    serial = [role for role, model in models.items() if model.concurrency == 1]
    return Header(today, contexts, settings.model_dump(include=_RECORDED_SETTINGS), serial)


def _as_recorded(settings: Settings, header: Header) -> Settings:
    """The settings that make a replay repeat the recorded lookups. No provider is ever called."""
    models = {
        role: {
            "base_url": "http://recorded.invalid",
            "model": "recorded",
            "context_tokens": tokens,
            "concurrency": 1 if role in header.serial_stages else None,
        }
        for role, tokens in header.context_tokens.items()
    }
    kept = {name: value for name, value in header.settings.items() if name in _RECORDED_SETTINGS}
    local = settings.model_dump(include={"home", "publisher_aliases"})
    return Settings.model_validate({**kept, **local, "models": models, "browser": "off"})
