"""The requirement that a table's rows are edges, and not the entries of a matrix."""

from hetero.graph.formats import headings
from hetero.graph.formats.fields import ALIKE, FEW, MOST_AMOUNTS, UNLIKE, Field, Fields, loop_share

_MATRIX = "it may be a matrix, such as an adjacency matrix or an incidence table"
_MANY_LOOPS = 0.1  # of the rows, as where two columns are answers on one scale


def rows_hold_no_entries(table: Fields) -> str | None:
    """The ends are more than marks, and if most columns after them are like them, they make sound edges."""
    source, target = table.ends
    if table.is_long and _are_answers(table):
        return _MATRIX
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
    return _MATRIX if is_matrix else None


def _are_marks(table: Fields, after: list[Field]) -> bool:
    """Only 0 and 1 after what names the rows, or many zeros. But a few bare pairs are the edges of a few vertices."""
    source, target = table.ends
    are_bits = all(field.holds_bits for field in (target, *after))
    are_sparse = table.is_telling and all(field.is_sparse for field in (source, target, *after))
    vary = any(len({*field.entries}) > 1 for field in after)
    if not source.entries:
        return table.has_key and target.holds_bits and (vary or not table.is_star)
    if after:
        fits_source = source.holds_bits or (table.has_key and vary)
        are_enough = table.rows > FEW or not table.is_bare
        return (are_bits and fits_source and are_enough) or (are_sparse and loop_share(source, target) > 0)
    is_bare = source.span and table.is_bare
    if are_bits and source.holds_bits:
        return table.is_telling and loop_share(source, target) > 0 and not (is_bare and table.is_short)
    return are_sparse and table.repeats_loops and not is_bare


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
        return len(like) <= MOST_AMOUNTS and not name_rows and not are_entries
    # One column of weights may well be like the ids.
    are_entries = source.has_names or (has_zeros and not table.is_star and not table.has_like_ends)
    return not (name_rows and are_entries) or (table.is_bare and not table.is_telling)


def _are_answers(table: Fields) -> bool:
    """A long record starts with two answers on one scale, or with a first and a last name before its marks."""
    source, target = table.ends
    hardly_meet = source.has_names and len(source.values & target.values) < UNLIKE * target.variety
    are_marks = hardly_meet and all(field.holds_bits for field in table.others)
    return are_marks or (table.repeats_loops and loop_share(source, target) > _MANY_LOOPS)
