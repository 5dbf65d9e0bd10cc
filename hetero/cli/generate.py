"""`hetero generate`: a synthetic graph, written to a file."""

import argparse
from typing import Any

from hetero.cli import convert
from hetero.graph import generators


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("generate", help="write a synthetic graph")
    families = list(generators.FAMILIES)
    parser.add_argument("family", choices=families, metavar="FAMILY", help=f"one of {', '.join(families)}")
    convert.add_output_arguments(parser)
    parser.add_argument("--vertices", type=int, metavar="N", help="about how many (default: up to a million)")
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same graph (default: 0)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    path = convert.output_path(args)
    convert.save(generators.generate(args.family, args.vertices, args.seed), path, args)
