"""`hetero convert`: a graph file in another format."""

import argparse
from typing import Any

from hetero.cli import graph_input
from hetero.cli.info import summary
from hetero.cli.output import report
from hetero.graph import Graph, write_graph
from hetero.graph.files import ALIASES, FORMATS, output_format


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("convert", help="write a graph file in another format")
    graph_input.add_arguments(parser)
    add_output_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    path = output_path(args)
    save(graph_input.load(args), path, args)


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="OUTPUT", help="the file to write, or - for standard output"
    )
    parser.add_argument("-o", "--output", help="another way to give OUTPUT")
    formats = ", ".join([*FORMATS, *ALIASES])
    parser.add_argument("--to", metavar="FORMAT", help=f"one of {formats} (default: by OUTPUT's suffix)")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def output_path(args: argparse.Namespace) -> str:
    """The file to write, checked before any long work."""
    if (args.file is None) == (args.output is None):
        raise ValueError("name one file to write, as OUTPUT or with --output")
    path: str = args.output if args.file is None else args.file
    if path == "-" and args.json:
        raise ValueError("--json and the graph cannot both go to standard output")
    try:
        output_format(path, args.to)
    except ValueError as error:
        raise ValueError(f"{error} (see --to)") from None
    return path


def save(graph: Graph, path: str, args: argparse.Namespace) -> None:
    write_graph(graph, path, args.to)
    if path != "-":
        report({"output": path, "format": output_format(path, args.to), **summary(graph)}, args.json)
