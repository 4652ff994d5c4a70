import pytest

from firsthand import v1
from tests.kit.requests import locale, mix
from tests.kit.servers import failure_of, suite

RESULT, KEYWORD = v1.SearchResult(url="https://a.example/"), v1.Keyword(text="a")
MANY_LOCALES = mix(**dict.fromkeys("ar de en es fr it ja ko nl pl pt ru tr".split(), 1))
RESEARCH = [
    ({"query": " \n\x00"}, "query"),
    ({"query": "a" * 2001}, "query"),
    ({"user_locale": locale("de-XX")}, "user_locale"),
    ({"locale_mix": [v1.WeightedLocale(weight=1)]}, "locale_mix[0].locale"),
    ({"locale_mix": mix(de=1, qq_DE=1)}, "locale_mix[1].locale"),
    ({"locale_mix": mix(de=-1)}, "locale_mix[0].weight"),
    ({"locale_mix": MANY_LOCALES}, "locale_mix"),
    ({"locale_mix": mix(de=1, tr=1), "keyword_budget": 1}, "keyword_budget"),
    ({"keyword_budget": 65}, "keyword_budget"),
    ({"max_locales": 13}, "max_locales"),
    ({"constraints": {"max_sources": 51}}, "constraints.max_sources"),
    ({"constraints": {"max_per_publisher": -1}}, "constraints.max_per_publisher"),
    ({"constraints": {"exclude_domains": [""]}}, "constraints.exclude_domains[0]"),
    ({"answer_language": "klingon"}, "answer_language"),
    ({"preset": 99}, "preset"),
]
CASES = [
    *(("gateway", "Research", {"query": "a"} | fields, field) for fields, field in RESEARCH),
    ("planning", "DetectLanguage", {}, "query"),
    ("planning", "CreateBrief", {"query": "a", "language": "xx"}, "language"),
    ("planning", "AssessRecency", {}, "query"),
    ("keywords", "AllocateLocales", {}, "locale_mix"),
    ("keywords", "AllocateLocales", {"locale_mix": mix(de=1), "budget": -1}, "budget"),
    (
        "keywords",
        "GenerateKeywords",
        {"query": "a", "brief": {"locale_mix": MANY_LOCALES}},
        "brief.locale_mix",
    ),
    ("selection", "Search", {}, "keywords"),
    ("selection", "Search", {"keywords": [KEYWORD] * 65}, "keywords"),
    ("selection", "SelectSources", {"query": "a", "result_lists": [{}] * 65}, "result_lists"),
    (
        "selection",
        "SelectSources",
        {"query": "a", "result_lists": [{"results": [RESULT] * 101}]},
        "result_lists[0].results",
    ),
    ("selection", "SelectSources", {"query": "a", "used_urls": ["a.com"]}, "used_urls[0]"),
    ("selection", "SelectSources", {"query": "a", "used_urls": ["http://a.b"] * 1001}, "used_urls"),
    (
        "selection",
        "SelectSources",
        {"query": "a", "used_publishers": ["a"] * 301},
        "used_publishers",
    ),
    ("selection", "SelectSources", {"query": "a", "answer_language": "??"}, "answer_language"),
    ("selection", "DescribeSources", {"results": [RESULT] * 1001}, "results"),
    ("extraction", "Extract", {"url": "ftp://a.example/"}, "url"),
    ("summary", "SummarizeSource", {"query": "a"}, "source.document.text"),
    ("summary", "ComposeAnswer", {"query": "a", "sources": [{}] * 51}, "sources"),
]


@pytest.mark.parametrize(("service", "method", "fields", "field"), CASES, ids=[c[3] for c in CASES])
async def test_bad_input_is_refused_by_its_fields_name(service, method, fields, field):
    others = ("planning", "keywords", "selection", "extraction", "summary")
    addresses = {f"{name}_address": "127.0.0.1:1" for name in others}
    async with suite(service, **addresses) as stubs:
        call = getattr(getattr(stubs, service), method)
        failure = await failure_of(call(getattr(v1, f"{method}Request")(**fields)))
    assert (failure.code, failure.field) == ("INVALID_ARGUMENT", field)
    assert failure.message.startswith(f"{field}: ")


async def test_a_request_at_every_limit_is_served(world):
    request = v1.ResearchRequest(
        query="é" * 2000,
        locale_mix=MANY_LOCALES[:12],
        keyword_budget=64,
        constraints={"max_sources": 50},
    )
    async with suite(**world.settings()) as stubs:
        assert len((await stubs.gateway.Research(request)).allocations) == 12
