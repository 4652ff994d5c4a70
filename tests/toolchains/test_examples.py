"""Builds each example from its tracked files, as its README says, and asks the real suite."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from firsthand import Client
from tests.kit.programs import require, served

pytestmark = pytest.mark.timeout(1500)  # A first build downloads and compiles its tools.

ROOT = Path(__file__).parents[2]
KEY = "example-key"
# The commands that build each example, then the one that runs it.
COMMANDS = {
    "go": ["go generate", "go build -o research", "./research"],
    "java": ["mvn --quiet package", "java -jar target/research.jar"],
    "python": ["python research.py"],
    "typescript": ["npm ci", "npm run build", "node dist/research.js"],
}
TYPED = {"go": ["typed: 69.00 GBP", "typed: /price from 2 publishers"]}
QUERIES = {
    "tr": "Türkiye ile Almanya arasındaki Tarvelin gece treninin bilet fiyatı ne kadar?",
    "ar": "كم سعر تذكرة قطار Tarvelin الليلي بين تركيا وألمانيا؟",
}


@pytest.fixture(scope="module")
def address():
    # On a busy machine, a straggler would make two runs differ.
    with served("all", "--sample", api_keys=KEY, straggler_timeout=60) as server:
        yield server.address


@pytest.fixture(scope="module", params=COMMANDS)
def ask(request, tmp_path_factory, address):
    name, checkout = request.param, tmp_path_factory.mktemp("checkout")
    listing = ["git", "ls-files", "protos", f"examples/{name}"]
    for path in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines():
        (checkout / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, checkout / path)
    folder = checkout / "examples" / name
    readme = (folder / "README.md").read_text(encoding="utf-8")
    assert all(command in readme for command in COMMANDS[name])

    def run(command, **options):
        program, *arguments = shlex.split(command)
        if not program.startswith("./"):
            program = sys.executable if program == "python" else require(program)
        return subprocess.run(
            [program, *arguments], cwd=folder, capture_output=True, encoding="utf-8", **options
        )

    *builds, start = COMMANDS[name]
    for command in builds:
        built = run(command, timeout=1200)
        assert built.returncode == 0, built.stdout + built.stderr

    def ask(query, key=KEY):
        # A locale with nothing but ASCII, which Python is told not to improve on.
        environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "FIRSTHAND_API_KEY": key}
        return run(f"{start} {address}", input=f"{query}\n", env=environment, timeout=150)

    ask.name = name
    return ask


@pytest.mark.parametrize("language", QUERIES)
def test_an_example_sees_what_python_sees_and_reads_an_errors_details(ask, address, language):
    with Client(address, api_key=KEY) as client:
        expected = client.research(QUERIES[language])
    assert language in [source.language for source in expected.sources]

    run = ask(QUERIES[language])

    assert run.returncode == 0, run.stderr
    typed = [line for line in run.stdout.splitlines() if line.startswith("typed: ")]
    assert typed[:2] == TYPED.get(ask.name, [])
    lines = [line for line in run.stdout.splitlines() if line not in typed]
    count = len(expected.sources)
    streamed, (answer, *sources, refusal) = lines[:count], lines[count:]
    assert sorted(streamed) == sorted(f"found: {source.url}" for source in expected.sources)
    assert answer == f"answer: {expected.answer.text}"
    assert sources == [f"[{s.number}] {s.url} {s.title}" for s in expected.sources]
    assert refusal.endswith("field=keyword_budget reason=INVALID_ARGUMENT")


def test_an_example_fails_with_the_reason_when_its_key_is_wrong(ask):
    run = ask(QUERIES["tr"], key="another-key")
    assert (run.returncode, run.stdout) == (1, "")
    assert "reason=BAD_API_KEY" in run.stderr
