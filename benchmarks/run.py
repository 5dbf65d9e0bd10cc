"""The whole benchmark: four algorithms and the readers beside their peers, on generated and real graphs.

Writes bench.json, bench.md and bench.png. `--part` picks some of it, and `--graph` adds files.
"""

import argparse
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import reading

import hetero
from hetero import Graph, generators
from hetero.algorithms.catalog import ALGORITHMS
from hetero.bench import report
from hetero.bench.contenders import ENTRIES, OURS, Entry, Problem, ours
from hetero.bench.race import Row, race, random_sources, resident_peak
from hetero.cli.progress import progress

SEARCHES = ("mis", "bfs", "sssp")
LUBY = {
    f"{OURS} luby, {placement}": ours("mis", method="luby", placement=placement)
    for placement in ("host", "device", "both")
}
CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
METIS_EXAMPLES = Path("/usr/share/doc/libmetis-dev/examples/graphs")
REAL_GRAPHS = [
    *(CORPUS / name for name in ("dimacs-sp/DE.gr", "metis/wing.graph", "metis/astro-ph.graph")),
    *(
        CORPUS / name
        for name in ("edgelist/git_edges.csv", "rodinia-bfs/reg_d3_n100000.txt", "dimacs-max/ak-4102.max")
    ),
    *(METIS_EXAMPLES / name for name in ("mdual.graph", "copter2.graph")),
]


class Workload(NamedTuple):
    name: str
    make: Callable[[], Graph]
    algorithms: tuple[str, ...]
    entries: Mapping[str, Entry] | None = None


def generated(
    names: str, algorithms: tuple[str, ...], entries: Mapping[str, Entry] | None = None
) -> list[Workload]:
    return [Workload(name, partial(generators.generate, name), algorithms, entries) for name in names.split()]


def from_files(paths: list[Path]) -> list[Workload]:
    return [
        Workload(
            path.name, partial(hetero.read_graph, path), ("maxflow",) if path.suffix == ".max" else SEARCHES
        )
        for path in paths
    ]


PARTS = {
    "searches": [
        *generated("grid road mesh kron", SEARCHES),
        Workload("kron, hubs first", partial(generators.kron, hubs_first=True), ("mis",)),
        *generated("negative_grid", ("sssp",)),
    ],
    "flows": generated("frames levels segmentation grid", ("maxflow",)),
    "luby": generated("grid road mesh kron", ("mis",), LUBY),
    "untuned": generated("uniform shuffled_grid path star", SEARCHES),
    "real": from_files([path for path in REAL_GRAPHS if path.exists()]),
    "large": [Workload("road, ten times", partial(generators.road, 10_000_000), SEARCHES)],
}


def race_workload(workload: Workload, runtime: hetero.Runtime, args: argparse.Namespace) -> Iterator[Row]:
    graph = workload.make()
    problem = Problem(graph, runtime, "auto", graph.sink)
    for algorithm in workload.algorithms:
        turns = args.repeats + 1
        has_sink = "sink" in ALGORITHMS[algorithm].terminals
        sources = [graph.source or 0] * turns if has_sink else random_sources(graph, turns)
        with progress() as show:
            entries, title = (
                workload.entries or ENTRIES[algorithm],
                workload.name + ", luby" * bool(workload.entries),
            )
            yield from race(algorithm, title, problem, entries, sources, args.patience, show)


def usa_sized_peak() -> str:
    """Run in a process of its own, so that the peak counts this graph and nothing else."""
    graph = generators.road(24_000_000, density=1.21)
    source = next(each for each in random_sources(graph, 16) if hetero.bfs(graph, each).reached.mean() > 0.5)
    results = [hetero.bfs(graph, source), hetero.bellman_ford(graph, source)]
    reached = [int((result.parent >= 0).sum()) for result in results]
    seconds = [sum(total.time for total in result.trace.totals()) for result in results]
    return (
        f"road of {graph.num_vertices:,} vertices and {graph.num_arcs:,} arcs: BFS reached {reached[0]:,} in "
        f"{seconds[0]:.2f} s, shortest paths {reached[1]:,} in {seconds[1]:.2f} s; the process peaked at "
        f"{resident_peak() / 1e9:.2f} GB with generating, both results and their parents"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=[*PARTS, "reading", "usa"], help="default: all")
    parser.add_argument("--graph", action="append", type=Path, default=[], help="a further graph file")
    parser.add_argument("--repeats", type=int, default=5, help="timed calls after the first")
    parser.add_argument("--patience", type=float, default=12, help="seconds after which a peer is left out")
    parser.add_argument("--device", default="auto")
    parser.add_argument("--output", default="results", metavar="FOLDER")
    args = parser.parse_args()
    parts = args.part or [*PARTS, "reading", "usa"]
    workloads = [each for part in parts for each in PARTS.get(part, [])] + from_files(args.graph)

    with hetero.Runtime(args.device) as runtime:
        machine = report.describe_machine(runtime)
        if runtime.device is None and "luby" in parts:
            parser.error("the part 'luby' needs an OpenCL device; choose the others with --part")
        rows = [row for workload in workloads for row in race_workload(workload, runtime, args)]
    fields, text = report.to_json(rows, machine), report.table(rows, machine)
    if "real" in parts and (missing := [os.path.basename(path) for path in REAL_GRAPHS if not path.exists()]):
        text += f"\nNot found, so left out: {', '.join(missing)}\n"
    if "reading" in parts:
        read = reading.measure()
        fields["reading"], text = [row._asdict() for row in read], f"{text}\n{reading.table(read)}\n"
    if "usa" in parts:
        fields["usa"] = reading.in_new_process(usa_sized_peak)
        text += f"\n{fields['usa']}\n"
    print(text, end="")
    report.save(args.output, "bench", fields, text, report.plot(rows, machine))


if __name__ == "__main__":
    main()
