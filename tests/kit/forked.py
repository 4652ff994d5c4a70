"""Runs the command line in a fork of a process that has already imported Firsthand.

A run still has its own process, environment, folder and streams. It skips only the imports and the
loading of data, which take longer than most commands do.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["pytest", "tests.kit.preloaded"])


def run_forked(arguments, env, cwd, timeout):
    """As `subprocess.run` with text output, for `firsthand` with these arguments."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        process = _FORKS.Process(target=_main, args=(arguments, env, cwd, outputs))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(arguments, timeout)
        finally:
            process.kill()
        texts = (path.read_text("utf-8") for path in outputs)
        return subprocess.CompletedProcess(arguments, process.exitcode, *texts)


def _main(arguments, env, cwd, outputs):
    from firsthand.cli import main

    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd or ".")
    for number, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.stdout = open(1, "w")  # noqa: SIM115
    sys.stderr = open(2, "w", buffering=1)  # noqa: SIM115
    sys.argv = ["firsthand", *arguments]
    main()
