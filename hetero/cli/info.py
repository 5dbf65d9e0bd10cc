"""`hetero info`: what a graph file holds, and what was assumed in reading it."""

import argparse
from typing import Any

from hetero.cli import graph_input
from hetero.cli.output import report
from hetero.graph import Graph


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("info", help="describe a graph file, and say how it was read")
    graph_input.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    graph = graph_input.load(args)
    weighted = graph.weights is not None and graph.num_arcs > 0
    lowest, highest = graph.weight_range if weighted else (None, None)
    fields = {
        "format": graph.format,
        **summary(graph),
        "arcs": graph.num_arcs,
        "ids": graph_input.describe_ids(graph),
        "min_weight": lowest,
        "max_weight": highest,
        "self_loops": graph.num_loops,
        "parallel_edges": graph.num_parallel_edges,
        "max_degree": graph.max_degree,
        "source": None if graph.source is None else graph.label(graph.source),
        "sink": None if graph.sink is None else graph.label(graph.sink),
        "sample_count": graph.sample_count,
        "assumed": graph.assumptions if graph.assumptions or args.json else None,
    }
    report(fields, args.json)


def summary(graph: Graph) -> dict[str, Any]:
    weights = "none" if graph.weights is None else "real" if graph.weights.dtype.kind == "f" else "integer"
    return {
        "vertices": graph.num_vertices,
        "edges": graph.num_edges,
        "directed": graph.directed,
        "weights": weights,
    }
