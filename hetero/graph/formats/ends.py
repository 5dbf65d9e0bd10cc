"""The requirements that the two columns taken as a table's ends belong together, and that no other two would do."""

import itertools

from hetero.graph.formats import headings, sample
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

SIF = "Cytoscape's SIF or the like, with a relation between the ends"
_CLEARLY = 0.2  # more `overlap`


def sources_are_no_row_numbers(table: Fields) -> str | None:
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


def no_other_ends(table: Fields) -> str | None:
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
            return _rivals(table, one.at, other.at) + (f", as in {SIF}" if is_relation else "")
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


def ends_belong_together(table: Fields) -> str | None:
    """They meet, or else are two sides: not a thing and its other name or description, nor a long record's start."""
    if table.link >= UNLIKE or table.has_like_ends or table.rows < 2:
        return None
    source, target = table.ends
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
    is_record = table.is_long and not table.link and not table.range_overlap
    return unrelated(table) if is_alias or is_thing or is_record else None


def unrelated(table: Fields) -> str:
    source, target = map(table.columns.describe, table.columns.ends)
    shared = "few vertices" if table.link else "no vertex"
    matrix = ", as in a matrix" if table.has_key and table.target.entries else ""
    return f"{source} and {target} share {shared}{matrix}, and may not be the ends of the edges"
