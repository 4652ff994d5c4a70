import asyncio
import time

import pytest
from aiohttp import web

from firsthand.providers.cache import open_cache
from firsthand.providers.memo import no_memo
from firsthand.providers.wikidata import Entity, open_entities
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.providers.search.standins import Notebook, StandIn, new_client, reply


def claim(value, rank="normal", **more):
    value = {"id": value} if value[0] == "Q" else value
    return {"rank": rank, "mainsnak": {"snaktype": "value", "datavalue": {"value": value}}} | more


def item(labels, aliases=(), **claims):
    labels = {code: {"language": code, "value": label} for code, label in labels.items()}
    return {"labels": labels, "aliases": aliases, "claims": claims or []}


class Wikidata(StandIn):
    name, path = "wikidata", "/w/api.php"

    def __init__(self):
        super().__init__()
        self.items = {
            "Q1": item({"en": "Çaykur Rizespor"}),
            "Q2": item({"en": "Çaykur"}, P31=[claim("Q4167410")]),
            "Q3": item(
                {"en": "Çaykur", "ar": "تشايكور", "nb": "Çaykur AS", "en-gb": "x", "arz": "y"},
                ["Tea Board"],
                P17=[claim("Q43")],
                P856=[claim("https://www.caykur.example/")],
            ),
            "Q43": item({"en": "Turkey"}, P297=[claim("TR")], P17=[claim("Q43")]),
            "Q183": item({"en": "Germany"}, P297=[claim("DE")]),
        }

    def answer(self, asked, headers):
        if asked["action"] == "wbgetentities":
            return web.json_response({"entities": {asked["ids"]: self.items[asked["ids"]]}})
        # Looser than the real search, so that it is the adapter that must refuse a near miss.
        found = [
            {"id": id, "label": data["labels"].get("en", {}).get("value"), "match": {"text": name}}
            for id, data in self.items.items()
            for name in [*(label["value"] for label in data["labels"].values()), *data["aliases"]]
            if name[1:3].lower() == asked["search"][1:3].lower()
        ]
        return web.json_response({"search": list({row["id"]: row for row in found}.values())})


@pytest.fixture
def wikidata():
    with Wikidata().running() as standin:
        yield standin


@pytest.fixture
async def opened(wikidata):
    async with new_client() as client:
        yield lambda memo=no_memo, url=wikidata.url: open_entities(
            Settings(wikidata_url=url, contact="me@a.example"), client, memo
        )


@pytest.mark.parametrize("name", ["Çaykur", " CAYKUR ", "tea board", "تشايكور"])
async def test_a_label_or_alias_finds_the_thing_and_not_a_longer_name_or_a_list(opened, name):
    names = {"ar": "تشايكور", "en": "Çaykur", "nb": "Çaykur AS", "no": "Çaykur AS"}
    assert await opened()(name, "en") == Entity("Q3", names, "TR", ("caykur.example",))


@pytest.mark.parametrize("name", ["Çayk", "Nobody", "", "x" * 2000])
async def test_the_start_of_a_name_or_an_unknown_one_finds_nothing(opened, name):
    assert await opened()(name, "en") is None


async def test_the_name_for_all_languages_fills_in_for_those_with_none(opened, wikidata):
    wikidata.items = {"Q5": item({"mul": "Sony", "ja": "ソニー"})}
    names = (await opened()("Sony", "tr")).names
    assert (names["ja"], names["tr"], "mul" in names) == ("ソニー", "Sony", False)
    assert wikidata.requests[0]["language"] == wikidata.requests[0]["uselang"] == "tr"


@pytest.mark.parametrize(
    ("claims", "country"),
    [
        ({"P17": [claim("Q43"), claim("Q183", "preferred")]}, "DE"),
        ({"P17": [claim("Q43"), claim("Q183", "deprecated")]}, "TR"),
        ({"P17": [claim("Q183", qualifiers={"P582": [{}]}), claim("Q43")]}, "TR"),
        ({"P17": [claim("Q43"), claim("Q183")]}, ""),
        ({"P17": [{"rank": "normal", "mainsnak": {"snaktype": "novalue"}}]}, ""),
        ({"P495": [claim("Q183")]}, "DE"),
        ({"P297": [claim("JP")]}, "JP"),
        ({"P17": [claim("Q55")]}, "NL"),
    ],
)
async def test_the_country_is_the_one_that_holds_today(opened, wikidata, claims, country):
    wikidata.items["Q3"]["claims"] = claims
    assert (await opened()("Çaykur", "en")).country == country


@pytest.mark.parametrize(
    ("url", "domains"),
    [
        ("http://WWW.tea.example", ("tea.example",)),
        ("https://tea.example/en-us/index.html", ("tea.example",)),
        ("https://tea.blogspot.com/", ("tea.blogspot.com",)),
        ("https://caykur.com/about/us", ("caykur.com",)),
        ("https://www.facebook.com/caykur", ()),
        ("https://x.com/ge", ()),
        ("https://ministry.example/agencies/caykur", ()),
        ("https://host.example/?id=7", ()),
        ("mailto:tea@tea.example", ()),
    ],
)
async def test_a_page_on_another_host_is_no_official_domain(opened, wikidata, url, domains):
    wikidata.items["Q3"]["claims"] = {"P856": [claim(url)]}
    assert (await opened()("Çaykur", "en")).official_domains == domains


@pytest.mark.parametrize("url", [None, ""])
async def test_turned_off_it_asks_nobody_but_a_replay_still_answers(opened, wikidata, url):
    notebook = Notebook()
    assert await opened(url=url)("Çaykur", "en") is None
    assert not wikidata.requests
    recorded = await opened(notebook)("Çaykur", "en")
    assert recorded.id == "Q3"
    assert await opened(notebook, url)("Çaykur", "en") == recorded
    assert notebook.lookups[0].scope != notebook.lookups[1].scope


@pytest.mark.parametrize("step", [500, 429, reply({"error": {"code": "x"}}), reply({}), reply([])])
async def test_a_failure_is_an_error_and_not_an_unknown_name(opened, wikidata, step):
    wikidata.script = [step]
    with pytest.raises(FirsthandError) as raised:
        await opened()("Çaykur", "en")
    assert (raised.value.code, raised.value.provider) == ("UNAVAILABLE", "wikidata")


async def test_retry_after_is_obeyed_by_later_lookups(opened, wikidata):
    wikidata.script, find = [reply({}, 429, Retry_After=60)], opened()
    for _ in range(2):
        with pytest.raises(FirsthandError):
            await find("Çaykur", "en")
    assert len(wikidata.requests) == 1


@pytest.mark.parametrize(("delay", "deadline"), [(0.8, 60), (0.3, 0.5)])
async def test_all_requests_share_one_short_deadline(opened, wikidata, delay, deadline):
    wikidata.delay = delay
    calls.begin(calls.Call(deadline=time.monotonic() + deadline))
    with pytest.raises(FirsthandError, match="no reply in time"):
        await opened()("Çaykur", "en")


async def test_an_entity_whose_country_failed_is_returned_but_not_kept(opened, wikidata):
    found = {"search": [{"id": "Q3", "label": "Çaykur"}]}
    wikidata.script = [reply(found), reply({"entities": wikidata.items}), 500]
    find = opened(Notebook())
    assert [(await find("Çaykur", "en")).country for _ in range(2)] == ["", "TR"]


async def test_a_country_is_fetched_once_and_requests_go_three_at_a_time(opened, wikidata):
    find = opened()
    await find("Tea Board", "en")
    wikidata.delay = 0.1
    await asyncio.gather(*(find("Tea Board", "en") for _ in range(3)))
    assert [request.get("ids") for request in wikidata.requests].count("Q43") == 1
    assert wikidata.most_in_flight == 3


async def test_the_cache_keeps_both_an_entity_and_an_unknown_name(opened, wikidata):
    async with open_cache(Settings()) as cache:
        find = opened(cache)
        first = [await find(name, "en") for name in ("Çaykur", "Nobody")]
        wikidata.requests.clear()
        assert [await find(name, "en") for name in ("Çaykur", "Nobody")] == first
    assert (first[0].id, first[1], wikidata.requests) == ("Q3", None, [])
