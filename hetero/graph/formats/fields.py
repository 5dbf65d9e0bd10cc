"""What the columns of a table hold, and how much two of them are like the two ends of edges."""

import operator
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from hetero.graph.csr import Edges
from hetero.graph.formats import sample
from hetero.graph.formats.columns import Columns
from hetero.graph.labels import Labels

# Of `meeting` and `overlap`: two columns of one kind, and two that only happen to meet.
ALIKE, UNLIKE = 0.5, 0.25
FEW = 2  # rows or values, of which nothing can be told
COPY = 0.7  # of the rows, in which a column that copies another equals it
FEW_LOOPS = 0.02  # of the rows. Unrelated columns of small numbers are equal in more.
MOST_AMOUNTS = 2  # of an edge, that are like its ids: a capacity and a cost
_MANY_ZEROS = 0.2  # of a column. They fill a matrix, and few edges weigh nothing.
_MANY_ROWS = 20  # in which ids recur, and a column shows its range
_YEARS = 1800, 2100
_MOST_COLUMNS = 24  # that are compared


class Field:
    """One column of the first rows."""

    def __init__(self, at: int, rows: list[sample.Row], has_headings: bool) -> None:
        self.at, self.cells = at, [row.cell(at) for row in rows]
        self._body = self.cells[has_headings:]
        self.filled = [*filter(None, self.cells)]
        self.values = {*self.filled}
        self.variety = len(self.values)
        are_integers = all(map(sample.INTEGER.fullmatch, self.values))
        self.span = _span(sample.entries(self.values)) if are_integers else []

    @cached_property
    def has_names(self) -> bool:
        return not self.span and sample.are_words(self.filled)

    @cached_property
    def entries(self) -> list[float]:
        """What the cells would mean in a matrix, or nothing if one cannot stand there."""
        return sample.entries(self._body)

    @property
    def holds_bits(self) -> bool:
        """Two letters for one mark, such as x and y, are names."""
        letters = {cell.lower() for cell in self._body if len(cell) == 1 and cell.isalpha()}
        return (
            bool(self.entries)
            and {*self.entries} <= {0, 1}
            and len(letters) == len({*sample.entries(letters)})
        )

    @property
    def holds_times(self) -> bool:
        are_years = bool(self.span) and _YEARS[0] <= self.span[0] <= self.span[1] <= _YEARS[1]
        return are_years or sample.most(map(sample.MOMENT.fullmatch, self.filled))

    @property
    def holds_measures(self) -> bool:
        """An address such as 10.0.0.1 is no number."""
        return sample.are_fractions([cell for cell in self.filled if cell.count(".") < 2]) or self.holds_times

    @property
    def is_sparse(self) -> bool:
        return self.entries.count(0) > _MANY_ZEROS * len(self.cells)

    @cached_property
    def holds_counts(self) -> bool:
        """1 is by far the commonest count, as no vertex is."""
        return self.cells.count("1") > 2 * max(1, self.cells.count("2"), len(self.cells) / 5)

    def is_like(self, other: "Field") -> bool:
        """As two columns of a matrix are."""
        if self.filled and other.filled and self.has_names != other.has_names:
            return False
        if (self.holds_bits and other.holds_bits) or (self.is_sparse and other.is_sparse):
            return True
        return overlap(self.entries, other.entries) >= ALIKE

    def widen(self, more: Iterable[object]) -> None:
        if self.span:
            self.span = _span(self.span + sample.entries(map(str, more)))


class Fields:
    """The columns that would be the ends, and the others that may hold ids. `lines` include the comments."""

    def __init__(self, columns: Columns, lines: list[str]) -> None:
        rows = columns.data
        self.columns, self.lines, self.rows = columns, lines, len(rows)
        self.is_telling, self.is_short = self.rows >= sample.TELLING_ROWS, self.rows < _MANY_ROWS
        self.is_bare = not columns.header
        is_wide = self.rows > FEW and (len(rows[0].cells) > FEW or self.is_telling)
        has_headings = self.is_bare and is_wide and _may_head_a_matrix(rows[0].cells)
        self.source, self.target = self.ends = [Field(at, rows, has_headings) for at in columns.ends]
        unused = columns.unused(-1)[:_MOST_COLUMNS]
        self.others = [Field(at, rows, has_headings) for at in unused if not columns.holds_amounts(at)]
        self.link = meeting(self.source, self.target)
        self.has_key = sample.are_distinct(self.source.filled)  # no source is in two rows
        self.is_star = sorted(end.variety for end in self.ends) == [1, self.rows]
        self.is_long = len(self.others) > MOST_AMOUNTS and self.is_telling and not self.is_star  # as a record

    @property
    def has_mixed_ends(self) -> bool:
        return self.source.has_names != self.target.has_names

    @cached_property
    def has_like_ends(self) -> bool:
        """Integers of one range, or codes of one pattern."""
        return are_codes(*self.ends) if self.source.has_names else self.range_overlap >= ALIKE

    @property
    def range_overlap(self) -> float:
        return overlap(self.source.span, self.target.span)

    @property
    def has_two_sides(self) -> bool:
        """Vertices recur on both, and no edge does."""
        return max(end.variety for end in self.ends) < distinct_pairs(*self.ends) == self.rows

    @property
    def repeats_loops(self) -> bool:
        """Entries side by side are often equal, but a list has each loop once."""
        arcs = zip(self.source.cells, self.target.cells, strict=True)
        loops = [tail for tail, head in arcs if tail == head]
        return len(loops) - len({*loops}) > FEW_LOOPS * self.rows

    @cached_property
    def has_named_rows(self) -> bool:
        """In a column before the ends that has no heading, as a frame's index."""
        return self.source.at > 0 and not self.columns.heading(0) and sample.are_words(self.columns.cells(0))

    def add_spread_rows(self, weight: int, edges: Edges, labels: Labels) -> None:
        """The first rows of a sorted list have few of the ids."""
        some = slice(None, None, 1 + len(edges.sources) // sample.SAMPLED_ROWS)
        self.source.widen(map(labels.label, edges.sources[some]))
        self.target.widen(map(labels.label, edges.targets[some]))
        for field in self.others:
            if field.at == weight and edges.weights is not None:
                field.widen(edges.weights[some])
        self.link = meeting(self.source, self.target)

    def add_all_rows(self, edges: Edges) -> None:
        """In a large graph, no vertex need recur within the first rows."""
        tails, heads, _ = edges
        self.has_key &= bool(np.bincount(tails).max() == 1)
        is_arc = tails != heads
        if not self.source.span and not self.target.span and is_arc.mean() >= ALIKE:
            self.link = float(np.isin(tails[is_arc], heads[is_arc]).any())


def _may_head_a_matrix(cells: list[str]) -> bool:
    """With words or by counting its columns, perhaps after a corner."""
    counts = any(len(each) > FEW and sample.count_rows(each) for each in (cells, cells[1:]))
    return counts or not sample.entries(cells[1:])


def meeting(one: Field, other: Field) -> float:
    """From 0 to 1. Names that recur in both are no chance, and integers are as alike as their ranges."""
    if loop_share(one, other) > COPY:
        return 0
    arcs = [(tail, head) for tail, head in zip(one.cells, other.cells, strict=True) if tail != head]
    recurs = bool({tail for tail, _ in arcs} & {head for _, head in arcs} - {""})
    may_recur_later = 2 * len(one.cells) > sample.SAMPLED_ROWS
    if one.span and other.span and (recurs or may_recur_later):
        return overlap(one.span, other.span)
    return float(recurs)


def are_codes(one: Field, other: Field) -> bool:
    """Names that differ only in their capitals and numbers, as LHR and JFK do, or n14 and n8."""
    names = one.values | other.values
    return len(names) > FEW and len({re.sub(r"\d+", "0", re.sub("[A-Z]", "A", name)) for name in names}) == 1


def distinct_pairs(one: Field, other: Field) -> int:
    return len({*zip(one.cells, other.cells, strict=True)})


def loop_share(one: Field, other: Field) -> float:
    return sum(map(operator.eq, one.cells, other.cells)) / max(1, len(one.cells))


def overlap(one: Sequence[float], other: Sequence[float]) -> float:
    """The share of two ranges of integers that is in both."""
    if not one or not other:
        return 0
    lows, highs = map(sorted, zip(_span(one), _span(other), strict=True))
    return max(0, highs[0] - lows[1] + 1) / (highs[1] - lows[0] + 1)


def _span(numbers: Sequence[float]) -> list[float]:
    return [min(numbers), max(numbers)] if numbers else []
