"""Real programs, run on loopback for the length of a test."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.kit.forked import run_forked

FIRSTHAND = [sys.executable, "-m", "firsthand"]


def missing(what):
    """Skip on a user's machine; fail in CI, which must install everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def require(*names):
    """The path of the first of these programs that is on PATH."""
    return next(filter(None, map(shutil.which, names)), None) or missing(names[0])


def chromium():
    return require("chromium", "chromium-browser", "google-chrome")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, port=None, env=None, **options):
    """A process, once it listens on `port`. Its `output()` is all that it has printed."""
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(
            [str(part) for part in command],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            env=os.environ | (env or {}),
            **options,
        )
        process.output = lambda: Path(log.name).read_text(errors="replace")
        try:
            if port:
                wait_until(lambda: is_listening(port) or process.poll() is not None, 120)
                assert process.poll() is None, process.output()
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def variables(settings):
    """Settings as the environment spells them."""
    return {f"FIRSTHAND_{name.upper()}": str(value) for name, value in settings.items()}


def firsthand(*arguments, cwd=None, cold=False, **settings):
    """Run the command line to its end. With `cold`, it starts in a new interpreter, as a user's."""
    arguments = list(map(str, arguments))
    options = {"env": os.environ | variables(settings), "cwd": cwd, "timeout": 170}
    if not cold:
        return run_forked(arguments, **options)
    command = [*FIRSTHAND, *arguments]
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", **options
    )


@contextmanager
def served(*services, wait=True, python=None, **settings):
    """`firsthand serve` in a process of its own, which has an `address` and a `port`."""
    port = free_port()
    program = [python, *FIRSTHAND[1:]] if python else FIRSTHAND
    command = [*program, "serve", *services, "--listen", f"127.0.0.1:{port}"]
    with running(command, port if wait else None, variables(settings)) as process:
        process.port, process.address = port, f"127.0.0.1:{port}"
        yield process
