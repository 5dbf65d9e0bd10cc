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
    COPY,
    FEW,
    FEW_LOOPS,
    UNLIKE,
    Field,
    Fields,
    are_codes,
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

_MOST_AMOUNTS = 2  # of an edge, that are like its ids: a capacity and a cost
_MANY_LOOPS = 0.1  # of the rows, as where two columns are answers on one scale
_CLEARLY = 0.2  # more `overlap`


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


def _ends_are_no_period(table: Fields) -> str | None:
    """After two other columns, a start and an end may be dates or years."""
    are_times = all(end.holds_times for end in table.ends)
    return (
        "its ends may be times"
        if are_times and sum(each.at < table.source.at for each in table.others) > 1
        else None
    )


def _ends_are_ids(table: Fields) -> str | None:
    """And not amounts, a heading above amounts, or another format's punctuation."""
    if format := _SUFFIXES.get(table.columns.reading.suffix):
        return f"it may be {format}"
    for end in table.ends:
        if headings.rules_out_an_end(table.columns.headings, end.at, end.has_names):
            return f"{table.columns.describe(end.at)} would be an end, but is headed as an amount or the like"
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
        if end.holds_measures and (not table.link or min(end.entries, default=1) < 1):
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
        arcs = {(row[0], cell) for row in rows for cell in row[2:] if cell in ids and cell != row[0]}
        is_list = len(arcs) > 3 and arcs <= {(cell, row[0]) for row in rows for cell in row[1:]}
    return f"it may be {_NEIGHBOURS}" if is_list else None


def _sources_are_no_row_numbers(table: Fields) -> str | None:
    """If none recurs, they are those of a path or a tree, or meet the targets as well as the next column does."""
    source, target = table.ends
    third = next((field for field in table.others if field.at == target.at + 1), None)
    if not third or third.variety <= FEW or not table.has_key or not source.span or table.is_star:
        return None
    steps = [head - tail for tail, head in zip(source.entries, target.entries, strict=False)]
    # Sorted sources also lag behind their row numbers, but those do not start at a root's first child.
    may_be_sources = target.entries == sorted(target.entries) and source.cells[0] != "2"
    if (all(step < 0 for step in steps[1:]) and not may_be_sources) or 2 * steps.count(1) > len(steps):
        return None
    if sample.count_rows(source.filled):
        # Row numbers meet the sources by chance, and then make loops.
        to_beat = 0 if 0 in steps and table.is_telling else min(table.range_overlap + _CLEARLY, 1 - _CLEARLY)
    else:
        to_beat = max(ALIKE, 2 * table.range_overlap) if table.is_telling else 1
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
        (len(like) == len(after) and _are_marks(table, after))
        or (table.has_named_rows and source.entries)
        or (after and headings.form_series(table.columns.headings[source.at :]))
        or (2 * len(like) > len(after) and not _are_sound_edges(table, like))
    )
    return f"it may be {_MATRIX}" if is_matrix else None


def _are_marks(table: Fields, after: list[Field]) -> bool:
    """Only 0 and 1 after what names the rows, or many zeros. But a few bare pairs are the edges of a few vertices."""
    source, target = table.ends
    are_bits = all(field.holds_bits for field in (target, *after))
    are_sparse = table.is_telling and all(field.is_sparse for field in (source, target, *after))
    vary = any(len({*field.entries}) > 1 for field in after)
    if not source.entries:
        return table.has_key and target.holds_bits and (vary or not table.is_star)
    if after:
        is_square = source.holds_bits or (table.has_key and vary)
        has_rows = table.rows > FEW or not table.is_bare
        return (are_bits and is_square and has_rows) or (are_sparse and loop_share(source, target) > 0)
    are_bits &= source.holds_bits
    may_be_edges = source.span and table.is_bare and (table.is_short or not are_bits)
    has_entries = (
        table.is_telling and loop_share(source, target) > 0
        if are_bits
        else are_sparse and table.repeats_loops
    )
    return has_entries and not may_be_edges


def _are_sound_edges(table: Fields, like: list[Field]) -> bool:
    """Few columns are `like` the targets, and the sources neither merely name the rows nor are entries too."""
    source, target = table.ends
    name_rows = table.has_key and table.link < (ALIKE if target.is_sparse else UNLIKE)
    has_zeros = any(0 in field.entries for field in like)
    square = [field.entries for field in (source, target, *like)]
    if all(len(column) == len(square) and not column[at] for at, column in enumerate(square)):
        return False  # it has an empty diagonal
    if len(like) > 1:
        are_entries = table.repeats_loops or (has_zeros and source.holds_bits)
        return len(like) <= _MOST_AMOUNTS and not name_rows and not are_entries
    # One column of weights may well be like the ids.
    are_entries = source.has_names or (has_zeros and not table.is_star and not table.has_like_ends)
    return not (name_rows and are_entries) or (table.is_bare and not table.is_telling)


def _no_other_ends(table: Fields) -> str | None:
    pair = headings.prefixed_pair(table.columns.headings)
    if pair and {*pair} != {*table.columns.ends}:
        return _rivals(table, *pair)
    fields = [field for field in (*table.ends, *table.others) if field.span or field.has_names]
    for one, other in itertools.combinations(sorted(fields, key=lambda field: field.at), 2):
        if [one, other] == table.ends or one.has_names != other.has_names:
            continue
        would_do = _names_would_do if one.has_names else _integers_would_do
        may_loop = one is table.source and one.has_names
        if (may_loop or loop_share(one, other) <= FEW_LOOPS) and would_do(table, one, other):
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
    are_few = table.is_short and FEW < table.rows < 2 * variety - 1
    return is_apart and not table.link and (are_few or are_codes(one, other))


def _integers_would_do(table: Fields, one: Field, other: Field) -> bool:
    """Weights are often like the ids by chance, so they count only where nothing speaks for the ends."""
    met, is_apart = meeting(one, other), {one, other}.isdisjoint(table.ends)
    if not met or table.rows <= FEW or min(one.variety, other.variety) < 2 or other.holds_counts:
        return False
    if table.has_like_ends or table.link >= (ALIKE if is_apart else UNLIKE):
        return False
    has_sides = table.has_two_sides and (is_apart or table.is_bare)
    if table.is_short and (table.link or has_sides or (table.range_overlap and not is_apart)):
        return False
    # They may be like the sources of any list, or like the leaves of a star, which are numbered on from the hub.
    bounds = sorted(table.source.span + table.target.span)
    is_star = table.is_star and (not is_apart or len(bounds) < 4 or bounds[2] - bounds[1] == 1)
    if not table.has_mixed_ends and (one is table.source or is_star):
        return False
    tells_rows_apart = distinct_pairs(one, other) == table.rows > distinct_pairs(*table.ends)
    return met >= ALIKE or tells_rows_apart or (is_apart and (table.is_short or table.has_mixed_ends))


def _rivals(table: Fields, *pair: int) -> str:
    names = map(table.columns.describe, pair + table.columns.ends)
    return "the ends may be {} and {}, not {} and {}".format(*names)


def _ends_belong_together(table: Fields) -> str | None:
    """They meet, or else are two sides: not a thing and its other name or description, nor a long record's start."""
    source, target = table.ends
    is_record = len(table.others) > _MOST_AMOUNTS and table.is_telling and not table.is_star
    if table.link >= UNLIKE or table.has_like_ends or table.rows < 2:
        are_answers = table.repeats_loops and loop_share(source, target) > _MANY_LOOPS
        # A first name may also be someone's last.
        hardly_meet = source.has_names and len(source.values & target.values) < UNLIKE * target.variety
        are_marks = hardly_meet and all(field.holds_bits for field in table.others)
        return f"it may be {_MATRIX}" if is_record and (are_answers or are_marks) else None
    has_names = any(field.has_names for field in table.others)
    if table.has_mixed_ends:
        is_one_to_one = source.variety == target.variety == distinct_pairs(source, target) > 1
        is_alias = is_one_to_one and (table.is_telling or len(table.others) > 1)
        is_described = has_names or (table.is_telling and bool(table.others))
    else:
        is_alias = table.has_key and table.rows > FEW and loop_share(source, target) > COPY
        # One more column is the weight.
        is_described = table.is_telling and (has_names or len(table.others) > 1)
    is_headed = any(headings.PROPERTY.fullmatch(table.columns.heading(end.at)) for end in table.ends)
    is_thing = table.has_key and ((is_headed and not table.link) or (is_described and not table.is_star))
    return (
        _unrelated(table)
        if is_alias or is_thing or (is_record and not table.link and not table.range_overlap)
        else None
    )


def _unrelated(table: Fields) -> str:
    source, target = map(table.columns.describe, table.columns.ends)
    shared = "few vertices" if table.link else "no vertex"
    matrix = ", as in a matrix" if table.has_key and table.target.entries else ""
    return f"{source} and {target} share {shared}{matrix}, and may not be the ends of the edges"
