from datetime import date

import pytest
from aiohttp import web

from firsthand import v1
from firsthand.planning.brief import OBJECTIVES
from tests.kit.replies import BRIEF
from tests.kit.requests import codes, locale, mix, tag
from tests.kit.servers import suite


async def ask(method, request, **settings):
    async with suite("planning", **settings) as stubs:
        return await getattr(stubs.planning, method)(getattr(v1, f"{method}Request")(**request))


def tags(response):
    return [tag(entry.locale) for entry in response.brief.locale_mix]


@pytest.mark.parametrize(
    ("query", "language"),
    [
        ("Auto leasen oder finanzieren?", "de"),
        ("İstanbul'da en iyi oteller", "tr"),
        ("سعر iPhone 15 Pro في مصر", "ar"),
        ("what does 北京 mean", "en"),
        ("北京天气", "zh"),
        ("東京の天気", "ja"),
        ("2026", "en"),
        ("Toyota Corolla", "en"),
    ],
)
async def test_the_language_of_a_query_is_detected(query, language):
    assert (await ask("DetectLanguage", {"query": query})).language == language


async def test_the_users_locale_decides_what_the_words_cannot():
    for user in ("de", "tr"):
        request = {"query": "hotel", "user_locale": locale(user)}
        assert (await ask("DetectLanguage", request)).language == user


async def test_the_model_is_asked_for_the_language_only_when_unsure(world):
    world.replies["language"] = {"language": "FR"}
    settings = world.settings(model=True)
    sure = await ask("DetectLanguage", {"query": "Wie wird das Wetter morgen?"}, **settings)
    assert (sure.language, world.chats) == ("de", [])
    assert (await ask("DetectLanguage", {"query": "nato"}, **settings)).language == "fr"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("How do schools in Japan and Turkey differ?", ["en-US", "ja-JP", "tr-TR"]),
        ("Almanya'da ve Mısır'da asgari ücret ne kadar?", ["tr-TR", "de-DE", "ar-EG", "en-US"]),
        ("Wie hoch sind die Mieten in der Schweiz?", ["de-DE", "de-CH", "en-US"]),
        ("ما هي تكلفة الدراسة بألمانيا وتركيا؟", ["ar-EG", "de-DE", "tr-TR", "en-US"]),
        ("Сколько стоит жильё в Германии?", ["ru-RU", "de-DE", "en-US"]),
        ("德国和日本的房价是多少", ["zh-CN", "de-DE", "ja-JP", "en-US"]),
        ("What do French newspapers say about it?", ["en-US", "fr-FR"]),
        ("How long should I roast a turkey for us?", ["en-US"]),
        ("أسعار الفنادق ـ تركيا", ["ar-EG", "tr-TR", "en-US"]),
        ("Are taxes in New Mexico higher than in Northern Ireland?", ["en-US", "en-GB"]),
        ("What is the population of Nigeria?", ["en-US", "en-NG"]),
    ],
)
async def test_the_built_in_mix_has_the_user_the_named_places_and_english(query, expected):
    assert tags(await ask("CreateBrief", {"query": query})) == expected


async def test_the_objectives_reach_the_planner_and_domains_do_not_leave_it(world):
    world.replies["brief"] = BRIEF | {"source_strategy": "Prefer acme.de to yelp.com."}
    reply = await ask("CreateBrief", {"query": "prices at acme.de"}, **world.settings(model=True))
    assert all(objective.concept in world.chats[0].system for objective in OBJECTIVES)
    assert reply.brief.source_strategy == "Prefer acme.de to (a site)."


async def test_a_models_invalid_locales_are_dropped_and_its_weights_mended(world):
    entries = [("ZZ", "en", 1), ("uk", "EN", -4), ("DE", "german", 2), ("TR", "tr", 10**12)]
    fields = ("country", "language", "weight")
    world.replies["brief"] = BRIEF | {
        "locale_mix": [dict(zip(fields, e, strict=True)) for e in entries]
    }
    request = {"query": "a question", "user_locale": locale("de-AT")}
    reply = await ask("CreateBrief", request, **world.settings(model=True))
    assert list(reply.brief.locale_mix) == mix(en_GB=1, tr_TR=100, de_AT=1)


async def test_a_models_locales_are_read_from_their_short_form(world):
    entries = ["de-AT:3", "zh-Hant-TW: 2", "tr_tr", "ja:4", "de-XX:9", "fr-FR:much", ""]
    world.replies["brief"] = BRIEF | {"locale_mix": entries}
    request = {"query": "a question", "user_locale": locale("de-AT")}
    reply = await ask("CreateBrief", request, **world.settings(model=True))
    assert list(reply.brief.locale_mix) == mix(de_AT=3, zh_TW=2, tr_TR=1, ja_JP=4)


async def test_a_pinned_mix_is_told_to_the_planner_and_kept(world):
    request = {"query": "a question", "locale_mix": mix(fr_FR=2)}
    reply = await ask("CreateBrief", request, **world.settings(model=True))
    assert world.chats[0].data["fixed_locale_mix"] == {"fr-FR": 2}
    assert list(reply.brief.locale_mix) == mix(fr_FR=2)


async def test_a_failed_model_gives_the_built_in_brief_and_a_warning(world):
    world.replies["brief"] = lambda _: web.Response(status=401)
    reply = await ask("CreateBrief", {"query": "Mieten in Wien"}, **world.settings(model=True))
    assert (tags(reply), codes(reply)) == (["de-DE", "en-US"], {"MODEL_FALLBACK"})


@pytest.mark.parametrize(
    ("query", "recency"),
    [
        ("Bugün İstanbul'da hava nasıl?", v1.RECENCY_DAY),
        ("Was ist gestern im Bundestag passiert?", v1.RECENCY_WEEK),
        ("What is the latest news on fusion?", v1.RECENCY_MONTH),
        ("北京今年的房价", v1.RECENCY_YEAR),
        (f"What are the tax rates in {date.today().year}?", v1.RECENCY_YEAR),
        ("Which newspaper was founded in 1851?", v1.RECENCY_ANY),
    ],
)
async def test_recency_is_read_from_the_querys_words(query, recency):
    assert (await ask("AssessRecency", {"query": query})).recency == recency


async def test_the_model_judges_recency_unless_it_is_skipped(world):
    world.replies["recency"] = {"recency": "week"}
    for skip, expected in ((False, v1.RECENCY_WEEK), (True, v1.RECENCY_ANY)):
        request = {"query": "the election", "skip_model": skip}
        assert (
            await ask("AssessRecency", request, **world.settings(model=True))
        ).recency == expected
