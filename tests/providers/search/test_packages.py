"""A provider that comes from a package, through its entry point."""

import asyncio
import re
import time
import tomllib

import pytest

from firsthand.core.language.locales import parse_locale
from firsthand.engines import Engine, Hit, Query
from firsthand.providers.cache import open_cache
from firsthand.runtime.configuration import load_settings
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.kit.meilisearch import EXAMPLE, KEY, meilisearch
from tests.kit.texts import publish_ferries
from tests.providers.search import standins
from tests.providers.search.standins import Notebook, codes, searching


class Careless(Engine):
    async def search(self, query):
        if query.text == "crash":
            raise RuntimeError(f"no luck with {self.settings.api_key.get_secret_value()}")
        return iter([Hit(None), Hit("http://a.example/", 7, None, None, "2024-05-03")])


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """The example's entry point and some faulty ones, as pip would write them."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]
    ((group, entries),) = project["entry-points"].items()
    entries |= {"Care-less": f"{__name__}:Careless", "gone": "gone:Engine", "brave": "gone:Engine"}
    lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (metadata := tmp_path / "example-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: example\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)


@pytest.fixture
def table(world):
    publish_ferries(world, "a.example")
    with meilisearch(world) as address:
        yield {"url": f"http://{address}", "index": "pages", "api_key": KEY}


async def test_a_table_is_enough_and_its_searches_are_paced_and_cached(world, table):
    queries = [Query(f"ferry {n % 3}", parse_locale("de-DE")) for n in range(6)]
    async with (
        open_cache(Settings()) as cache,
        searching(cache, providers={"meilisearch": table | {"rate": "20"}}) as search,
    ):
        started = time.monotonic()
        found = await asyncio.gather(*map(search, queries))
    assert time.monotonic() - started >= 2 / 20
    assert len(world.searches) == 3
    assert [hit.url for hit in found[0].hits] == [world.results[0]["url"]]
    assert codes(found[0]) == ["COUNTRY_IGNORED", "LANGUAGE_IGNORED"]


async def test_its_own_settings_are_in_the_cache_key_and_its_failures_name_its_variables(table):
    notebook = Notebook()
    for changed, variable in (({"api_key": "wrong"}, "API_KEY"), ({"index": "other"}, "URL")):
        async with searching(notebook, providers={"meilisearch": table | changed}) as search:
            with pytest.raises(FirsthandError, match=f"PROVIDERS__MEILISEARCH__{variable}"):
                await search(Query("ferry"))
    first, second = (repr(lookup.scope) for lookup in notebook.lookups)
    assert first != second and KEY not in second


async def test_a_careless_engine_costs_only_its_own_search(searxng):
    own = {"search": "care-less,searxng", "providers": {"care_less": {"api_key": KEY}}}
    async with searching(**searxng.settings(**own)) as search:
        (hit,) = (await search(Query("tea"))).hits
        (notice,) = (await search(Query("crash"))).notices
    assert (hit.url, hit.title, hit.publish_time.day) == ("http://a.example/", "", 3)
    assert notice.message.endswith("it failed (RuntimeError: no luck with [hidden])")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"search": "meilisaerch"}, "did you mean meilisearch?"),
        ({"search": "tavily", "providers": {"bing": {}}}, "'bing' is unknown"),
        ({"search": "brave"}, "set it, or FIRSTHAND_BRAVE_API_KEY"),
        ({"search": "meilisearch"}, "set it, or FIRSTHAND_PROVIDERS__MEILISEARCH__INDEX"),
        (
            {"providers": {"meilisearch": {"indx": "a"}}},
            "indx: no such setting; did you mean index",
        ),
        ({"providers": {"meilisearch": {"index": "a", "url": "a:1"}}}, "url: must be a URL"),
        ({"search": "gone"}, "cannot load gone:Engine: ModuleNotFoundError"),
    ],
)
async def test_a_wrong_name_setting_or_package_is_named_at_the_start(settings, message):
    with pytest.raises(FirsthandError, match=re.escape(message)) as raised:
        async with searching(**settings):
            pass
    assert raised.value.code == "INVALID_ARGUMENT"


async def test_a_built_in_takes_a_table_too_and_no_package_replaces_it(brave):
    table = {"url": brave.url, "api_key": f"{standins.KEY}\n"}
    async with searching(providers={"Brave": table}) as search:
        assert (await search(Query("tea"))).hits


def test_the_environment_beats_the_file_in_either_spelling(tmp_path, monkeypatch):
    (path := tmp_path / "a.toml").write_text("brave_rate = 1\n[providers.brave]\napi_key = 'old'")
    monkeypatch.setenv("FIRSTHAND_BRAVE_API_KEY", "new")
    monkeypatch.setenv("FIRSTHAND_PROVIDERS__BRAVE__RATE", "2")
    settings = load_settings(path)
    assert settings.table_for("brave").items() >= {"api_key": "new", "rate": "2"}.items()
    assert "new" not in repr(settings)
