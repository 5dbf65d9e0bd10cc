"""Choosing, from a table's first rows, the columns that hold the ends, the weights and the direction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from hetero.graph.formats import headings, sample
from hetero.graph.formats.options import Column, TableOptions, option
from hetero.graph.formats.reading import Reading, shown
from hetero.graph.formats.sample import Row
from hetero.text import lazy_pattern

# By heading: the words that such a column holds, and the first letters of those for an undirected edge.
_DIRECTIONS = {
    "type": ({"directed", "undirected", "mixed", "mutual"}, "uU"),
    "direction": ({"directed", "undirected"}, "uU"),
    "directed": ({"true", "false", "yes", "no", "1", "0", "directed", "undirected"}, "fFnN0uU"),
    "undirected": ({"true", "false", "yes", "no", "1", "0"}, "tTyY1"),
}
_BOTH_WAYS = lazy_pattern(r"(?i)undirected|^(both|bidirectional|two.?way)$")


@dataclass(frozen=True)
class Columns:
    """Columns count from 0. Only `choose_weight` leaves warnings, so a table can be tried and dropped."""

    reading: Reading
    options: TableOptions
    header: Row | None
    data: list[Row]
    has_row_names: bool = False  # in the first column, though no header says so

    def cells(self, column: int) -> list[str]:
        return [cell for row in self.data if (cell := row.cell(column))]

    def heading(self, column: int) -> str:
        return self.headings[column] if 0 <= column < len(self.headings) else ""

    def describe(self, column: int) -> str:
        heading = self.header.cell(column) if self.header else ""
        return f"column {column + 1}" + (f" ({shown(heading)})" if heading else "")

    @cached_property
    def headings(self) -> list[str]:
        return [headings.simplified(cell) for cell in self.header.cells] if self.header else []

    @cached_property
    def filled(self) -> list[int]:
        """The columns in order, without a spreadsheet's empty ones or an index that has no heading."""
        rows = [self.header] if self.header else self.data
        return sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})

    @cached_property
    def named_ends(self) -> list[int | None]:
        """The source and the target, as far as options or headings tell."""
        named = [
            headings.first_match(pattern, self.headings) for pattern in (headings.SOURCE, headings.TARGET)
        ]
        if None in named and (pair := headings.numbered_pair(self.headings)) is not None:
            named = [pair, pair + 1]
        given = [self._find(self.options.source_column), self._find(self.options.target_column)]
        taken = {*given, self._find(self.options.weight_column)}
        return [
            one if one is not None or other in taken else other
            for one, other in zip(given, named, strict=True)
        ]

    @cached_property
    def ends(self) -> tuple[int, int]:
        taken = {*self.named_ends, self._find(self.options.weight_column), *self.row_numbers}
        last = max(self.filled, default=-1)
        free = (column for column in (*self.filled, *range(last + 1, last + 5)) if column not in taken)
        source, target = (next(free) if column is None else column for column in self.named_ends)
        return source, target

    @cached_property
    def row_numbers(self) -> list[int]:
        """The columns that only number the rows."""
        if self.has_row_names and not self.options.names_an_end:
            return [0]
        numbers = [column for column in self.filled if self._is_headed_as_row_number(column)]
        amounts = [column for column in self.filled if headings.is_amount(self.heading(column))]
        taken = {*numbers, *amounts, self._find(self.options.weight_column)}
        others = [column for column in self.filled if column not in taken]
        if numbers or self.named_ends != [None, None] or len(others) < 3:
            return numbers if len(others) > 1 else []
        first, one, other = map(self.cells, others[:3])
        if not sample.count_rows(first) or len(first) < 2 or sample.are_fractions(other):
            return []
        # Three columns of integers may as well be a weighted tree. `evidence` judges those from all the rows.
        unlike_a_tree = len(self.filled) > 3 or self.heading(others[0]) == "id" or sample.are_words(other)
        are_ends = sample.are_words(one) == sample.are_words(other) and len({*one, *other}) > 2
        return others[:1] if unlike_a_tree and are_ends and sample.precedes_ends(first, one, other) else []

    @property
    def unheaded_row_numbers(self) -> list[int]:
        guessed = [] if self.has_row_names or self.options.names_an_end else self.row_numbers
        return [at for at in guessed if self.heading(at) != "id" and not self._is_headed_as_row_number(at)]

    def _is_headed_as_row_number(self, column: int) -> bool:
        heading = self.heading(column)
        if headings.SAVED_INDEX.fullmatch(heading):
            return True
        if column != self.filled[0] or not headings.ROW_NUMBER.fullmatch(heading) or "y" in self.headings:
            return False
        return all(map(sample.is_count, self.cells(column))) and sample.are_distinct(self.cells(column))

    @cached_property
    def direction(self) -> tuple[int, str]:
        """A column such as Gephi's Type, or -1, and how its undirected rows start. Nothing, if that is unclear."""
        found = -1, ""
        for column, heading in enumerate(self.headings):
            words, undirected = _DIRECTIONS.get(heading.removeprefix("edge").removeprefix("is"), (set(), ""))
            if words and column not in self.ends and (cells := self.cells(column)):
                if words >= set(map(str.lower, cells)):
                    return column, undirected
                found = (column, "") if any(map(_BOTH_WAYS.search, cells)) else found
        return found

    def choose_weight(self) -> int:
        """The column, or -1."""
        if self.options.weight_column is not None:
            chosen = self._find(self.options.weight_column)
            return -1 if chosen is None else chosen
        free = [heading if column not in self.ends else "" for column, heading in enumerate(self.headings)]
        named = headings.weights_among(free)
        weight = named[0] if named else self._weight_by_position()
        rivals = named[1:] if named else [column for column in self.unused(weight) if self._may_weigh(column)]
        warn_of_unused(
            self.reading, self.describe(weight) if weight >= 0 else None, [*map(self.describe, rivals)]
        )
        return weight

    def unused(self, weight: int) -> list[int]:
        used = {*self.ends, weight, self.direction[0], *self.row_numbers}
        return [column for column in self.filled if column not in used]

    def _weight_by_position(self) -> int:
        after = next((at for at in self.filled if at > max(self.ends)), max(*self.filled, *self.ends) + 1)
        cells, heading = self.cells(after), self.heading(after)
        if after < len(self.headings):
            # A time may be how long an edge takes, or when it was made.
            if heading == "time" or headings.NOT_A_WEIGHT.fullmatch(heading) or after not in self.unused(-1):
                return -1
            if sample.is_numeric(self.data, after):
                return after
            if not all(map(sample.MEASURE.fullmatch, cells)):
                return -1
        if not cells or not (self.data[0].cell(after) or 2 * len(cells) >= len(self.data)):
            return -1
        if any(map(sample.NUMBER.fullmatch, cells)):
            return after
        if cell := self.data[0].cell(after):
            self.reading.warn(
                f"column {after + 1} holds {shown(cell)}, which is not a weight, so the graph has no weights; "
                f"to confirm that, pass {option('weight_column', 'none')}"
            )
        return -1

    def holds_amounts(self, column: int) -> bool:
        """Or times or attributes: anything that is plainly no id."""
        cells = self.cells(column)
        first = cells[0] if cells else ""
        if first.startswith("{") or sample.MOMENT.fullmatch(first):
            return True
        heading = self.heading(column)
        return (
            sample.are_times(cells) or headings.is_amount(heading) or bool(headings.TIME.fullmatch(heading))
        )

    def _may_weigh(self, column: int) -> bool:
        if self.header and not headings.may_weigh(self.header.cell(column)):
            return False
        cells = self.cells(column)
        numbers_the_rows = len(cells) > 2 and sample.count_rows(cells)
        return sample.is_numeric(self.data, column) and not sample.are_times(cells) and not numbers_the_rows

    def _find(self, column: Column | None) -> int | None:
        if column is None or column == "none" or not (top := self.header or next(iter(self.data), None)):
            return None
        if not isinstance(column, str):
            return int(column) - 1
        cells = self.header.cells if self.header else []
        for spell in (str, str.casefold, headings.simplified):
            if spell(column) and spell(column) in (spelled := [spell(cell) for cell in cells]):
                return spelled.index(spell(column))
        found = f"the header has {', '.join(map(shown, cells[:12]))}" if cells else "there is no header"
        role = next(name for name in self.options.given() if getattr(self.options, name) == column)
        raise self.reading.error(f"no column is named {column!r}: {found}; see {option(role)}", top.line)

    def note_choices(self, weight: int, weights: str = "") -> None:
        """Record the columns, with `weights` in place of the usual words for those."""
        if len({*self.ends, weight}) < 3:
            top = self.header or self.data[0]
            raise self.reading.error(
                "the source, the target and the weight must be different columns", top.line
            )
        weights = weights or ("no weights" if weight < 0 else f"weights in {self.describe(weight)}")
        self.reading.assumptions += [
            f"{self.describe(column)} numbers the rows" for column in self.row_numbers
        ]
        self.reading.assumptions.append(
            f"edges run from {' to '.join(map(self.describe, self.ends))}, with {weights}"
        )


def choose_attribute(reading: Reading, numeric: Sequence[str], chosen: Column | None) -> str | None:
    """Among the names of the edges' numeric attributes, the weight's."""
    if isinstance(chosen, str):
        return None if chosen == "none" else chosen
    named = [numeric[at] for at in headings.weights_among([*map(headings.simplified, numeric)])]
    others = [*filter(headings.may_weigh, numeric)]
    unused = [f"the attribute {shown(name)}" for name in (named[1:] if named else others)]
    warn_of_unused(reading, f"the attribute {shown(named[0])}" if named else None, unused)
    return named[0] if named else None


def warn_of_unused(reading: Reading, weight: str | None, unused: list[str]) -> None:
    if unused:
        outcome = f"the weights are from {weight}" if weight else "the graph has no weights"
        reading.warn(
            f"{outcome}, and the numbers in {', '.join(unused[:3])}{' and more' * (len(unused) > 3)} are left "
            f"unused; choose with {option('weight_column')}, which may be none"
        )
