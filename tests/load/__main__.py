"""Runs ghz with each configuration here, against a server on loopback upstreams with no delays.

Fails if any call's status is not OK. With --short, each configuration makes only a few calls.
"""

import json
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import pytest
from google.protobuf.json_format import MessageToDict

from firsthand import v1
from tests.benchmarks.report import table
from tests.benchmarks.upstreams import CHECKOUTS, serving
from tests.kit.data import DATA, rows
from tests.kit.isolation import isolate
from tests.kit.programs import require
from tests.kit.serps import result_list

REAL_LISTS = "select_sources, 8 real lists of 10"
# These are also measured as a share of the health check's rate.
PAIRED = ("allocate_locales", REAL_LISTS)
ROUNDS = 10


def configurations():
    found = {
        path.stem: json.loads(path.read_text())
        for path in sorted(Path(__file__).parent.glob("*.json"))
    }
    if DATA.exists():
        found[REAL_LISTS] = found["select_sources"] | {"data": real_selections()}
    return found


def real_selections():
    """Several requests, which ghz sends in turn."""
    lists = [row for row in rows("serps/symptoms-google.jsonl.gz") if len(row["results"]) >= 10]
    return [
        MessageToDict(
            v1.SelectSourcesRequest(
                query=lists[start]["query"],
                result_lists=[result_list(row, 10) for row in lists[start : start + 8]],
                skip_model=True,
            )
        )
        for start in range(0, len(lists) - 7, 8)
    ]


def run(ghz, configuration, address):
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(configuration | {"host": address, "format": "json"}, file)
        file.flush()
        report = json.loads(subprocess.check_output([ghz, "--config", file.name], timeout=600))
    if list(statuses := report["statusCodeDistribution"]) != ["OK"]:
        sys.exit(f"{configuration['call']} gave {statuses}")
    return report


def shares(ghz, addresses, health, other):
    """For each server, the other's rate in percent of health's, round by round.

    They all take turns, as a machine's speed drifts.
    """

    def rate(configuration, address):
        return run(ghz, configuration | {"total": configuration["total"] // 5}, address)["rps"]

    rounds = [[100 * rate(other, a) / rate(health, a) for a in addresses] for _ in range(ROUNDS)]
    return zip(*rounds, strict=True)


def main():
    isolate()
    ghz = require("ghz", str(Path.home() / "go" / "bin" / "ghz"))
    is_short, every = "--short" in sys.argv, configurations()
    size = {"total": 20, "concurrency": 4} if is_short else {}
    with ExitStack() as stack:
        addresses = [stack.enter_context(serving(each, {}))[1].address for each in CHECKOUTS]
        reports = {name: run(ghz, one | size, addresses[0]) for name, one in every.items()}
        table(
            ("Configuration", "Calls, all OK", "A second", "Mean, ms"),
            [
                (name, report["count"], f"{report['rps']:.0f}", f"{report['average'] / 1e6:.1f}")
                for name, report in reports.items()
            ],
        )
        if not is_short:
            found = {
                n: shares(ghz, addresses, every["health"], every[n]) for n in PAIRED if n in every
            }
            table(
                ("Percent of health's rate", "Checkout", "Median", "Least", "Most"),
                [
                    (name, checkout.name, *(f"{of(some):.1f}" for of in (median, min, max)))
                    for name, by_server in found.items()
                    for checkout, some in zip(CHECKOUTS, by_server, strict=True)
                ],
            )


try:
    main()
except pytest.skip.Exception as reason:
    sys.exit(f"{reason}: go install github.com/bojand/ghz/cmd/ghz@v0.121.0")
