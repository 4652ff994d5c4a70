"""This parser and another installation's, each in a process of its own, to measure side by side.

BASELINE_PYTHON names the Python of the other one, such as a release's `.venv/bin/python`.
"""

import hashlib
import os
import pickle
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

HALVES = ("tuning hosts", "held-out hosts")
_WORKER = """
import pickle, sys, time
from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse

while sys.stdin.buffer.peek(1):
    page, start = pickle.load(sys.stdin.buffer), time.process_time()
    try:
        document = parse(*page)
        lines, blocks, refusal = document.text.split("\\n"), getattr(document, "blocks", ()), ""
    except NotContent as error:
        lines, blocks, refusal = [], (), str(error.reason)
    seconds = time.process_time() - start
    peak = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
    end = next((block.first_line for block in blocks if block.kind == "fact"), len(lines))
    pickle.dump(("\\n".join(lines[:end]), lines[end:], refusal, seconds, peak), sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


class Parsed(NamedTuple):
    text: str
    """Without the facts."""
    facts: list[str]
    refusal: str
    cpu_seconds: float
    peak_kilobytes: int


def half(url):
    host = (urlsplit(url).hostname or "").removeprefix("www.")
    return HALVES[hashlib.sha256(host.encode()).digest()[0] % 2]


@contextmanager
def parser(python=sys.executable):
    """Yields a function from a URL and a body to `Parsed`. Its imports are already loaded."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([python, "-P", "-W", "ignore", "-c", _WORKER], **pipes) as process:

        def parse(url, body):
            pickle.dump((url, body), process.stdin)
            process.stdin.flush()
            return Parsed(*pickle.load(process.stdout))

        parse("https://pumps.example/", b"<p>" + b"This page loads what pages need. " * 20)
        yield parse


@contextmanager
def parsers():
    """Yields ours, and the baseline if there is one, by name."""
    pythons = {"ours": sys.executable, "baseline": os.environ.get("BASELINE_PYTHON")}
    with ExitStack() as stack:
        yield {name: stack.enter_context(parser(path)) for name, path in pythons.items() if path}
