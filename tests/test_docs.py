"""The manual's offline examples run, and what it points to exists."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.kit.data import ROOT
from tests.kit.programs import FIRSTHAND, firsthand, free_port, running

README = ROOT / "README.md"
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def sample_commands():
    lines = "".join(blocks(README, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True) for line in lines if "--sample" in line]
    assert {command[1] for command in commands} == {"research", "serve"}
    return [command[1:] for command in commands]


def python_output(code):
    return subprocess.check_output([sys.executable, "-c", code], encoding="utf-8", timeout=120)


def test_the_readmes_commands_run_and_print_its_table(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = ""
    for command in sample_commands():
        if command[0] == "research":
            done = firsthand(*command, cwd=tmp_path, cold="--html" in command)
            assert done.returncode == 0 and "[1]" in done.stdout, done.stderr
            printed += done.stdout
    (table,) = blocks(README, "text")
    assert " ".join(table.split()) in " ".join(printed.split())
    assert "Tarvelin" in (tmp_path / "report.html").read_text("utf-8")


def test_the_readmes_python_asks_the_readmes_server():
    port = free_port()
    (serve,) = (command for command in sample_commands() if command[0] == "serve")
    (code,) = blocks(README, "python")
    with running([*FIRSTHAND, *(word.replace("50051", str(port)) for word in serve)], port):
        assert "tarvelin-tren.example TR" in python_output(code.replace("50051", str(port)))


def cut_to(shown, real):
    """`real`, with only the fields and the first items that `shown` has."""
    if isinstance(shown, dict):
        return {name: cut_to(part, real[name]) for name, part in shown.items()}
    return list(map(cut_to, shown, real)) if isinstance(shown, list) else real


def test_the_walkthroughs_call_gives_the_response_that_it_shows():
    page, port = ROOT / "docs" / "walkthrough.md", free_port()
    start, ask = (block.replace("50051", str(port)) for block in blocks(page, "sh"))
    buf, *arguments = shlex.split(ask.replace("\\\n", ""))
    with running([*FIRSTHAND, *shlex.split(start.splitlines()[-1])[1:]], port):
        printed = subprocess.check_output([Path(sys.executable).with_name(buf), *arguments])
    (shown,) = map(json.loads, blocks(page, "json"))
    assert cut_to(shown, json.loads(printed)) == shown


def test_make_run_answers_the_sample_and_passes_a_question_on_untouched(tmp_path):
    def make_run(*arguments):
        # Nothing is installed, and a question goes to the sample instead of the web.
        archive = ROOT / "services/firsthand/providers/archive/sample.warc"
        command = ["make", "--old-file=.venv/installed", f"BIN={tmp_path}", "run", *arguments]
        environment = os.environ | {"FIRSTHAND_ARCHIVE": str(archive)}
        return subprocess.check_output(command, cwd=ROOT, env=environment, encoding="utf-8")

    program = tmp_path / "firsthand"
    program.write_text(f'#!/bin/sh\nprintf "<%s>" "$@"; exec {shlex.join(FIRSTHAND)} "$@"\n')
    program.chmod(0o755)
    question = """-Is Tarvelin's "night train" $89, `id` or $(HOME)?"""
    assert "€89" in make_run()
    assert f"<research><--><{question}>" in make_run(f"Q={question}")


def test_the_python_pages_examples_run():
    client, typed, algorithms = map(python_output, blocks(ROOT / "docs" / "python.md", "python"))
    assert client.count("https://") == 3 and "INVALID_ARGUMENT locale_mix" in client
    assert typed.startswith("Germany 79.9 EUR\nJapan 12800.0 JPY\nFalse ")
    assert "bbc.com" in algorithms and "'CO'" in algorithms


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, heading in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_links_to_every_page():
    readme = README.read_text("utf-8")
    assert not [page for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme]


def test_the_papers_table_names_real_code_and_tests():
    named = re.findall(r"`(\S+\.py)` `(\w+)`", (ROOT / "docs" / "paper.md").read_text("utf-8"))
    assert named
    for path, name in named:
        folder = ROOT / ("tests" if name.startswith("test_") else "services/firsthand")
        assert re.search(rf"(def |class |\n){name}\b", (folder / path).read_text("utf-8")), name
