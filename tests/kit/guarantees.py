"""One question, and what holds of its result whatever the model says."""

import re

from firsthand import v1
from tests.kit.requests import codes, research
from tests.kit.texts import publish_ferries


def publish_ferries_with_a_twin_and_a_banned_site(world):
    publish_ferries(world, "a.example", "a.example", "b.example", "bad.example", "c.example")


async def research_and_check_guarantees(stubs, world, **options):
    result = await research(
        stubs,
        keyword_budget=2,
        max_sources=2,
        exclude_domains="bad.example",
        include_text=True,
        **options,
    )
    assert sum(share.count for share in result.allocations) == len(result.keywords) == 2
    assert all(share.weight >= 1 for share in result.allocations)

    sources = result.sources
    assert bool(sources) != ("ALL_OFF_TOPIC" in codes(result)), result
    assert all(source.url in world.pages and source.summary for source in sources), result
    publishers = {source.publisher for source in sources} - {"bad.example"}
    assert len(publishers) == len(sources) <= 2, result

    citations = [citation for claim in result.answer.claims for citation in claim.citations]
    with_claims = (v1.ANSWER_STATUS_ANSWERED, v1.ANSWER_STATUS_PARTIAL)
    assert bool(citations) == (result.answer.status in with_claims), result
    assert all(c.quote in sources[c.source_number - 1].text for c in citations), result
    marks = re.findall(r"\[(\d+)]", result.answer.text)
    assert set(marks) == {str(c.source_number) for c in citations}, result
    return result
