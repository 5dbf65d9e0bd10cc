"""Whether a table positively is a list of edges. One that is not is refused, with its first rows.

An option, or headings such as source and target, say that it is. Otherwise the ends are taken by position, and all
of this must hold:

1. each end is one id,
2. each row is one edge,
3. no other two columns would do as the ends, and
4. the ends meet, or else they are two sides.

Each requirement returns what else the table may be, or None if it holds.
"""

import itertools
import re

from hetero.graph.csr import Edges
from hetero.graph.formats import headings, sample
from hetero.graph.formats.columns import Columns
from hetero.graph.formats.fields import (
    ALIKE,
    FEW,
    UNLIKE,
    Field,
    Fields,
    distinct_pairs,
    loop_share,
    meeting,
    overlap,
)
from hetero.graph.formats.options import option
from hetero.graph.labels import Labels

_SIF = "Cytoscape's SIF or the like, with a relation between the ends"
_LGL = "LGL, with each vertex above its neighbours"
_NEIGHBOURS = "an adjacency list, with all of a vertex's neighbours in a row"
_MATRIX = "a matrix, such as an adjacency matrix or an incidence table"
_SUFFIXES = {".adj": _NEIGHBOURS, ".adjlist": _NEIGHBOURS, ".sif": _SIF, ".lgl": _LGL}
_PUNCTUATION = {
    r"[(\[][^)\]]*": "a list of tuples, which need tabs between them",
    r".*:|\{.*": _NEIGHBOURS,
    r"pp|pd|[-=<>:\u2192]+": _SIF,
}

# Of the rows. Unrelated columns of small numbers are equal in more than a few, and a matrix's in many.
_FEW_LOOPS, _MANY_LOOPS = 0.02, 0.1
_MOST_AMOUNTS = 2  # of an edge, that are like its ids: a capacity and a cost
_CLEARLY = 0.2  # more `overlap`
_MANY_ROWS = 20  # in which ids recur, and a column shows its range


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
    required = [_each_column_is_headed, _each_target_is_one_id]
    if None in columns.named_ends and headings.prefixed_pair(columns.headings) != columns.ends:
        required += [_ends_are_ids, _rows_list_no_neighbours, _sources_are_no_row_numbers]
        required += [_rows_hold_no_entries, _no_other_ends, _ends_belong_together]
    elif headings.numbered_pair(columns.headings) == table.source.at:
        # Headings such as goals1 and goals2 only suggest the ends.
        required += [_ends_are_ids, _rows_hold_no_entries] + [_no_other_ends] * bool(table.source.at)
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


def _ends_are_ids(table: Fields) -> str | None:
    """And not amounts, a heading above amounts, or another format's punctuation."""
    if format := _SUFFIXES.get(table.columns.reading.suffix):
        return f"it may be {format}"
    for end in table.ends:
        if not end.has_names and headings.rules_out_an_end(table.columns.headings, end.at):
            return f"{table.columns.describe(end.at)} would be an end, but is headed as an amount"
        if end.span:
            continue
        if (
            "" in table.columns.headings
            and not end.entries
            and sample.entries(end.cells[1:])
            and not end.has_names
        ):
            return f"line {table.columns.data[0].line} may be the header; see {option('skip_lines')}"
        for pattern, format in _PUNCTUATION.items():
            if sample.most(map(re.compile(pattern).fullmatch, end.cells)):
                return f"it may be {format}"
        # Section numbers such as 1.2 are ids if they recur.
        if sample.are_measures(end.filled) and (not table.link or min(end.entries, default=1) < 1):
            return _unrelated(table)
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
        arcs = {(row[0], cell) for row in rows for cell in row[2:] if cell in ids}
        is_list = len(arcs) > 3 and arcs <= {(cell, row[0]) for row in rows for cell in row[1:]}
    return f"it may be {_NEIGHBOURS}" if is_list else None


def _sources_are_no_row_numbers(table: Fields) -> str | None:
    """If they go up, they are those of a path or a tree, or meet the targets as well as the next column does."""
    source, target = table.ends
    third = next((field for field in table.others if field.at == target.at + 1), None)
    if not third or third.variety <= FEW or not table.has_key or not sample.number_rows(source.filled):
        return None
    steps = [head - tail for tail, head in zip(source.entries, target.entries, strict=False)]
    # Sorted sources also lag behind their row numbers, but those do not start at a root's first child.
    may_be_sources = target.entries == sorted(target.entries) and source.cells[0] != "2"
    is_tree = all(step < 0 for step in steps[1:]) and not may_be_sources
    if is_tree or table.is_star or 2 * steps.count(1) > len(steps):
        return None
    # Row numbers meet the sources by chance, and then make loops.
    to_beat = 0 if 0 in steps else min(overlap(source.span, target.span) + _CLEARLY, 1 - _CLEARLY)
    if overlap(target.span, third.span) <= to_beat:
        return None
    matrix = ", as in a matrix" if 0 in third.entries or len(table.others) > 1 else ""
    return f"{table.columns.describe(source.at)} may be a row number or index{matrix}"


def _rows_hold_no_entries(table: Fields) -> str | None:
    """The ends are more than marks, and if most columns after them are like them, they make sound edges."""
    source, target = table.ends
    if not target.entries or table.rows < 2:
        return None
    after = [field for field in table.others if field.at > target.at and field.entries]
    like = [field for field in after if target.is_like(field)]
    is_matrix = (
        (len(like) == len(after) and _are_marks(table))
        or (table.has_named_rows and source.entries)
        or (after and headings.form_series(table.columns.headings[source.at :]))
        or (2 * len(like) > len(after) and not _are_sound_edges(table, like))
    )
    return f"it may be {_MATRIX}" if is_matrix else None


def _are_marks(table: Fields) -> bool:
    """A 0 or 1 for each name, or only those, or zeros side by side, which would be one loop again and again."""
    source, target = table.ends
    if not source.entries:
        return table.has_key and target.holds_bits and not table.is_star
    if source.holds_bits and target.holds_bits and table.rows >= sample.TELLING_ROWS:
        return True
    return [*zip(source.entries, target.entries, strict=True)].count((0, 0)) > max(1, _FEW_LOOPS * table.rows)


def _are_sound_edges(table: Fields, like: list[Field]) -> bool:
    """Few columns are `like` the targets, and the sources neither merely name the rows nor are entries too."""
    source, target = table.ends
    name_rows = table.has_key and table.link < (ALIKE if target.is_sparse else UNLIKE)
    has_zeros = any(0 in field.entries for field in like)
    # One column of weights may well be like the ids.
    if len(like) == 1 and (not has_zeros or table.is_star):
        return not (name_rows and source.has_names)
    if len(like) > _MOST_AMOUNTS or name_rows or (has_zeros and source.holds_bits):
        return False
    square = [field.entries for field in (source, target, *like)]
    has_empty_diagonal = all(
        len(column) == len(square) and not column[at] for at, column in enumerate(square)
    )
    has_many_loops = len(like) > 1 and loop_share(source, target) > max(_MANY_LOOPS, 1 / table.rows)
    return not has_empty_diagonal and not has_many_loops


def _no_other_ends(table: Fields) -> str | None:
    pair = headings.prefixed_pair(table.columns.headings)
    if pair and {*pair} != {*table.columns.ends}:
        return _rivals(table, *pair)
    fields = [field for field in (*table.ends, *table.others) if field.span or field.has_names]
    for one, other in itertools.combinations(sorted(fields, key=lambda field: field.at), 2):
        if [one, other] == table.ends or one.has_names != other.has_names:
            continue
        would_do = _names_would_do if one.has_names else _integers_would_do
        if loop_share(one, other) <= _FEW_LOOPS and would_do(table, one, other):
            is_relation = one is table.source and other.at == one.at + 2 and table.target.has_names
            return _rivals(table, one.at, other.at) + (f", as in {_SIF}" if is_relation else "")
    return None


def _names_would_do(table: Fields, one: Field, other: Field) -> bool:
    """They meet, and the ends do not or have far fewer values, as what only describes an edge has."""
    fewest, is_apart = min(one.variety, other.variety), {one, other}.isdisjoint(table.ends)
    if meeting(one, other):
        return table.link < ALIKE or (is_apart and fewest > 2 * min(end.variety for end in table.ends))
    # No name need recur in a few rows, whereas words that only describe them would.
    variety = max(one.variety, other.variety) if table.has_mixed_ends else fewest
    return is_apart and not table.link and FEW < table.rows < min(_MANY_ROWS, 2 * variety - 1)


def _integers_would_do(table: Fields, one: Field, other: Field) -> bool:
    """Weights are often like the ids by chance, so they count only where the ends hardly meet."""
    met = meeting(one, other)
    if not met or table.rows <= FEW or min(one.variety, other.variety) < 2 or other.holds_counts:
        return False
    if other.at < table.source.at:
        return met >= ALIKE
    is_apart, is_short = {one, other}.isdisjoint(table.ends), table.rows < _MANY_ROWS
    if table.has_like_ranges or table.link >= (ALIKE if is_apart else UNLIKE) or (is_short and table.link):
        return False
    # They may be like the sources of any list, or like the leaves of a star.
    is_star = table.is_star and (not is_apart or table.source.has_names)
    if not table.has_mixed_ends and (one is table.source or is_star):
        return False
    tells_rows_apart = distinct_pairs(one, other) == table.rows > distinct_pairs(*table.ends)
    return met >= ALIKE or tells_rows_apart or (is_apart and (is_short or table.has_mixed_ends))


def _rivals(table: Fields, *pair: int) -> str:
    names = map(table.columns.describe, pair + table.columns.ends)
    return "the ends may be {} and {}, not {} and {}".format(*names)


def _ends_belong_together(table: Fields) -> str | None:
    """They meet, or else are two sides: not a thing and its other name, nor a thing and what describes it."""
    if table.link >= UNLIKE or table.has_like_ranges or table.rows < 2:
        return None
    source, target = table.ends
    is_telling, has_names = table.rows >= sample.TELLING_ROWS, any(field.has_names for field in table.others)
    if table.has_mixed_ends:
        is_one_to_one = source.variety == target.variety == distinct_pairs(source, target) > 1
        is_alias = is_one_to_one and (is_telling or len(table.others) > 1)
        is_described = has_names or (is_telling and bool(table.others))
    else:
        is_alias = (
            table.has_key and source.has_names and table.rows > FEW and loop_share(source, target) > ALIKE
        )
        is_described = is_telling and (has_names or len(table.others) > 1)  # one more column is the weight
    is_headed = any(headings.PROPERTY.fullmatch(table.columns.heading(end.at)) for end in table.ends)
    is_thing = table.has_key and ((is_headed and not table.link) or (is_described and not table.is_star))
    return _unrelated(table) if is_alias or is_thing else None


def _unrelated(table: Fields) -> str:
    source, target = map(table.columns.describe, table.columns.ends)
    shared = "few vertices" if table.link else "no vertex"
    matrix = ", as in a matrix" if table.has_key and table.target.entries else ""
    return f"{source} and {target} share {shared}{matrix}, and may not be the ends of the edges"
