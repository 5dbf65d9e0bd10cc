"""The format of Rodinia, Spector and SPEC, which counts vertices from 0.

It holds the number of vertices, `START DEGREE` for each, one number, the number of arcs, and then
`TARGET WEIGHT` for each arc. That one number is Rodinia's source and SPEC's count of sources to sample.
Chai has the same two tables, after the number of vertices, the number of arcs and the source.
"""

from dataclasses import replace

import numpy as np

from hetero.graph.arguments import copy_as
from hetero.graph.csr import MAX_ARCS, Rows
from hetero.graph.formats import direction, printing
from hetero.graph.formats.blocks import out_of_range
from hetero.graph.formats.numbers import Numbers, arcs_up_to, vertex_below
from hetero.graph.formats.output import Chunks, Output
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph, from_rows
from hetero.graph.labels import Labels
from hetero.graph.native import Array

SUFFIXES = (".rodinia",)

_COUNT = arcs_up_to(MAX_ARCS)


def read(source: Source, directed: bool | None) -> Graph:
    source.skip_comments("#%")
    vertices = source.count(source.take_line() or "", "vertices")
    source.check_claim(vertices, 0)
    numbers = Numbers(source)
    starts, degrees = numbers.table(vertices, "vertices", _COUNT, _COUNT)
    number = numbers.count("the source that follows the table of vertices")
    arcs = numbers.count("the number of arcs")
    source.check_claim(vertices, arcs, numbers.line())
    graph = _read_arcs(source, numbers, starts, degrees, arcs, numbers.line())
    if directed is False:
        graph = direction.as_undirected(graph, source)
    roles = "the default source, and " if number < vertices else ""
    source.assumptions.append(f"{number}, between the tables, is {roles}the count of sources to sample")
    return replace(graph, source=number if number < vertices else None, sample_count=number)


def read_chai(source: Source, directed: bool | None) -> Graph:
    numbers = Numbers(source)
    vertices, arcs, first = map(numbers.count, ("the number of vertices", "the number of arcs", "the source"))
    line = numbers.line()
    source.check_claim(vertices, arcs, line)
    if first >= vertices:
        raise source.error(out_of_range(first, 0, vertices - 1), line)
    starts, degrees = numbers.table(vertices, "vertices", _COUNT, _COUNT)
    graph = _read_arcs(source, numbers, starts, degrees, arcs, line)
    return replace(direction.as_undirected(graph, source) if directed is False else graph, source=first)


def _read_arcs(
    source: Source, numbers: Numbers, starts: Array, degrees: Array, arcs: int, line: int
) -> Graph:
    """`line` is where the number of arcs was given."""
    vertices = len(starts)
    ends = starts.astype(np.int64) + degrees
    if (beyond := (ends > arcs) & (degrees > 0)).any():
        vertex = np.argmax(beyond)
        raise source.error(
            f"there are {arcs:,} arcs, but those of vertex {vertex} end at {ends[vertex]:,}", line
        )
    if (total := int(degrees.sum(dtype=np.int64))) != arcs:
        raise source.error(f"there are {arcs:,} arcs, but the vertices' degrees add up to {total:,}", line)
    targets, weights = numbers.table(arcs, "arcs", vertex_below(vertices), None)
    numbers.check_end(arcs)
    offsets = copy_as(np.append(np.int64(0), np.cumsum(degrees)), np.int32)
    if ((starts != offsets[:-1]) & (degrees > 0)).any():
        order = np.repeat(starts - offsets[:-1], degrees) + np.arange(arcs, dtype=np.int32)
        if np.bincount(order).max() > 1:
            raise source.error("the table of vertices gives some arcs to two vertices", line)
        targets, weights = copy_as(targets[order], np.int32), copy_as(weights[order], weights.dtype)
    return from_rows(Rows(offsets, targets, weights), Labels(range(vertices)), True)


def write(output: Output) -> Chunks:
    graph = output.graph
    output.number_vertices_from(0)
    output.keep_only("sample_count" if graph.source is None else "source")
    output.as_weighted_arcs()
    number = graph.sample_count or 0 if graph.source is None else graph.source
    weights = np.ones(graph.num_arcs, np.int32) if graph.weights is None else graph.weights
    yield f"{graph.num_vertices}\n".encode()
    yield from printing.rows("\0 \0\n", [graph.offsets[:-1], np.diff(graph.offsets)], str)
    yield f"\n{number}\n\n{graph.num_arcs}\n".encode()
    yield from printing.rows("\0 \0\n", [graph.targets, weights], str)
