"""The caller's own pages: those in `urls`, and those that the question has the address of."""

from collections import Counter
from collections.abc import Sequence

from firsthand import v1
from firsthand.core.limits import MAX_URL_CHARS
from firsthand.core.web.urls import urls_in
from firsthand.gateway.stages.reader import Reader
from firsthand.gateway.stages.writer import Writer
from firsthand.gateway.state import State


async def read_given_pages(state: State, reader: Reader, writer: Writer) -> None:
    """Read them before any other. Only those from the question count towards the cap."""
    request = state.job.request
    mentioned = urls_in(request.query) if state.job.preset.reads_urls_in_query else []
    for urls, is_capped in ((request.urls, False), (mentioned, True)):
        if choices := _choices(state, reader, urls, is_capped=is_capped):
            roster = await reader.read(choices, on_page=writer.summarize, is_capped=is_capped)
            is_last = request.skip_search and (is_capped or not mentioned)
            writer.add(roster, is_last=is_last, is_capped=is_capped)


def _choices(
    state: State, reader: Reader, urls: Sequence[str], *, is_capped: bool
) -> list[v1.Choice]:
    rules, warn = reader.rules, state.job.call.warn
    seen = set(map(rules.identity.url_key, state.tried_urls))
    used: Counter[str] = Counter()
    choices: list[v1.Choice] = []
    for url in urls:
        source = v1.Source(url=url[:MAX_URL_CHARS], reason="given by the caller")
        rules.identity.describe(source)
        if (key := rules.identity.url_key(url)) in seen:
            continue
        seen.add(key)
        if not rules.domains.allows(url):
            warn("extraction", "FILTERED", f"Left out {url}: the filters do not allow its domain.")
        elif is_capped and used[source.publisher] >= rules.cap and not rules.fills_places:
            problem = f"Left out {url}: its publisher is at the cap. Give it in urls instead."
            warn("extraction", "PUBLISHER_CAP", problem)
        elif len(choices) == state.free_places:
            warn("extraction", "SOURCES_LEFT_OUT", f"Left out {url}: max_sources is reached.")
        else:
            used[source.publisher] += 1
            choices.append(v1.Choice(source=source))
    return choices
