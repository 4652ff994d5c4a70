"""Runs the named benchmarks, or all of them, each in a process of its own."""

import subprocess
import sys
from importlib import import_module

import pytest

NAMES = (
    "algorithms",
    "selection",
    "archive",
    "answers",
    "rounds",
    "main_text",
    "prices",
    "shown_numbers",
    "documents",
    "rendering",
    "extract_all",
    "latency",
    "capacity",
    "http",
)


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark {unknown.pop()}; there are {', '.join(NAMES)}")
    if len(names) > 1:
        sys.exit(max(subprocess.call([sys.executable, "-m", __package__, name]) for name in names))
    print(f"\n## {names[0]}", flush=True)
    del sys.argv[1:]
    try:
        import_module(f"{__package__}.{names[0]}").main()
    except pytest.skip.Exception as reason:
        print(f"skipped: {reason}")


main(sys.argv[1:] or NAMES)
