"""METIS: `VERTICES EDGES [FMT [NCON]]`, then a line of neighbours for each vertex, counted from 1.

A blank line is a vertex. Vertex sizes and weights are passed over. Two common faults are read with a warning:
a header that counts each edge twice, and edges listed one way only and counted so, which make a directed graph.
"""

import re
from typing import NamedTuple

import numpy as np

from hetero.graph import csr
from hetero.graph.csr import Edges, Rows
from hetero.graph.formats import direction, printing
from hetero.graph.formats.blocks import (
    Column,
    Layout,
    LineError,
    first_outside,
    line_of_number,
    list_blocks,
    narrowed,
    out_of_range,
)
from hetero.graph.formats.options import option
from hetero.graph.formats.output import Chunks, Output
from hetero.graph.formats.reading import shown
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph, from_rows
from hetero.graph.labels import Labels
from hetero.graph.native import Array
from hetero.system import empty

SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")

_COMMENT, _BLANK = -1, -2


class Header(NamedTuple):
    vertices: int
    edges: int
    leading: int  # the numbers before a vertex's neighbours: its size and its weights
    weighted: bool

    @staticmethod
    def parse(line: str) -> "Header | None":
        match = re.fullmatch(r"(\d{1,40})\s+(\d{1,40})(?:\s+0*([01]{1,3})(?:\s+(\d{1,6}))?)?", line, re.ASCII)
        if not match:
            return None
        sizes, vertex_weights, edge_weights = map(int, (match[3] or "").zfill(3))
        leading = sizes + vertex_weights * max(1, int(match[4] or 1))
        return Header(int(match[1]), int(match[2]), leading, bool(edge_weights))

    def split(self, numbers: Array, lengths: Array) -> tuple[Array, Array, Array | None]:
        """A block's degrees (or _COMMENT or _BLANK) by line, its targets from 0, and its weights."""
        step = 1 + self.weighted
        filled = lengths > 0
        listed = np.where(filled, lengths - self.leading, 0)
        if (wrong := (listed < 0) | (listed % step != 0)).any():
            line = int(np.argmax(wrong))
            lack = (
                "the vertex lacks its size or weights" if listed[line] < 0 else "a neighbour lacks its weight"
            )
            raise LineError(f"{lack}, which the header's format field promises", line)
        if self.leading:
            starts = np.cumsum(lengths[filled]) - lengths[filled]
            numbers = np.delete(numbers, (starts[:, None] + np.arange(self.leading)).ravel())
        degrees, targets = listed // step, narrowed(numbers[::step])
        if (at := first_outside(targets, 1, self.vertices)) is not None:
            raise LineError(out_of_range(targets[at], 1, self.vertices), line_of_number(degrees, at))
        degrees[lengths < 0] = _COMMENT
        if self.leading:
            degrees[lengths == 0] = _BLANK
        targets -= 1
        return (
            degrees,
            targets.astype(np.int32, copy=False),
            narrowed(numbers[1::2]) if self.weighted else None,
        )


def read(source: Source, directed: bool | None) -> Graph:
    source.skip_comments("%")
    line = source.take_line() or ""
    header, header_line = Header.parse(line.split("%")[0].strip()), source.line
    if header is None:
        raise source.error(f"expected the METIS header 'VERTICES EDGES [FMT [NCON]]', not {shown(line)}")
    source.check_claim(header.vertices, 2 * header.edges)
    source.allow_lines_of(header.leading + min(header.vertices, 2 * header.edges) * (1 + header.weighted))
    if header.leading:
        source.assumptions.append("vertex sizes and weights are set aside")
    rows, by_line = _read_rows(source, header)
    labels, arcs = Labels(range(1, header.vertices + 1)), len(rows.targets)
    if not csr.is_symmetric(rows):
        if arcs != header.edges:
            vertex, cause = _unmatched_arc(rows)
            raise source.error(cause, header_line + 1 + int(np.flatnonzero(by_line >= 0)[vertex]))
        source.warn("METIS lists each edge at both ends, but this file lists arcs, so it is read as directed")
        graph = from_rows(rows, labels, True)
        return direction.as_undirected(graph, source) if directed is False else graph
    graph = from_rows(rows, labels, False)
    if header.edges not in (graph.num_edges, arcs / 2):
        cause = f"the header claims {header.edges:,} edges, but the lines hold {graph.num_edges:,}"
        if header.edges != arcs:
            raise source.error(cause, header_line)
        source.warn(f"{cause}: it seems to count each twice")
    return direction.as_directed(graph) if directed else graph


def _read_rows(source: Source, header: Header) -> tuple[Rows, Array]:
    """The rows, and what each line after the header holds, as `Header.split` gives it."""
    first_line = source.line + 1
    lines, targets, weights = Column(header.vertices), Column(2 * header.edges), Column(2 * header.edges)
    for block in list_blocks(source, Layout("%"), header.split):
        for column, values in zip((lines, targets, weights), block, strict=True):
            if values is not None:
                column.append(values)
    by_line = lines.values()
    degrees = by_line[by_line >= 0]
    if degrees[header.vertices :].any():
        extra = np.flatnonzero(by_line >= 0)[header.vertices + np.argmax(degrees[header.vertices :] > 0)]
        raise source.error(
            f"there are more lines than the {header.vertices:,} vertices that the header claims; in METIS a "
            f"blank line is a vertex, and for another format pass {option('format')}",
            first_line + int(extra),
        )
    # Without a final newline, a last vertex that has no neighbours leaves no trace.
    if len(degrees) == header.vertices - 1 and len(targets) == 2 * header.edges and not header.leading:
        degrees = np.append(degrees, np.int64(0))
    if len(degrees) < header.vertices:
        raise source.cut_short(len(degrees), header.vertices, "vertices")
    source.check_claim(header.vertices, len(targets))
    offsets = empty(header.vertices + 1, np.int32)
    offsets[0] = 0
    np.cumsum(degrees[: header.vertices], out=offsets[1:])
    return Rows(offsets, targets.values(), weights.values() if header.weighted else None), by_line


def _unmatched_arc(rows: Rows) -> tuple[int, str]:
    """A vertex that lists an edge more often than its other end does, and words to say so."""
    tails, heads = csr.arc_sources(rows), rows.targets
    weights = np.zeros(len(heads), np.int8) if rows.weights is None else rows.weights
    forward, backward = np.lexsort((weights, heads, tails)), np.lexsort((weights, tails, heads))
    bits = weights.view(f"i{weights.itemsize}")
    differs = (tails[forward] != heads[backward]) | (heads[forward] != tails[backward])
    at = np.argmax(differs | (bits[forward] != bits[backward]))
    one, other = forward[at], backward[at]
    arc = (
        one
        if (tails[one], heads[one], weights[one]) < (heads[other], tails[other], weights[other])
        else other
    )
    tail, head = tails[arc] + 1, heads[arc] + 1
    weight = "" if rows.weights is None else f" with weight {weights[arc]}"
    return tail - 1, f"vertex {tail} lists {head}{weight}, but vertex {head} does not list {tail}{weight}"


def write(output: Output) -> Chunks:
    graph = output.graph
    output.number_vertices_from(1)
    output.keep_only()
    rows = graph.rows
    if graph.directed or graph.num_loops or graph.num_parallel_edges:
        rows = csr.sort_into_rows(_simple_edges(output), graph.num_vertices, False)
    weights = rows.weights
    if (
        weights is not None
        and first_outside(weights, 1, 2**63 - 1 if weights.dtype.kind == "i" else 2**53) is not None
    ):
        output.lose("weights that are not positive integers", "all weights are left out")
        weights = None
    yield f"{graph.num_vertices} {len(rows.targets) // 2}{'' if weights is None else ' 1'}\n".encode()
    columns = [rows.targets + 1] if weights is None else [rows.targets + 1, weights.astype(np.int64)]
    yield from printing.lists(rows.offsets, columns)


def _simple_edges(output: Output) -> Edges:
    """The lightest edge between each pair of different vertices."""
    graph = output.graph
    if graph.directed:
        output.lose("direction", "arcs between the same vertices become one edge, the lightest")
    if graph.num_loops:
        output.lose("self-loops", f"{graph.num_loops:,} left out")
    if graph.num_parallel_edges:
        output.lose("parallel edges", "the lightest of each group is kept")
    tails, heads, weights = graph.edges()
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    pairs = low.astype(np.int64) << 32 | high
    order = np.argsort(pairs) if weights is None else np.lexsort((weights, pairs))
    kept = order[(np.diff(pairs[order], prepend=-1) != 0) & (low != high)[order]]
    return Edges(low[kept], high[kept], None if weights is None else weights[kept])
