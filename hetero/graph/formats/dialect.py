"""Working out how an edge list is written from its first lines: delimiter, header, columns and numbers."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from hetero.graph.formats.blocks import Layout
from hetero.graph.formats.options import Column, TableOptions, option
from hetero.graph.formats.source import Source, shown

_SAMPLED_ROWS = 400
_ANY_WIDTH = 2**31 - 1
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "blanks"}

_INTEGER = re.compile(r"[+-]?\d+([.,]0*)?|\d\.\d+e\+?\d+", re.ASCII | re.IGNORECASE)
_NUMBER = re.compile(
    "[+\u2212-]?([.,]?\\d[\\d.,]*([ed][+-]?\\d+)?|inf(inity)?|nan)", re.ASCII | re.IGNORECASE
)
_TEXTUAL_INTEGER = re.compile(r"0\d+|\+\d+|\d{20,}|9[3-9]\d{17}", re.ASCII)

# Headings, in lower case and without anything but letters and digits.
_NODE = r"(node|vertex)?(id|name|label)?"
_SOURCE = re.compile(rf"(source|src|from|origin|start|tail|sender|parent){_NODE}")
_TARGET = re.compile(rf"(target|tgt|dst|dest|destination|to|end|head|receiver|recipient|child){_NODE}")
_NUMBERED = re.compile(r"(node|vertex|id|user|name|protein|gene|person)(id)?[012ab]")
_WEIGHT = re.compile(r"(edge)?(weights?|wt|w|cost|length|dist(ance)?|cap(acity)?|value|rating|score)")
_NOT_A_WEIGHT = re.compile(r".*(timestamp|date|year)|time|ts|(edge)?(id|key|index|type|label|name|notes?)|")


class _Row(NamedTuple):
    line: int  # from 0, among the lines looked at
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Dialect:
    layout: Layout
    lines_before_data: int
    doubtful_header: bool  # the first row was taken as an edge between names, but could be headings


def sniff(source: Source, options: TableOptions, unweighted: bool, ragged: bool) -> Dialect:
    """`unweighted` and `ragged` say that the file's comments rule out weights, and allow uneven rows."""
    lines = source.head()[0]
    table = _Table(source, options, lines, r"\s*[#%]")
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
        self.delimiter = options.delimiter or _choose_delimiter([line for _, line in kept])
        self.rows = _split_rows(kept, self.delimiter)
        widths = Counter(len(row.cells) for row in reversed(self.rows) if len(row.cells) > 1)
        self.width = widths.most_common(1)[0][0] if widths else 1
        self.header: _Row | None = None
        self.data = self.rows[self._count_titles() :]
        if self.data and self._starts_with_header():
            self.header, *self.data = self.data
        self.ends = self._choose_ends()
        self.names = self._has_names() if options.ids is None else options.ids == "names"

    def dialect(self, unweighted: bool, ragged: bool) -> Dialect:
        source, top = self.source, self.header or self.data[0]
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
        source.assumptions.append(f"fields are separated by {_DELIMITERS.get(self.delimiter, 'colons')}")
        if top is not self.rows[0]:
            source.assumptions.append(f"the text above line {source.line + 1 + top.line} is a title")
        if self.header:
            source.assumptions.append(f"line {source.line + 1 + top.line} is a header")
        source.assumptions.append(
            f"edges run from {self._describe(self.ends[0])} to {self._describe(self.ends[1])}, "
            + ("with no weights" if weight < 0 else f"with weights in {self._describe(weight)}")
        )
        source.assumptions.append(f"the ids are {'names' if self.names else 'integers'}")
        if decimal == ",":
            source.assumptions.append("the decimal mark is a comma")
        doubtful = self.names and not self.header and self.options.header is None and weight < 0
        return Dialect(layout, top.line + bool(self.header), doubtful)

    def _count_titles(self) -> int:
        """Titles are the rows of words above the header, or above data of another shape."""
        if self.options.skip_lines is not None:
            return 0
        for count, (row, below) in enumerate(zip(self.rows[:8], self.rows[1:], strict=False)):
            if _NUMBER.fullmatch(row.cells[0]) or _has_known_headings(row):
                return count
            if len(row.cells) == 1 or _has_known_headings(below):
                continue
            narrower = len(row.cells) < min(self.width, len(below.cells)) and _has_no_numbers(below)
            sentence = (
                self.delimiter == " "
                and self._mostly_integers()
                and (len(row.cells) != self.width or _has_no_numbers(below))
            )
            is_header = _has_no_numbers(row) and not _has_no_numbers(below)
            if is_header or not (narrower or sentence):
                return count
        return max(0, min(8, len(self.rows) - 1))

    def _mostly_integers(self) -> bool:
        return 2 * sum(map(_starts_with_integers, (row.cells for row in self.rows[-20:]))) >= len(
            self.rows[-20:]
        )

    def _starts_with_header(self) -> bool:
        if self.options.header is not None:
            return self.options.header
        first, *rest = self.data
        chosen = self.options.source_column, self.options.target_column, self.options.weight_column
        if any(isinstance(column, str) and column != "none" for column in chosen) or _has_known_headings(
            first
        ):
            return True
        words = [column for column, cell in enumerate(first.cells) if cell and not _NUMBER.fullmatch(cell)]
        return _has_no_numbers(first) and any(_is_numeric(rest, column) for column in words)

    def _headings(self) -> list[str]:
        return [_simplified(cell) for cell in self.header.cells] if self.header else []

    def _choose_ends(self) -> tuple[int, int]:
        headings = self._headings()
        ends = [self._find(self.options.source_column), self._find(self.options.target_column)]
        named = [_first_match(pattern, headings) for pattern in (_SOURCE, _TARGET)]
        if (
            None in named
            and (numbered := [i for i, name in enumerate(headings) if _NUMBERED.fullmatch(name)])[1:]
        ):
            named = list(numbered)
        # A data frame's row numbers come first, under no heading.
        skipped = int(len(headings) > 2 and not headings[0])
        taken = {*ends, self._find(self.options.weight_column)}
        for side in (0, 1):
            if ends[side] is None:
                candidates = [named[side], *range(skipped, skipped + 4)]
                others = taken | {named[1] if side == 0 else None}
                ends[side] = next(
                    column for column in candidates if column is not None and column not in others
                )
                taken.add(ends[side])
        assert ends[0] is not None and ends[1] is not None
        return ends[0], ends[1]

    def _has_names(self) -> bool:
        cells = [cell for row in self.data for column in self.ends if (cell := row.cell(column))]
        if any(_TEXTUAL_INTEGER.fullmatch(cell) for cell in cells):
            return True
        words = sum(not _INTEGER.fullmatch(cell) for cell in cells)
        return 2 * words >= len(cells) > 0 and (words > 1 or len(cells) > 2)

    def _choose_weight(self, unweighted: bool) -> int:
        if self.options.weight_column is not None or unweighted:
            chosen = self._find(self.options.weight_column)
            return -1 if chosen is None else chosen
        headings, after = self._headings(), max(self.ends) + 1
        named = [i for i, name in enumerate(headings) if _WEIGHT.fullmatch(name) and i not in self.ends]
        if named:
            return min(named, key=lambda column: "weight" not in headings[column])
        if self.header and (after >= len(headings) or _NOT_A_WEIGHT.fullmatch(headings[after])):
            return -1
        if not self.data or not (self.header or self.data[0].cell(after) or self.width > after):
            return -1
        if any(_NUMBER.fullmatch(row.cell(after)) for row in self.data) and (
            not self.header or _is_numeric(self.data, after)
        ):
            return after
        if not self.header and (cell := self.data[0].cell(after)) not in ("", "{}"):
            self.source.warn(
                f"column {after + 1} holds {shown(cell)}, not a number, so the graph has no weights; "
                f"to confirm that, pass {option('weight_column', 'none')}"
            )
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

    def _error(self, cause: str, row: _Row) -> Exception:
        return self.source.error(cause, self.source.line + 1 + row.line)


def _choose_delimiter(lines: list[str]) -> str:
    """The one that gives most rows two integers to start with, and then most rows of the same width."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) for line in lines[-40:] if delimiter == " " or delimiter in line]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        even = max(widths.values(), default=0)
        # Blanks within names and notes prove nothing, if nearly every row has a real delimiter.
        if delimiter != " " and 2 * len(rows) > len(lines[-40:]):
            even = len(lines) + len(rows)
        return sum(map(_starts_with_integers, rows)), even

    best = max(_DELIMITERS, key=merit)
    return best if any(merit(best)) else " "


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = [
            cell.strip('"') for cell in re.findall(r'"[^"]*"(?!\S)|\S+', re.sub(r"\s[#%]\s.*", "", line))
        ]
    elif '"' in line:
        cells = next(
            csv.reader([re.sub("[\r\n]", " ", line[:100_000])], delimiter=delimiter, skipinitialspace=True)
        )
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_rows(lines: list[tuple[int, str]], delimiter: str) -> list[_Row]:
    """The rows that are not empty. A quoted field may run over several lines."""
    rows, remaining = [], iter(lines)
    opens = re.compile(rf'(^|{re.escape(delimiter)})\s*"([^"]|"")*$')
    for number, line in remaining:
        while line.count('"') % 2 and opens.search(line) and (more := next(remaining, None)):
            line += " " + more[1]
        if cells := _split(line, delimiter):
            rows.append(_Row(number, cells))
    return rows


def _simplified(heading: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", heading.casefold())


def _first_match(pattern: re.Pattern[str], headings: list[str]) -> int | None:
    return next((column for column, heading in enumerate(headings) if pattern.fullmatch(heading)), None)


def _has_known_headings(row: _Row) -> bool:
    headings = [_simplified(cell) for cell in row.cells]
    named = all(_first_match(pattern, headings) is not None for pattern in (_SOURCE, _TARGET))
    return _has_no_numbers(row) and (named or headings[:2] in (["node1", "node2"], ["id1", "id2"]))


def _has_no_numbers(row: _Row) -> bool:
    return not any(_NUMBER.fullmatch(cell) for cell in row.cells)


def _is_numeric(rows: list[_Row], column: int) -> bool:
    """Whether most of a column's filled cells are numbers."""
    cells = [cell for row in rows if (cell := row.cell(column))]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def _starts_with_integers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(re.fullmatch(r"[+-]?[0-9]+", cell) for cell in cells[:2])
