"""Strong scaling of each form of Bellman-Ford."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hetero.algorithms.sssp import PROGRAM, ShortestPaths, bellman_ford
from hetero.bench.race import Row
from hetero.bench.report import caption, markdown, milliseconds
from hetero.errors import TimeLimitError, VerificationError
from hetero.graph import Graph
from hetero.policy.tuning import TuningSource
from hetero.runtime import Runtime
from hetero.timing import repeat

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

    def time_form(method: str, runtime: Runtime) -> Row:
        row = Row("sssp", name, method, threads=runtime.threads, engines=["host"])
        form = f"{method} on {runtime.threads} threads"

        def check(paths: ShortestPaths) -> None:
            if not np.array_equal(paths.distance, expected.distance):
                raise VerificationError(f"{form} gives other distances than auto")

        solve = partial(
            bellman_ford, graph, source, method=method, placement="host", runtime=runtime, time_limit=patience
        )
        try:
            row.later = repeat(
                solve, repeats, before=lambda turn: show(f"{form}: turn {turn + 1} of {repeats}"), after=check
            )
        except TimeLimitError:
            row.note = f"over {patience:g} s"
        return row

    rows = []
    for threads in thread_counts(cores):
        with Runtime("none", threads, tuning=tuning) as runtime:
            rows += [time_form(method, runtime) for method in PROGRAM.methods]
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
