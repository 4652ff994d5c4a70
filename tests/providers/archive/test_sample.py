import asyncio
import re
import runpy

import pytest

from firsthand.core.language.locales import parse_locale
from firsthand.providers.archive import SAMPLE, SAMPLE_QUESTION
from firsthand.providers.archive.archive import open_archive
from firsthand.providers.archive.crawls.warc import read_captures
from firsthand.providers.search.base import Query
from tests.kit.data import ROOT

SOURCE = ROOT / "examples" / "sample_archive"
QUESTIONS = dict(re.findall(r"\| (\w\w) \| `(.+)` \|", (SOURCE / "README.md").read_text("utf-8")))
FARES = {
    "en": "https://www.tarvelin.example/fares",
    "de": "https://www.tarvelin-bahn.example/preise",
    "tr": "https://www.tarvelin-tren.example/bilet-fiyatlari",
    "ar": "https://www.tarvelin-arabia.example/prices",
}


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return asyncio.run(open_archive(SAMPLE, tmp_path_factory.mktemp("home")))


def test_the_bundled_file_is_what_its_source_builds():
    assert runpy.run_path(str(SOURCE / "build.py"))["build"]() == SAMPLE.read_bytes()


def test_every_page_is_on_an_example_host_and_says_that_it_is_a_sample():
    captures = list(read_captures(SAMPLE, lambda position: None, pytest.fail))
    assert len(captures) == 27
    for capture in captures:
        assert re.match(r"https://[\w.-]+\.example/", capture.url)
        assert re.search(b"<footer>.*Firsthand.*</footer>", capture.body)


@pytest.mark.parametrize("locale", FARES)
@pytest.mark.parametrize("asked_in", FARES)
async def test_each_question_finds_the_operator_in_each_language(sample, asked_in, locale):
    hits = (await sample.search(Query(QUESTIONS[asked_in], parse_locale(locale)))).hits
    assert {FARES[asked_in], FARES[locale]} <= {hit.url for hit in hits}
    assert all("Tarvelin" in hit.title + hit.snippet for hit in hits)


def test_the_listed_english_question_is_the_sample_question():
    assert QUESTIONS["en"] == SAMPLE_QUESTION


@pytest.mark.parametrize("text", ["Tarvelin official site", "Tarvelin resmi site", "tarvelin"])
async def test_the_name_alone_is_enough(sample, text):
    assert "tarvelin" in (await sample.search(Query(text))).hits[0].url


async def test_a_question_that_the_sample_cannot_answer_finds_nothing(sample):
    assert not (await sample.search(Query("What does a house cost in Germany?"))).hits
