"""What the columns of a table hold, and how much two of them are like the two ends of edges."""

import operator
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
_MANY_ZEROS = 0.2  # of a column. They fill a matrix, and few edges weigh nothing.
_MOST_COLUMNS = 24  # that are compared


class Field:
    """One column of the first rows."""

    def __init__(self, at: int, rows: list[sample.Row], has_headings: bool) -> None:
        self.at, self._has_headings = at, has_headings
        self.cells = [row.cell(at) for row in rows]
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
        return sample.entries(self.cells[self._has_headings :])

    @property
    def holds_bits(self) -> bool:
        return bool(self.entries) and {*self.entries} <= {0, 1}

    @property
    def is_sparse(self) -> bool:
        return self.entries.count(0) >= _MANY_ZEROS * len(self.cells)

    @cached_property
    def holds_counts(self) -> bool:
        """Most counts are 1, and no vertex is in most rows."""
        return len(self.cells) >= sample.TELLING_ROWS and sample.most(cell == "1" for cell in self.cells)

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
        has_headings = len(rows) > FEW and not columns.header and _may_head_a_matrix(rows[0].cells)
        self.source, self.target = self.ends = [Field(at, rows, has_headings) for at in columns.ends]
        unused = columns.unused(-1)[:_MOST_COLUMNS]
        self.others = [Field(at, rows, has_headings) for at in unused if not columns.holds_amounts(at)]
        self.link = meeting(self.source, self.target)
        self.has_key = sample.are_distinct(self.source.filled)  # no source is in two rows
        self.is_star = sorted(end.variety for end in self.ends) == [1, self.rows]

    @property
    def has_mixed_ends(self) -> bool:
        return self.source.has_names != self.target.has_names

    @property
    def has_like_ranges(self) -> bool:
        return overlap(self.source.span, self.target.span) >= ALIKE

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
    if loop_share(one, other) > ALIKE:
        return 0  # one column is a copy of the other
    arcs = [(tail, head) for tail, head in zip(one.cells, other.cells, strict=True) if tail != head]
    recurs = bool({tail for tail, _ in arcs} & {head for _, head in arcs} - {""})
    may_recur_later = 2 * len(one.cells) > sample.SAMPLED_ROWS
    if one.span and other.span and (recurs or may_recur_later):
        return overlap(one.span, other.span)
    return float(recurs)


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
