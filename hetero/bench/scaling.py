"""Strong scaling of each form of Bellman-Ford."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hetero.algorithms.sssp import PROGRAM, bellman_ford
from hetero.bench.race import Row
from hetero.bench.report import caption, markdown, milliseconds
from hetero.errors import TimeLimitError, VerificationError
from hetero.graph import Graph
from hetero.policy.tuning import TuningSource
from hetero.runtime import Runtime

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def thread_counts(cores: int) -> list[int]:
    return sorted({cores, *(1 << power for power in range(cores.bit_length()))})


def time_forms(
    name: str,
    graph: Graph,
    source: int,
    cores: int,
    tuning: TuningSource,
    repeats: int,
    patience: float,
    show: Callable[[str], None],
) -> list[Row]:
    expected = bellman_ford(graph, source, placement="host")
    expected.verify()
    rows = []
    for threads in thread_counts(cores):
        with Runtime("none", threads, tuning=tuning) as runtime:
            for method in PROGRAM.methods:
                rows.append(row := Row("sssp", name, method, threads=threads, engines=["host"]))
                for turn in range(repeats):
                    show(f"{method} on {threads} threads: turn {turn + 1} of {repeats}")
                    began = time.perf_counter()
                    try:
                        paths = bellman_ford(
                            graph,
                            source,
                            method=method,
                            placement="host",
                            runtime=runtime,
                            time_limit=patience,
                        )
                    except TimeLimitError:
                        row.later, row.note = [], f"over {patience:g} s"
                        break
                    row.later.append(time.perf_counter() - began)
                    if not np.array_equal(paths.distance, expected.distance):
                        raise VerificationError(
                            f"{method} on {threads} threads gives other distances than auto"
                        )
    return rows


def _by_method(rows: Sequence[Row]) -> dict[str, list[Row]]:
    return {row.contender: [each for each in rows if each.contender == row.contender] for row in rows}


def scaling_table(rows: Sequence[Row], machine: Mapping[str, Any]) -> str:
    header = ["method", *(f"{threads} threads, ms" for threads in thread_counts(machine["threads"]))]
    lines = [
        [method, *(row.note or milliseconds(row.median) for row in own)]
        for method, own in _by_method(rows).items()
    ]
    return markdown(machine, [header, *lines])


def plot_scaling(rows: Sequence[Row], machine: Mapping[str, Any]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    figure.suptitle(caption(machine), fontsize=8)
    axes = figure.subplots()
    for method, own in _by_method(rows).items():
        seconds = [row.median or np.nan for row in own]
        axes.loglog(
            [row.threads or 0 for row in own],
            seconds,
            "o-",
            label=method + " (cut short)" * any(row.note for row in own),
        )
    axes.set(xlabel="host threads", ylabel="seconds", title=f"Bellman-Ford on {rows[0].graph}")
    axes.set_xticks(thread_counts(machine["threads"]), map(str, thread_counts(machine["threads"])))
    axes.set_xticks([], minor=True)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
