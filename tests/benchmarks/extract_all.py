"""Every saved page through `Extract`, and the memory of the server and its workers on the way.

python -m tests.benchmarks.extract_all [ROUNDS]
"""

import asyncio
import runpy
import sys
import time
from collections import Counter
from statistics import fmean

import grpc
import psutil

from firsthand import v1
from firsthand.runtime.rpc.channels import open_channel
from firsthand.runtime.rpc.status import from_rpc_error
from tests.kit.data import shared_data
from tests.kit.isolation import isolate
from tests.kit.programs import served

CALLERS = 4
PAGES_A_SAMPLE = 100
CRASHES = {"PARSE_FAILED", "TIMEOUT", "INTERNAL", ""}


def megabytes(server):
    """The PSS of the server, then of each worker."""
    sizes = []
    for process in [server, *server.children()]:
        try:
            sizes.append(process.memory_full_info().pss >> 20)
        except psutil.NoSuchProcess:  # A worker that is being replaced.
            continue
    return sizes


async def extract_all(address, pages, server):
    outcomes, totals = Counter(), []

    async def caller(stub):
        for url, body, _ in pages:
            try:
                await stub.Extract(v1.ExtractRequest(url=url, content=body), timeout=120)
                outcomes["read"] += 1
            except grpc.RpcError as error:
                outcomes[from_rpc_error(error).reason] += 1
            if outcomes.total() % PAGES_A_SAMPLE == 0:
                sizes = megabytes(server)
                totals.append(sum(sizes))
                print(f"  after {outcomes.total():5} pages: {sum(sizes)} MB {sizes}")

    async with open_channel(address, None) as channel:
        await asyncio.gather(*(caller(v1.ExtractionServiceStub(channel)) for _ in range(CALLERS)))
    return outcomes, totals


def main(rounds=2):
    isolate()
    folder = shared_data("pages")
    load = runpy.run_path(str(folder / "score.py"))["load"]
    pages = (page for _ in range(rounds) for page in load(folder))
    print(f"Every page, {rounds} times; PSS in all [server, workers]")
    with served("extraction", browser="off", cache="off") as process:
        server, start = psutil.Process(process.pid), time.monotonic()
        outcomes, totals = asyncio.run(extract_all(process.address, pages, server))
        count, seconds = outcomes.total(), time.monotonic() - start
        own = server.cpu_times()
    print(f"{count} pages in {seconds:.0f} s: {dict(outcomes)}")
    print(f"CPU of the server alone: {1000 * (own.user + own.system) / count:.1f} ms a page")
    first, second = fmean(totals[: len(totals) // 2]), fmean(totals[len(totals) // 2 :])
    print(
        f"PSS: {first:.0f} MB in the first half, {second:.0f} in the second, {max(totals)} at most"
    )
    targets = {"no crash": not CRASHES & set(outcomes), "level memory": second <= 1.2 * first}
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
