"""What Wikidata adds to a plan: the subject's country, its names, and its official sites."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeAlias

from firsthand import v1
from firsthand.core.language.locales import locale_in
from firsthand.core.language.names import proper_name
from firsthand.core.language.topics import content_words
from firsthand.core.limits import MAX_DOMAINS, MAX_LOCALES
from firsthand.planning.brief import BriefTask
from firsthand.providers.wikidata import Entity
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.messages import to_mix

FindEntity: TypeAlias = Callable[[str, str], Awaitable[Entity | None]]

_LONGEST_BARE_NAME = 4
_HOME_WEIGHT = 3


async def look_up_subject(find: FindEntity, task: BriefTask) -> Entity | None:
    """Look up the entity that the query names. If Wikidata fails, warn and go on without it."""
    call = calls.current()
    name = await asyncio.to_thread(_subject, task)
    try:
        async with asyncio.timeout(call.remaining()):
            return await find(name, task.language) if name else None
    except (FirsthandError, TimeoutError) as error:
        call.warn("brief", "ENTITY_LOOKUP_FAILED", f"No help from Wikidata: {error or 'no time'}")
        return None


def add_entity(response: v1.CreateBriefResponse, entity: Entity, task: BriefTask) -> None:
    """Add the entity to the plan, and its country to the locale mix unless the caller set one."""
    mix = response.brief.locale_mix
    is_new = entity.country and all(entry.locale.country != entity.country for entry in mix)
    if is_new and not task.pinned and len(mix) < MAX_LOCALES:
        mix.extend(to_mix({locale_in(entity.country, task.language): _HOME_WEIGHT}))
    response.entity.id, response.entity.country = entity.id, entity.country
    response.entity.official_domains.extend(entity.official_domains[:MAX_DOMAINS])
    for language in dict.fromkeys((task.language, *(entry.locale.language for entry in mix))):
        if language in entity.names:
            response.entity.names.add(language=language, name=entity.names[language])


def _subject(task: BriefTask) -> str:
    """The name to look up, since Wikidata cannot match a question. A short query may be a name."""
    words = content_words(task.query, task.language)
    bare = " ".join(words) if len(words) <= _LONGEST_BARE_NAME else ""
    return proper_name(task.query, task.language) or bare
