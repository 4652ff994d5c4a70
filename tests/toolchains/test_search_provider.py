"""Installs the example provider with pip, and uses it from the command line."""

import json
import os
import sys

from tests.kit.meilisearch import EXAMPLE, KEY, meilisearch
from tests.kit.programs import firsthand
from tests.kit.texts import QUERY, publish_ferries
from tests.toolchains.test_install import run


def test_the_example_is_installed_checked_asked_recorded_and_replayed(world, tmp_path, monkeypatch):
    site, recording = tmp_path / "site", tmp_path / "run.warc.gz"
    run(sys.executable, "-m", "pip", "install", "--target", site, EXAMPLE, online=True)
    urls = publish_ferries(world, "a.example", "b.example")
    with meilisearch(world) as address, monkeypatch.context() as installed:
        installed.setenv("PYTHONPATH", f"{os.environ['PYTHONPATH']}{os.pathsep}{site}")
        config = tmp_path / "firsthand.toml"
        config.write_text(f"[providers.meilisearch]\nurl = 'http://{address}'\nindex = 'pages'\n")
        settings = world.settings(
            config=config, searxng_url="", providers__meilisearch__api_key=KEY
        )
        assert "ok      meilisearch: answered" in firsthand("doctor", cold=True, **settings).stdout
        live = firsthand("research", QUERY, "--json", "--record", recording, cold=True, **settings)
    # A replay needs neither the server nor the package.
    again = firsthand("research", QUERY, "--json", "--replay", recording)
    for done in (live, again):
        assert sorted(source["url"] for source in json.loads(done.stdout)["sources"]) == urls
