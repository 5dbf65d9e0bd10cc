"""Time the average distance from many sources in one process, and on each kind of executor.

Usage: python benchmarks/many_sources.py [--vertices N] [--samples N]
"""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib import import_module
from typing import Any

import numpy as np

import hetero
from hetero import interop
from hetero.timing import timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=250_000)
    parser.add_argument("--samples", type=int, default=128)
    options = parser.parse_args()
    graph, workers = hetero.generators.road(options.vertices), hetero.Runtime("none").threads
    print(f"{graph}, {options.samples} sources; host engine, {workers} workers, already started\n")
    print("| where | seconds |\n| --- | ---: |")

    expected, seconds = timed(hetero.average_distance, graph, samples=options.samples, placement="host")
    print(f"| `hetero.average_distance` | {seconds:.2f} |")

    def measure(name: str, executor: Any) -> None:
        interop.average_distance(hetero.generators.grid(30), executor=executor)
        found, seconds = timed(
            interop.average_distance, graph, samples=options.samples, executor=executor, placement="host"
        )
        print(f"| {name} | {seconds:.2f} |", flush=True)
        if not np.array_equal(found.total, expected.total):
            sys.exit(f"the totals differ on {name}")

    with ThreadPoolExecutor(workers) as threads:
        measure("threads", threads)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as processes:
        measure("processes", processes)
    with import_module("distributed").Client(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        measure("a local Dask cluster", client)


if __name__ == "__main__":
    main()
