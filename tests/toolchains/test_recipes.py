"""Runs each recipe of the manual, and its first curl command, as they are written."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.kit.data import ROOT
from tests.kit.programs import FIRSTHAND, free_port, running
from tests.test_docs import blocks

RECIPES, HTTP = ROOT / "docs" / "recipes.md", ROOT / "docs" / "http.md"
# What each prints, in the page's order.
PRINTED = {
    "Swap out Tavily": r"€89.*first-party \w\w https://www\.tarvelin",
    "A chat": r"€89.*https://[^}]*}\n[^{]*bicycle[^{]*€15",
    "A table by country": r"\S+ GBP\n.*EUR\n.*JPY\n",
    "Your own files": r"27 days.* \[1]\nhttps://files\.invalid/leave\.md",
    "Check your own model's claims": r"keep A bicycle costs €15.*\ndrop A bicycle costs €51\. \w",
}


@pytest.fixture(scope="module")
def port():
    port, grpc_port = free_port(), free_port()
    (serve,) = blocks(RECIPES, "sh")
    assert serve == blocks(HTTP, "sh")[0]
    arguments = shlex.split(serve.replace("8080", str(port)))[1:]
    with running([*FIRSTHAND, *arguments, "--listen", f"127.0.0.1:{grpc_port}"], grpc_port):
        yield port


@pytest.mark.parametrize("title", PRINTED)
def test_a_recipe_prints_what_it_promises(title, port, tmp_path):
    titles = re.findall(r"^## (.*)", RECIPES.read_text("utf-8"), re.M)
    assert titles == list(PRINTED)
    code = blocks(RECIPES, "python")[titles.index(title)].replace("8080", str(port))
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, encoding="utf-8")
    print(printed)
    assert re.search(PRINTED[title], printed, re.S)


def test_the_first_curl_command_gets_an_answer(port):
    command = blocks(HTTP, "sh")[1].replace("8080", str(port))
    assert "€89" in json.loads(subprocess.check_output(command, shell=True))["answer"]["text"]
