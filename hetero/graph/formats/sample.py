"""Splitting the first lines of an edge list into cells, and telling what the cells look like."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from hetero.text import lazy_pattern

SAMPLED_ROWS = 400
# In fewer rows, a column often ascends or matches another by chance.
TELLING_ROWS = 5
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "blanks"}

INTEGER = lazy_pattern(r"[+-]?\d+([.,]0*)?|\d\.\d+e\+?\d+|\de\+\d+", re.ASCII | re.IGNORECASE)
NUMBER = lazy_pattern(
    "[+\u2212-]?([.,]?\\d[\\d.,]*([ed][+-]?\\d+)?|inf(inity)?|nan)", re.ASCII | re.IGNORECASE
)
TEXTUAL_INTEGER = lazy_pattern(r"0\d+|\+\d+|\d{20,}|9[3-9]\d{17}", re.ASCII)
MEASURE = lazy_pattern(r"[\d.,]+(\s[^\d\s]{1,5}|k?m|%)|[$\u20ac\u00a3]\s?[\d.,]+")  # a number with its unit
GROUPED = lazy_pattern(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")  # perhaps in thousands
MOMENT = lazy_pattern(r"\d{4}-\d\d-\d\d([ T].*)?|\d\d?/\d\d?/\d{4}( .*)?|\d\d?:\d\d:\d\d")

# NetworkX ends a row with the edge's attributes, as Python prints a dictionary.
_DICTIONARY = lazy_pattern(r"""(?<=[\s,;|])\{(\}|['"][^:]*:.*\})\s*$""")
_MARKS = dict.fromkeys(["", "-", ".", "na", "n/a", "nan", "inf", "false", "f", "no", "n"], 0.0)
_MARKS |= dict.fromkeys(["x", "true", "t", "yes", "y"], 1.0)
# Seconds of Unix time from 1989 to 2049, their finer units, and dates as YYYYMMDD.
_TIMES = [(6 * 10**power, 25 * 10**power) for power in (8, 11, 14, 17)] + [(19_700_101, 20_491_231)]


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def choose_delimiter(lines: list[str]) -> str:
    """The one that gives most rows two integers to start with, and then most rows of the same width."""
    # What lies within quotes or a dictionary says nothing about the delimiter.
    text = "\n".join(_split_dictionary(line)[0] for line in lines)
    lines = re.sub(r'"([^"]*)"', lambda match: match[1] if match[1].isdigit() else "x", text).split("\n")
    lines = lines[:20] + lines[20:][-20:]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [split(line, delimiter) for line in lines if delimiter == " " or delimiter in line]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        even = max(widths.values(), default=0)
        # Blanks within names and notes prove nothing, if nearly every row has a real delimiter.
        if delimiter != " " and 2 * len(rows) > len(lines):
            even = len(lines) + len(rows)
        return sum(map(starts_with_integers, rows)), even

    best = max(DELIMITERS, key=merit)
    return best if any(merit(best)) else " "


def _split_dictionary(line: str) -> tuple[str, list[str]]:
    """The line before its dictionary, and that as a cell if there is one."""
    match = _DICTIONARY.match(line, line.find("{")) if "{" in line else None
    return (line[: match.start()], [match[0].strip()]) if match else (line, [])


def split(line: str, delimiter: str) -> list[str]:
    line, dictionary = _split_dictionary(line)
    if delimiter == " ":
        words = re.findall(r'"[^"]*"(?!\S)|\S+', re.sub(r"\s[#%]\s.*", "", line))
        cells = [word.strip('"') for word in words]
    elif '"' in line:
        cells = next(csv.reader([re.sub("[\r\n]", " ", line)], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells + dictionary


def split_rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """The rows that are not empty. A quoted field may run over several lines."""
    rows, remaining = [], iter(lines)
    opens = re.compile(rf'(^|{re.escape(delimiter)})\s*"([^"]|"")*$')
    for number, line in remaining:
        while line.count('"') % 2 and opens.search(line) and (more := next(remaining, None)):
            line += " " + more[1]
        if cells := split(line[:100_000], delimiter):
            rows.append(Row(number, cells, line))
    return rows


def most(tests: Iterable[object]) -> bool:
    """Whether at least half are true, and there are any."""
    results = [*map(bool, tests)]
    return 2 * sum(results) >= len(results) > 0


def has_no_numbers(row: Row) -> bool:
    return not any(NUMBER.fullmatch(cell) for cell in row.cells)


def is_numeric(rows: list[Row], column: int) -> bool:
    """Whether most of a column's filled cells are numbers."""
    return most(NUMBER.fullmatch(cell) for row in rows if (cell := row.cell(column)))


def starts_with_integers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(re.fullmatch(r"[+-]?[0-9]+", cell) for cell in cells[:2])


def are_words(cells: list[str]) -> bool:
    return 2 * sum(not NUMBER.fullmatch(cell) for cell in cells) > len(cells)


def are_fractions(cells: list[str]) -> bool:
    return 2 * sum(not INTEGER.fullmatch(cell) for cell in filter(NUMBER.fullmatch, cells)) > len(cells)


def are_distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= 40


def count_rows(cells: list[str]) -> bool:
    """Whether the cells go up by one, from 0 or from 1."""
    first = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(number) for number, cell in enumerate(cells, first))


def number_rows(cells: list[str]) -> bool:
    """Whether they count the rows, or enough of them go up, as those of the rows that a filter has kept."""
    ascend = all(is_count(a) and is_count(b) and int(a) < int(b) for a, b in itertools.pairwise(cells))
    return count_rows(cells) or (ascend and len(cells) >= TELLING_ROWS)


def entries(cells: Iterable[str]) -> list[float]:
    """What the cells mean in a matrix, or nothing if one cannot stand there."""
    try:
        return [float(_MARKS.get(cell.lower(), cell.replace(",", "."))) for cell in cells]
    except ValueError:
        return []


def precedes_ends(first: list[str], one: list[str], other: list[str]) -> bool:
    """Whether the second and third columns make better edges than the first and second: they share more values."""
    before, after = (len({*a} & {*b}) / max(1, len({*a, *b})) for a, b in ((first, one), (one, other)))
    return after > before or precedes_sorted_ends(first, one, other)


def precedes_sorted_ends(first: list[str], one: list[str], other: list[str]) -> bool:
    """Sorted sources resemble the row numbers, but meet them, which would be a self-loop."""
    if not len(list(itertools.groupby(one))) == len(set(one)) < len(one):
        return False
    loops = [any(map(str.__eq__, *ends)) for ends in ((first, one), (one, other))]
    return len(first) >= TELLING_ROWS and loops == [True, False] and not are_fractions(other)


def span_times(lowest: float, highest: float) -> bool:
    """Whether numbers between these read as moments. Round ones, and the largest int32, are capacities."""
    chosen = all(number % 1_000_000 == 0 or number == 2**31 - 1 for number in (lowest, highest))
    return any(low <= lowest <= highest <= high for low, high in _TIMES) and not (chosen and highest < 10**10)


def are_times(cells: list[str]) -> bool:
    numbers = [float(cell) for cell in cells if re.fullmatch(r"[0-9]+(\.[0-9]*)?", cell)]
    return bool(numbers) and span_times(min(numbers), max(numbers))
