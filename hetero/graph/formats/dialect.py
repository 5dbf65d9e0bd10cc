"""Working out how an edge list is written from its first lines: delimiter, header, columns and numbers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from hetero.graph.formats import sample
from hetero.graph.formats.blocks import Layout
from hetero.graph.formats.options import Column, TableOptions, option
from hetero.graph.formats.sample import Row
from hetero.graph.formats.source import Source, shown

_SAMPLED_ROWS = 400
_MOST_TITLES = 8
_ANY_WIDTH = 2**31 - 1


@dataclass(frozen=True)
class Dialect:
    layout: Layout
    lines_before_data: int
    doubtful_header: bool  # the first row was taken as an edge between names, but could be headings


def sniff(source: Source, options: TableOptions, unweighted: bool, ragged: bool) -> Dialect:
    """`unweighted` and `ragged` say that the file's comments rule out weights, and allow uneven rows."""
    lines = source.head()[0]
    table = _Table(source, options, lines, r"\s*(?!#N/A|#[A-Z/0]{3,}[!?])[#%]")
    if table.names or not table.rows:
        # Among names, "#tag" is one of them.
        wider = _Table(source, options, lines, r"\s*([#%])(\s|\1|$)")
        table = wider if wider.names and wider.width > 1 else table
    if not table.rows:
        return Dialect(Layout("#%", names=table.names), 0, False)
    return table.dialect(unweighted, ragged)


class _Table:
    """A sample of rows, split into titles, a header and data."""

    def __init__(self, source: Source, options: TableOptions, lines: list[str], comment: str) -> None:
        self.source, self.options = source, options
        kept = [
            (number, line)
            for number, line in enumerate(lines)
            if line.strip() and not re.match(comment, line)
        ]
        kept = kept[:_SAMPLED_ROWS]
        self.delimiter = options.delimiter or sample.choose_delimiter([line for _, line in kept])
        self.rows = sample.split_rows(kept, self.delimiter)
        widths = Counter(len(row.cells) for row in reversed(self.rows) if len(row.cells) > 1)
        self.width = widths.most_common(1)[0][0] if widths else 1
        self.header: Row | None = None
        self.data = self.rows[self._count_titles() :]
        if self.data and self._starts_with_header():
            self.header, *self.data = self.data
        self.ends = self._choose_ends()
        self.names = self._has_names() if options.ids is None else options.ids == "names"

    def dialect(self, unweighted: bool, ragged: bool) -> Dialect:
        top = self.header or self.data[0]
        weight = self._choose_weight(unweighted)
        if len({*self.ends, weight}) < 3:
            raise self._error("the source, the target and the weight must be different columns", top)
        decimal, grouping = self._choose_marks(weight)
        needed = max(*self.ends, weight) + 1
        ragged = ragged or any(name.endswith("_column") for name in self.options.given())
        ragged = ragged or any(row.cell(2).startswith("{") for row in self.data[:1])
        spaced = self.delimiter == " "
        width = max(len((self.data[0] if spaced and self.data else top).cells), needed)
        if not spaced and not self.header:
            width = max(width, self.width)
        layout = Layout(
            comments="#%",
            delimiter="" if spaced else self.delimiter,
            decimal=decimal,
            grouping=grouping,
            names=self.names,
            source=self.ends[0],
            target=self.ends[1],
            weight=weight,
            min_fields=width if spaced and not ragged else needed,
            max_fields=_ANY_WIDTH if ragged else width,
        )
        self.source.assumptions.extend(self._choices(top, layout))
        doubtful = self.names and not self.header and self.options.header is None and weight < 0
        return Dialect(layout, top.line + bool(self.header), doubtful)

    def _choices(self, top: Row, layout: Layout) -> Iterator[str]:
        line = self.source.line + 1 + top.line
        yield f"fields are separated by {sample.DELIMITERS.get(self.delimiter, 'colons')}"
        if top is not self.rows[0]:
            yield f"the text above line {line} is a title"
        if self.header:
            yield f"line {line} is a header"
        weights = "no weights" if layout.weight < 0 else f"weights in {self._describe(layout.weight)}"
        yield f"edges run from {' to '.join(map(self._describe, self.ends))}, with {weights}"
        yield f"the ids are {'names' if self.names else 'integers'}"
        if layout.decimal == ",":
            yield "the decimal mark is a comma"

    def _count_titles(self) -> int:
        """Titles are the rows of words above the header, or above data of another shape."""
        if self.options.skip_lines is not None:
            return 0
        last = [row.cells for row in self.rows[-20:]]
        # Where blanks part the fields, a title has several too. Only rows of integers tell it from data.
        wordy = self.delimiter == " " and 2 * sum(map(sample.starts_with_integers, last)) >= len(last)
        for count, (row, below) in enumerate(zip(self.rows[:_MOST_TITLES], self.rows[1:], strict=False)):
            is_title = (
                len(row.cells) == 1
                or self._has_known_headings(below)
                or (wordy and (len(row.cells) != self.width or sample.has_no_numbers(below)))
                or (len(row.cells) < min(self.width, len(below.cells)) and sample.has_no_numbers(below))
            )
            if sample.NUMBER.fullmatch(row.cells[0]) or self._has_known_headings(row) or not is_title:
                return count
        return max(0, min(_MOST_TITLES, len(self.rows) - 1))

    def _has_known_headings(self, row: Row) -> bool:
        """Whether a row reads as `from, to` or `node 1, node 2`, and those are not names of vertices."""
        if not sample.has_no_numbers(row):
            return False
        headings = [sample.simplified(cell) for cell in row.cells]
        others = {cell for other in self.rows if other.cells != row.cells for cell in other.cells}
        if all(any(map(pattern.fullmatch, headings)) for pattern in (sample.SOURCE, sample.TARGET)):
            return others.isdisjoint(row.cells[:2])
        pair = sample.numbered_pair(headings)
        if pair is None or not sample.VERTEX.fullmatch(stem := headings[pair][:-1]):
            return False
        return not any(sample.simplified(cell).startswith(stem) for cell in others)

    def _starts_with_header(self) -> bool:
        if self.options.header is not None:
            return self.options.header
        first, *rest = self.data
        chosen = self.options.source_column, self.options.target_column, self.options.weight_column
        if any(isinstance(column, str) and column != "none" for column in chosen):
            return True
        above_numbers = any(
            cell and sample.is_numeric(rest, column) for column, cell in enumerate(first.cells)
        )
        return self._has_known_headings(first) or (sample.has_no_numbers(first) and above_numbers)

    def _headings(self) -> list[str]:
        return [sample.simplified(cell) for cell in self.header.cells] if self.header else []

    def _filled_columns(self) -> list[int]:
        """The columns in order, without a spreadsheet's empty ones, and then some spare numbers."""
        rows = [self.header] if self.header else self.data
        filled = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
        # Beside a header, this also passes over a data frame's row numbers, which have no heading.
        return [*filled, *range(max(filled, default=-1) + 1, max(filled, default=-1) + 5)]

    def _choose_ends(self) -> tuple[int, int]:
        headings = self._headings()
        named = [sample.first_match(pattern, headings) for pattern in (sample.SOURCE, sample.TARGET)]
        if None in named and (pair := sample.numbered_pair(headings)) is not None:
            named = [pair, pair + 1]
        given = [self._find(self.options.source_column), self._find(self.options.target_column)]
        taken = {*given, self._find(self.options.weight_column)}
        known = [
            one if one is not None or other in taken else other
            for one, other in zip(given, named, strict=True)
        ]
        free = (column for column in self._filled_columns() if column not in {*taken, *known})
        source, target = (next(free) if column is None else column for column in known)
        return source, target

    def _has_names(self) -> bool:
        cells = [cell for row in self.data for column in self.ends if (cell := row.cell(column))]
        if any(sample.TEXTUAL_INTEGER.fullmatch(cell) for cell in cells):
            return True
        words = sum(not sample.INTEGER.fullmatch(cell) for cell in cells)
        return 2 * words >= len(cells) > 0 and (words > 1 or len(cells) > 2)

    def _choose_weight(self, unweighted: bool) -> int:
        if self.options.weight_column is not None or unweighted:
            chosen = self._find(self.options.weight_column)
            return -1 if chosen is None else chosen
        headings = self._headings()
        named = [i for i, name in enumerate(headings) if sample.WEIGHT.fullmatch(name) and i not in self.ends]
        if named:
            return min(named, key=lambda column: "weight" not in headings[column])
        after = next((column for column in self._filled_columns() if column > max(self.ends)), _ANY_WIDTH)
        if after < len(headings):
            is_weight = sample.is_numeric(self.data, after) and not sample.NOT_A_WEIGHT.fullmatch(
                headings[after]
            )
            return after if is_weight else -1
        if not self.data or not (self.data[0].cell(after) or self.width > after):
            return -1
        if any(sample.NUMBER.fullmatch(row.cell(after)) for row in self.data):
            return after
        if (cell := self.data[0].cell(after)) not in ("", "{}"):
            cause = f"column {after + 1} holds {shown(cell)}, which is not a weight"
            remedy = f"pass {option('weight_column', 'none')}"
            # Any sentence would otherwise pass for an edge between its first two words.
            if self.names and self.delimiter == " " and not cell.startswith("{"):
                raise self._error(f"{cause}; if this is a list of edges, {remedy}", self.data[0])
            self.source.warn(f"{cause}, so the graph has no weights; to confirm that, {remedy}")
        return -1

    def _choose_marks(self, weight: int) -> tuple[str, str]:
        """The decimal mark, and the mark between thousands if the file is known to have one."""
        other = {".": ",", ",": "."}
        if self.options.decimal:
            return self.options.decimal, other[self.options.decimal]
        usual = "," if self.delimiter == ";" else "."
        marked = [row for row in self.data if weight >= 0 and re.search("[.,]", row.cell(weight))]
        for row in marked:
            marks = re.findall("[.,]", row.cell(weight))
            if len(set(marks)) == 2:
                return marks[-1], other[marks[-1]]
        for row in marked:
            if not re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+", row.cell(weight)):
                return "," if "," in row.cell(weight) else ".", ""
        if doubtful := next((row for row in marked if other[usual] in row.cell(weight)), None):
            raise self._error(
                f"in {shown(doubtful.cell(weight))} the mark may be decimal or may part thousands; "
                f"pass {option('decimal', '.')} or {option('decimal', ',')}",
                doubtful,
            )
        return usual if marked else ".", ""

    def _find(self, column: Column | None) -> int | None:
        if column is None or column == "none" or not self.rows:
            return None
        if not isinstance(column, str):
            return int(column) - 1
        cells = self.header.cells if self.header else []
        for spell in (str, str.casefold):
            if spell(column) in (spelled := [spell(cell) for cell in cells]):
                return spelled.index(spell(column))
        found = f"the header has {', '.join(map(shown, cells[:12]))}" if cells else "there is no header"
        raise self._error(f"no column is named {column!r}: {found}", self.header or self.rows[0])

    def _describe(self, column: int) -> str:
        heading = self.header.cell(column) if self.header else ""
        return f"column {column + 1}" + (f" ({shown(heading)})" if heading else "")

    def _error(self, cause: str, row: Row) -> Exception:
        return self.source.error(cause, self.source.line + 1 + row.line)
