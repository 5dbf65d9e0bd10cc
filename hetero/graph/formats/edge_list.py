"""Reading edge lists: SNAP, KONECT, GAP's .el and .wel, NetworkX's, CSV and TSV.

`dialect` and `columns` find the layout, `evidence` refuses a table that may be something else, and `doubts` warns.
A row with more fields than the header or the first rows is an error, unless a column was chosen by option.
So are fewer rows than SNAP's or KONECT's comment claims.
"""

import re
from collections.abc import Iterator

import numpy as np

from hetero.errors import GraphFormatError
from hetero.graph.csr import Edges
from hetero.graph.formats import counts, dense, direction, doubts, evidence
from hetero.graph.formats.blocks import EdgeBlock, Layout, edge_blocks, gather_edges
from hetero.graph.formats.dialect import Table, sniff
from hetero.graph.formats.fields import Fields
from hetero.graph.formats.names import decode_names
from hetero.graph.formats.options import TableOptions, option
from hetero.graph.formats.preamble import Preamble
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph, assemble
from hetero.graph.labels import Labels
from hetero.graph.native import Array, lib
from hetero.graph.numbering import IdTable, rank_ids

SUFFIXES = (".csv", ".tsv", ".el", ".wel", ".edges", ".edgelist", ".txt")

_HINTS = {
    lib.NOT_AN_ID: f"if the ids are names, pass {option('ids', 'names')}; to pass over a title, "
    + option("skip_lines"),
    lib.NOT_A_NUMBER: f"the options that say how weights are written are {option('weight_column')} and "
    + option("decimal"),
    lib.EMPTY_WEIGHT: f"fill it in, or pass {option('weight_column', 'none')}",
    lib.BAD_ATTRIBUTES: "names with blanks in them need another delimiter, such as a tab",
    lib.TOO_FEW_FIELDS: f"if the file is whole, see {option('delimiter')} and {option('skip_lines')}",
    lib.TOO_MANY_FIELDS: f"if rows differ on purpose, choose columns with {option('weight_column')}, or "
    f"see {option('skip_lines')} and {option('format')}",
}


def read(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    table = sniff(source, options)
    if dense.is_adjacency(table):
        return dense.adjacency(table, directed, is_guess=True)
    columns, preamble, marks = table.columns, table.preamble, list[Array]()
    fields = Fields(columns, table.lines)
    try:
        layout = table.layout()
        _take_top(table)
        edges, labels = _read_edges(source, layout, preamble.bipartite, marks)
    except GraphFormatError as error:
        # A table of another kind seldom parses, and then that is the true cause.
        if preamble.declares_edges or not (doubt := evidence.doubt(fields)):
            raise
        raise GraphFormatError(f"{error}. Also, {evidence.refusal(columns, doubt)}") from None
    if not preamble.declares_edges and (
        doubt := evidence.doubt_after_reading(fields, layout.weight, edges, labels)
    ):
        raise source.error(evidence.refusal(columns, doubt), columns.data[0].line)
    marked = np.concatenate([np.empty(0, bool), *marks])
    if layout.attribute:
        edges = _with_attribute(source, edges, marked, options)
    count = len(edges.sources)
    if not count and preamble.edges is None and not columns.header:
        raise source.error("the file holds only comments and empty rows")
    if preamble.edges is not None:
        _check_claimed_edges(source, count, preamble.edges)
    if table.counts:
        edges, labels = counts.check(source, table.counts, edges, labels)
    elif preamble.edges is None and not preamble.konect and options.header is None and not columns.header:
        edges, labels = counts.take_from_first_edge(source, columns.data[0], edges, labels)
    if not preamble.konect and len(edges.sources) == count:
        doubts.question(columns, -1 if layout.attribute else layout.weight, edges, labels, directed)
    if directed is None and layout.direction >= 0:
        source.assumptions.append(f"{columns.describe(layout.direction)} gives each edge's direction")
        return direction.as_stated(source, edges, labels, marked)
    return _directed_as_told(source, edges, labels, directed, preamble)


def _take_top(table: Table) -> None:
    """The lines above the first edge, which may speak of direction."""
    source, header, data = table.source, table.header, table.data
    # A comment may stand below the header, or below counts that pass for the first edge.
    if data and (above := data[:2][-1].line - source.line - 1) > 1:
        table.preamble.note_comments(table.lines[:above])
    while source.line < (header.line if header else data[0].line - 1 if data else 0):
        line = source.take_line() or ""
        # Among blanks, a title can pass for a header.
        if not (header and source.line == header.line and table.delimiter != " "):
            table.preamble.note_direction(line)


def _with_attribute(source: Source, edges: Edges, has_it: Array, options: TableOptions) -> Edges:
    if has_it.any():
        if not has_it.all():
            source.assumptions.append("an edge without that attribute weighs 1")
        return edges
    if isinstance(options.weight_column, str):
        raise source.error(f"no edge has the attribute {options.weight_column!r}")
    return edges._replace(weights=None)


def _check_claimed_edges(source: Source, count: int, claimed: int) -> None:
    # Some SNAP files count an edge once and list it both ways.
    if count > 2 * claimed:
        source.warn(f"a comment claims {claimed:,} edges, and there are {count:,}")
    if count < claimed:
        raise source.cut_short(count, claimed, "edges")


def _directed_as_told(
    source: Source, edges: Edges, labels: Labels, directed: bool | None, preamble: Preamble
) -> Graph:
    said = preamble.directions == {True}
    if directed is None:
        directed = not said
        source.assumptions.append(
            "each row is a directed arc" if directed else "the top of the file says that it is undirected"
        )
        if len(preamble.directions) > 1:
            source.warn(
                "the comments speak of both directed and undirected edges, and each row is read as an arc; "
                f"pass {option('directed', True)} or {option('directed', False)}"
            )
    if directed:
        return assemble(edges, labels, True)
    # hetero and KONECT write each edge once and count it. Unless the file says so, one pair is no pattern.
    counted = (preamble.is_ours or preamble.konect) and preamble.edges == len(edges.sources)
    merge = not (counted or preamble.has_blank_mark) and (said or len(edges.sources) > 2)
    return direction.undirected_list(source, edges, labels, merge)


def _read_edges(source: Source, layout: Layout, bipartite: bool, marks: list[Array]) -> tuple[Edges, Labels]:
    """Each block's marked rows, if the layout has such, are added to `marks`."""
    lines = source.head()[0]
    expected = int(1.2 * (source.size or 0) * len(lines) / (sum(map(len, lines)) + len(lines) + 1))
    blocks, table = _noting_marks(edge_blocks(source, layout, hints=_HINTS), marks), IdTable()
    if layout.names:
        edges = gather_edges(_numbered(blocks, table, layout), layout, expected)
        return edges, decode_names(source, table.listed())
    # Numbering long ids as they come saves holding them all in 64 bits.
    if not bipartite and re.search(r"(?m)^\W?\d{10}|^\W?\d+\W+\d{10}", "\n".join(lines)):
        edges = gather_edges(_numbered(blocks, table, layout), layout, expected)
        return edges, table.rank_integers(edges.sources, edges.targets)
    tails, heads, weights = gather_edges(blocks, layout, expected)
    labels = _rank_sides(source, tails, heads) if bipartite else rank_ids(tails, heads)
    return Edges(tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False), weights), labels


def _noting_marks(blocks: Iterator[EdgeBlock], marks: list[Array]) -> Iterator[EdgeBlock]:
    for block in blocks:
        if block.marked is not None:
            marks.append(block.marked)
        yield block


def _numbered(blocks: Iterator[EdgeBlock], table: IdTable, layout: Layout) -> Iterator[EdgeBlock]:
    for block in blocks:
        tails, heads, weights = block.edges
        if layout.names:
            tails, heads = table.number_names(block.text, tails, heads)
        else:
            tails, heads = table.number_integers(tails), table.number_integers(heads)
        yield block._replace(edges=Edges(tails, heads, weights))


def _rank_sides(source: Source, tails: Array, heads: Array) -> Labels:
    source.warn(
        "the two sides of this bipartite network reuse ids, so they are named L1, L2... and R1, R2..."
    )
    left, right = rank_ids(tails).array.tolist(), rank_ids(heads).array.tolist()
    heads += len(left)
    return Labels.of([f"L{id}" for id in left] + [f"R{id}" for id in right])
