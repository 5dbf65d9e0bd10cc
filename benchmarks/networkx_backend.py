"""Time NetworkX alone, and with the hetero backend: on a first call, which converts the graph, and on a later one.

Usage: python benchmarks/networkx_backend.py [--vertices N] [--repeats N]
"""

import argparse
import gc
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import_module("entry_points").expose()
nx, hetero, timing = map(import_module, ("networkx", "hetero", "hetero.timing"))

# A name, a graph, a call that takes the graph and the backend, and what must agree in two of its answers.
Case = tuple[str, Any, Callable[..., Any], Callable[[Any], Any]]


def cases(vertices: int) -> Iterator[Case]:
    def generate(family: str, size: int = vertices) -> tuple[Any, int, int]:
        graph = hetero.generators.generate(family, size)
        G = graph.to_networkx()
        G = nx.DiGraph(G) if G.is_multigraph() else G
        G.name = family
        return G, int(graph.targets[0]) if graph.source is None else graph.source, graph.sink

    for family in ("road", "kron"):
        G, source, _ = generate(family)
        yield "BFS lengths", G, partial(nx.single_source_shortest_path_length, source=source), dict
        yield "BFS paths", G, partial(nx.single_source_shortest_path, source=source), path_lengths
        yield "Bellman-Ford", G, partial(nx.single_source_bellman_ford_path_length, source=source), dict
    G, source, _ = generate("negative_grid", vertices // 4)
    yield "Bellman-Ford", G, partial(nx.single_source_bellman_ford_path_length, source=source), dict
    yield "negative cycle", G, nx.negative_edge_cycle, bool
    G, _, _ = generate("road", vertices // 4)
    yield "independent set", G, nx.maximal_independent_set, partial(is_maximal_independent, G)
    G, source, sink = generate("levels", vertices // 8)
    yield (
        "maximum flow",
        G,
        partial(nx.maximum_flow, _s=source, _t=sink, capacity="weight"),
        lambda each: each[0],
    )
    yield "minimum cut", G, partial(nx.minimum_cut, _s=source, _t=sink, capacity="weight"), tuple


def path_lengths(paths: dict[int, list[int]]) -> dict[int, int]:
    return {node: len(path) for node, path in paths.items()}


def is_maximal_independent(G: Any, nodes: list[int]) -> bool:
    return bool(nx.is_dominating_set(G, nodes)) and G.subgraph(nodes).number_of_edges() == 0


def medians(case: Case, repeats: int) -> list[float]:
    name, G, call, essence = case
    expected = None

    def prepare(column: str, _: int) -> None:
        if column == "NetworkX":
            G.__networkx_cache__.clear()
        gc.collect()

    def compare(column: str, _: int, answer: Any) -> None:
        nonlocal expected
        if column == "NetworkX":
            expected = essence(answer)
        elif essence(answer) != expected:
            sys.exit(f"the answers differ for {name} on {G.name}")

    columns = {
        "NetworkX": lambda _: call(G, backend="networkx"),
        "first call": lambda _: call(G, backend="hetero"),
        "later call": lambda _: call(G, backend="hetero"),
    }
    return [
        times.median for times in timing.take_turns(columns, repeats, before=prepare, after=compare).values()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=32_768)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    nx.config.warnings_to_ignore.add("cache")
    runtime = nx.config.backends.hetero.runtime = hetero.Runtime("none")
    print(
        f"NetworkX {nx.__version__}; host engine, {runtime.threads} threads; median ms of {options.repeats}\n"
    )
    print("| call | graph | nodes | edges | NetworkX | first call | later call |")
    print("| --- | --- |" + " ---: |" * 5)
    for case in cases(options.vertices):
        name, G, *_ = case
        figures = " | ".join(f"{1e3 * seconds:.1f}" for seconds in medians(case, options.repeats))
        print(f"| {name} | {G.name} | {len(G):,} | {G.number_of_edges():,} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
