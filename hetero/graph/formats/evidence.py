"""Whether a table positively is a list of edges. One that is not is refused, with its first rows.

An option, a comment that counts the edges, or headings such as source and target, say that it is. Otherwise the ends
are taken by position, and all of this must hold:

1. each end is one id,
2. each row is one edge,
3. no other two columns would do as the ends, and
4. the ends meet, or else they are two sides.

Each requirement returns what else the table may be, or None if it holds.
"""

import re

from hetero.graph.csr import Edges
from hetero.graph.formats import headings, sample
from hetero.graph.formats.columns import Columns
from hetero.graph.formats.ends import (
    SIF,
    ends_belong_together,
    no_other_ends,
    sources_are_no_row_numbers,
    unrelated,
)
from hetero.graph.formats.entries import rows_hold_no_entries
from hetero.graph.formats.fields import Fields
from hetero.graph.formats.options import option
from hetero.graph.labels import Labels

_LGL = "LGL, with each vertex above its neighbours"
_NEIGHBOURS = "an adjacency list, with all of a vertex's neighbours in a row"
_SUFFIXES = {".adj": _NEIGHBOURS, ".adjlist": _NEIGHBOURS, ".sif": SIF, ".lgl": _LGL}
_PUNCTUATION = {
    r"[(\[][^)\]]*": "a list of tuples, which need tabs between them",
    r".*:|\{.*": _NEIGHBOURS,
    r"pp|pd|[-=<>:\u2192]+": SIF,
}


def refusal(columns: Columns, doubt: str) -> str:
    """Only a table of text, which has lines, can be read as a matrix."""
    rows = [columns.header, *columns.data[:3]] if columns.header else columns.data[:4]
    lines = [f"    {repr((row.text or ','.join(row.cells))[:100])[1:-1]}" for row in rows]
    lines.append(f"If each row is an edge, pass {option('source_column')} and {option('target_column')}.")
    if "matrix" in doubt and rows[0].text:
        square, sides = option("format", "adjacency"), option("format", "biadjacency")
        lines.append(f"If it is a matrix, pass {square}, or {sides} if its rows are not its columns.")
    return "\n".join([f"this table is not clearly a list of edges: {doubt}. It starts:", *lines])


def doubt(table: Fields) -> str | None:
    columns = table.columns
    if columns.options.names_an_end or not table.rows or columns.reading.suffix in (".el", ".wel"):
        return None
    required = [_each_column_is_headed, _each_target_is_one_id, _ends_are_no_period]
    if None in columns.named_ends and headings.prefixed_pair(columns.headings) != columns.ends:
        required += [_ends_are_ids, _rows_list_no_neighbours, sources_are_no_row_numbers]
        required += [rows_hold_no_entries, no_other_ends, ends_belong_together]
    elif headings.numbered_pair(columns.headings) == table.source.at:
        # Headings such as goals1 and goals2 only suggest the ends.
        required += [_ends_are_ids, rows_hold_no_entries] + [no_other_ends] * bool(table.source.at)
    return next(filter(None, (requirement(table) for requirement in required)), None)


def doubt_after_reading(table: Fields, weight: int, edges: Edges, labels: Labels) -> str | None:
    """Only a table in doubt costs a pass over its edges."""
    if not len(edges.sources):
        return None
    table.add_spread_rows(weight, edges, labels)
    if not doubt(table):
        return None
    table.add_all_rows(edges)
    return doubt(table)


def _each_column_is_headed(table: Fields) -> str | None:
    names = table.columns.headings
    is_short = 1 < len(names) < len(table.columns.data[0].cells)
    if is_short and table.has_key and (len(names) > 2 or sample.number_rows(table.source.filled)):
        return "the header is shorter than the rows, so column 1 may be a row number, as R writes it"
    return None


def _each_target_is_one_id(table: Fields) -> str | None:
    if not table.has_key or table.target.span:
        return None
    ids = table.source.values
    lists = [cell for cell in table.target.values - ids if ids & {*re.split(r"['\s]*[][,;|]['\s]*", cell)}]
    return f"it may be {_NEIGHBOURS}" if len(lists) > 1 else None


def _ends_are_no_period(table: Fields) -> str | None:
    """After two other columns, a start and an end may be dates or years."""
    follow_two = sum(each.at < table.source.at for each in table.others) > 1
    return "its ends may be times" if follow_two and all(end.holds_times for end in table.ends) else None


def _ends_are_ids(table: Fields) -> str | None:
    """And not amounts, a heading above amounts, or another format's punctuation."""
    if format := _SUFFIXES.get(table.columns.reading.suffix):
        return f"it may be {format}"
    for end in table.ends:
        if headings.rules_out_an_end(table.columns.headings, end.at, end.has_names):
            return f"{table.columns.describe(end.at)} would be an end, but is headed as an amount or the like"
        if end.span:
            continue
        is_headed_again = not end.has_names and not end.entries and sample.entries(end.cells[1:])
        if is_headed_again and "" in table.columns.headings:
            return f"line {table.columns.data[0].line} may be the header; see {option('skip_lines')}"
        for pattern, format in _PUNCTUATION.items():
            if sample.most(map(re.compile(pattern).fullmatch, end.cells)):
                return f"it may be {format}"
        # Section numbers such as 1.2 are ids if they recur.
        if end.holds_measures and (not table.link or min(end.entries, default=1) < 1):
            return unrelated(table)
    return None


def _rows_list_no_neighbours(table: Fields) -> str | None:
    """Below a comment that names their vertex, or after it: unevenly many, or those that have it in their rows."""
    rows, ids = [row.cells for row in table.columns.data], table.source.values
    owners = re.findall(r"(?m)^# (\S+)\n(?!\1\s)", "\n".join(table.lines[: sample.SAMPLED_ROWS]))
    if ids & {*owners} and max(map(len, rows)) <= 2:
        return f"it may be {_LGL}"
    if not table.has_key or table.columns.header:
        return None
    shortest = max(2, min(map(len, rows)))
    if further := {cell for row in rows for cell in row[shortest:]}:
        is_list = sample.most(cell in ids for cell in further) or all(map(str.isdigit, further))
    else:
        # In a triangle, the weights may by chance be the third vertex.
        arcs = {(row[0], cell) for row in rows for cell in row[2:] if cell in ids and cell != row[0]}
        is_list = len(arcs) > 3 and arcs <= {(cell, row[0]) for row in rows for cell in row[1:]}
    return f"it may be {_NEIGHBOURS}" if is_list else None
