"""Tables that are matrices. In an adjacency matrix, row i and column j hold the arc from i to j.

In a biadjacency matrix, such as one of people by clubs, the rows and the columns are different vertices and the edges
are undirected. Either may have a header, names for its rows, both or neither. Zero, infinity, an empty cell and words
such as NA and false are no edge. If every edge is 1, x or true, the graph has no weights.
"""

import csv
import math
import re
from dataclasses import replace

import numpy as np

from hetero.graph import csr
from hetero.graph.csr import Edges
from hetero.graph.formats import direction, headings, sample
from hetero.graph.formats.dialect import Table, sniff
from hetero.graph.formats.evidence import refusal
from hetero.graph.formats.network import labels_from, whole_if_all
from hetero.graph.formats.options import TableOptions, option
from hetero.graph.formats.reading import shown
from hetero.graph.formats.sample import Row
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph
from hetero.graph.labels import Labels
from hetero.text import decode_narrow

OPTIONS = ("weight_column", "header", "delimiter", "decimal", "skip_lines")

# A square of fewer columns is common as a short list of edges.
_NARROWEST_UNLABELLED = 4
_ZEROS = {"0", "0.0", "", "0.000000000000000000e+00"}  # the usual ones, which need not be parsed


def _repeats_names(rows: list[Row]) -> bool:
    """Whether the first row and the first column go on alike."""
    return rows[0].cells[1 : len(rows)] == [row.cells[0] for row in rows[1:]]


def _has_header(rows: list[Row], widest: int) -> bool:
    """The first row has words, or else distinct numbers that follow a corner or only number the columns."""
    top, below = rows[0].cells, [row.cells[0] for row in rows[1:]]
    if not sample.entries(["", *top[1:]]):
        return True
    if top[0]:
        has_corner = not sample.entries(top[:1]) and (_repeats_names(rows) or bool(sample.entries(below)))
    else:
        has_corner = all(below) and sample.are_distinct(below)
    is_numbered = len(top) > 2 and (len(top) < widest or (sample.count_rows(top) and len(rows) != widest))
    return (has_corner or is_numbered) and sample.are_distinct(top)


class _Matrix:
    """Rows of cells, as the names of the columns, the names of the rows and the entries."""

    def __init__(self, rows: list[Row], header: bool | None) -> None:
        top, widest = rows[0].cells, max(len(row.cells) for row in rows[1:] or rows)
        is_short, repeats_names = len(top) < widest, _repeats_names(rows)
        header = _has_header(rows, widest) if header is None else header
        self.rows = rows[header:]
        first = [row.cells[0] for row in self.rows]
        is_headed = header and (is_short or repeats_names or headings.simplified(top[0]) in ("", "id"))
        is_numbered = len(first) > 2 and sample.number_rows(first) and widest != len(first)
        self.skipped = int(is_headed or is_numbered or not sample.entries(first))
        self.names = first if self.skipped else []
        self.columns = top[self.skipped and not is_short :] if header else []
        self.width = len(self.columns) or max(widest, len(top)) - self.skipped
        # The column that has each row's name, if each has one. R writes the name 1 as X1 or V1.
        places = {re.sub(r"^[XV](?=\d)", "", name): at for at, name in enumerate(self.columns)}
        places |= {name: at for at, name in enumerate(self.columns)}
        found = [places.get(name, places.get(re.sub(r"\W", ".", name), -1)) for name in self.names]
        self.places = found if -1 not in found and len({*found}) == len(found) else []

    @property
    def is_labelled_alike(self) -> bool:
        """Numbers from 0 or 1 would be on both sides of any square."""
        return len(self.places) > 1 and not sample.count_rows(self.names)

    @property
    def has_empty_diagonal(self) -> bool:
        return {*sample.entries(row.cell(at) for at, row in enumerate(self.rows, self.skipped))} == {0}


def is_adjacency(table: Table) -> bool:
    """Whether the first rows are positively those of an adjacency matrix."""
    rows, options = _first_rows(table), table.options
    is_list = table.konect or table.source.suffix in (".el", ".wel") or options.names_an_end or options.ids
    if is_list or options.weight_column not in (None, "none") or not 2 <= len(rows) <= table.width + 2:
        return False
    matrix = _Matrix(rows, options.header)
    are_entries = all(sample.entries(["", *row.cells[1:]]) for row in matrix.rows)
    if not are_entries or (table.is_whole and len(matrix.rows) != matrix.width):
        return False
    if matrix.names and matrix.columns:
        return matrix.is_labelled_alike or (len(matrix.places) > 1 and matrix.has_empty_diagonal)
    has_source = headings.first_match(headings.SOURCE, table.columns.headings) is not None
    return matrix.width >= _NARROWEST_UNLABELLED and matrix.has_empty_diagonal and not has_source


def read_adjacency(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    return adjacency(sniff(source, options), directed)


def adjacency(table: Table, directed: bool | None, is_guess: bool = False) -> Graph:
    source, matrix = table.source, _read_matrix(table)
    size, advice = len(matrix.rows), f"if they are two sides, pass {option('format', 'biadjacency')}"
    own_names = [names for names in (matrix.names, matrix.columns) if names and not sample.count_rows(names)]
    cause = ""
    if size != matrix.width:
        cause = f"the matrix is cut short or not square, with {size:,} rows and {matrix.width:,} columns"
    elif len(own_names) == 2 and not matrix.places:
        cause = "the matrix's rows and columns have different names"
    elif is_guess and not (matrix.is_labelled_alike or matrix.has_empty_diagonal):
        cause = "it is a square matrix, and nothing says that its rows are its columns"
    if cause:
        raise source.error(
            refusal(table.columns, cause) if is_guess else f"{cause}; {advice}", matrix.rows[-1].line
        )
    tails, heads, weights = _edges(table, matrix)
    heads = np.argsort(matrix.places).astype(np.int32)[heads] if matrix.places else heads
    names = own_names[0] if own_names and not matrix.places else matrix.names or matrix.columns
    labels = _labels(source, names, size)
    is_symmetric = csr.is_symmetric(csr.sort_into_rows(Edges(tails, heads, None), size, True))
    if is_guess and not (matrix.is_labelled_alike or is_symmetric):
        source.warn(
            "this square table with an empty diagonal is read as an adjacency matrix, whose rows are its columns; "
            f"to confirm that, pass {option('format', 'adjacency')}, or {advice}"
        )
    undirected = directed is False or (directed is None and table.preamble.directions == {True})
    source.assumptions.append("the edges are undirected" if undirected else "an arc runs from row to column")
    graph = direction.as_wished(source, Edges(tails, heads, weights), labels, undirected, None)
    return replace(graph, format="adjacency")


def read_biadjacency(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    matrix = _read_matrix(table := sniff(source, options))
    (tails, heads, weights), count = _edges(table, matrix), len(matrix.rows)
    rows = _labels(source, matrix.names, count).array.tolist()
    columns = _labels(source, matrix.columns, matrix.width).array.tolist()
    if {*map(str, rows)} & {*map(str, columns)}:
        source.assumptions.append("the two sides reuse ids, so a row's starts with L and a column's with R")
        rows, columns = [f"L{id}" for id in rows], [f"R{id}" for id in columns]
    source.assumptions.append(f"the first {count:,} vertices are the rows, and the others are the columns")
    edges = Edges(tails, heads + np.int32(count), weights)
    return direction.as_wished(source, edges, Labels.of(rows + columns), not directed, None)


def _first_rows(table: Table) -> list[Row]:
    """Without titles and counts. But a row of the matrix that has mostly empty cells is neither."""
    start = (table.header or next(iter(table.data), Row(0, []))).line
    delimiter = "\n" if table.header or table.delimiter == " " else table.delimiter
    has_names = sample.are_words([row.cells[0] for row in table.data])
    kept = (row for row in table.rows if delimiter in row.text and (has_names or sample.entries(row.cells)))
    return [row for row in kept if row.line < start] + [row for row in table.rows if row.line >= start]


def _read_matrix(table: Table) -> _Matrix:
    source, first, rows = table.source, _first_rows(table), []
    if table.options.weight_column not in (None, "none"):
        raise ValueError(
            f"{source.name}: weight_column can only be none, as a matrix's entries are its weights"
        )
    for number, line in enumerate(decode_narrow(source.rest(b"\n")).split("\n"), source.line + 1):
        line = line.rstrip("\r\x1a")
        if first and line.strip(" " if table.delimiter == "\t" else None) and not table.is_comment(line):
            try:
                rows.append(Row(number, _split(line, table.delimiter) or [""], line))
            except csv.Error as error:
                raise source.error(str(error), number) from None
    # An empty row is a spreadsheet's padding, unless it may be a vertex without edges.
    filled = [row for row in rows if row.line >= first[0].line and any(row.cells)]
    if filled and not (matrix := _Matrix(filled, table.options.header)).names:
        top = first[0].line if matrix.columns or first[0] != table.rows[0] else 0
        matrix.rows = sorted(matrix.rows + [row for row in rows if row.line > top and not any(row.cells)])
    if not filled or not matrix.rows:
        raise source.error("the matrix has no rows")
    named = [side for side, names in (("rows", matrix.names), ("columns", matrix.columns)) if names]
    source.assumptions.append(f"the table names {' and '.join(named) or 'neither rows nor columns'}")
    return matrix


def _split(line: str, delimiter: str) -> list[str]:
    """As `sample.split`, but quicker for a plain row."""
    if '"' in line or (delimiter != " " and " " in line):
        return sample.split(line, delimiter)
    return line.rstrip(delimiter).split(None if delimiter == " " else delimiter)


def _edges(table: Table, matrix: _Matrix) -> Edges:
    ends, weights, options, source = list[int](), list[float](), table.options, table.source
    grouping = "." if (options.decimal or ("," if table.delimiter == ";" else ".")) == "," else ","
    for tail, (line, cells, text) in enumerate(matrix.rows):
        fields = len(cells) if table.delimiter == " " else text.count(table.delimiter) + 1
        if not len(cells) <= matrix.width + matrix.skipped <= fields:
            raise source.error(f"this row of the matrix does not have {matrix.width:,} entries", line)
        for head in [at for at, cell in enumerate(cells[matrix.skipped :]) if cell not in _ZEROS]:
            cell = cells[head + matrix.skipped]
            entry = sample.entries([cell.replace(grouping, "") if options.decimal else cell])
            if not entry or (grouping in cell and not options.decimal and sample.GROUPED.fullmatch(cell)):
                raise source.error(f"{shown(cell)} is not clearly a number; see {option('decimal')}", line)
            if entry[0] and math.isfinite(entry[0]):
                ends += tail, head
                weights += entry
    is_weighted = options.weight_column is None and not set(weights) <= {1}
    tails, heads = np.array(ends, np.int32).reshape(-1, 2).T.copy()
    return Edges(tails, heads, whole_if_all(np.array(weights, np.float64)) if is_weighted else None)


def _labels(source: Source, names: list[str], count: int) -> Labels:
    return labels_from(source, count, {"name": names} if names else {})
