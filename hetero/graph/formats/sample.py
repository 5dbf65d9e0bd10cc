"""Splitting the first lines of an edge list into cells, and telling what the cells look like."""

import csv
import itertools
import re
from collections import Counter
from typing import NamedTuple

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "blanks"}

INTEGER = re.compile(r"[+-]?\d+([.,]0*)?|\d\.\d+e\+?\d+", re.ASCII | re.IGNORECASE)
NUMBER = re.compile("[+\u2212-]?([.,]?\\d[\\d.,]*([ed][+-]?\\d+)?|inf(inity)?|nan)", re.ASCII | re.IGNORECASE)
TEXTUAL_INTEGER = re.compile(r"0\d+|\+\d+|\d{20,}|9[3-9]\d{17}", re.ASCII)

# Headings, in lower case and without anything but letters and digits.
_NODE = r"(node|vertex)?(id|name|label)?"
SOURCE = re.compile(rf"(source|src|from|origin|start|tail|sender|parent){_NODE}")
TARGET = re.compile(rf"(target|tgt|dst|dest|destination|to|end|head|receiver|recipient|child){_NODE}")
VERTEX = re.compile(r"(node|vertex|user|person|author|character|item|protein|gene|column)?(id|name)?")
WEIGHT = re.compile(r"(edge)?(weights?|wt|w|cost|length|dist(ance)?|cap(acity)?|value|rating|score)")
NOT_A_WEIGHT = re.compile(r".*(timestamp|date|year)|time|ts|(edge)?(id|key|index|type|label|name|notes?)|")


class Row(NamedTuple):
    line: int  # from 0, among the lines looked at
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def choose_delimiter(lines: list[str]) -> str:
    """The one that gives most rows two integers to start with, and then most rows of the same width."""
    # What lies within quotes says nothing about the delimiter.
    lines = re.sub(
        r'"([^"]*)"', lambda match: match[1] if match[1].isdigit() else "x", "\n".join(lines)
    ).split("\n")
    lines = lines[:20] + lines[20:][-20:]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) for line in lines if delimiter == " " or delimiter in line]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        even = max(widths.values(), default=0)
        # Blanks within names and notes prove nothing, if nearly every row has a real delimiter.
        if delimiter != " " and 2 * len(rows) > len(lines):
            even = len(lines) + len(rows)
        return sum(map(starts_with_integers, rows)), even

    best = max(DELIMITERS, key=merit)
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


def split_rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """The rows that are not empty. A quoted field may run over several lines."""
    rows, remaining = [], iter(lines)
    opens = re.compile(rf'(^|{re.escape(delimiter)})\s*"([^"]|"")*$')
    for number, line in remaining:
        while line.count('"') % 2 and opens.search(line) and (more := next(remaining, None)):
            line += " " + more[1]
        if cells := _split(line, delimiter):
            rows.append(Row(number, cells))
    return rows


def simplified(heading: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", heading.casefold())


def first_match(pattern: re.Pattern[str], headings: list[str]) -> int | None:
    return next((column for column, heading in enumerate(headings) if pattern.fullmatch(heading)), None)


def numbered_pair(headings: list[str]) -> int | None:
    """The first of two adjacent headings that differ only in a last 1 and 2, or A and B."""
    for column, (one, other) in enumerate(itertools.pairwise(headings)):
        if len(one) > 2 and one[:-1] == other[:-1] and one[-1] + other[-1] in ("01", "12", "ab"):
            return column
    return None


def has_no_numbers(row: Row) -> bool:
    return not any(NUMBER.fullmatch(cell) for cell in row.cells)


def is_numeric(rows: list[Row], column: int) -> bool:
    """Whether most of a column's filled cells are numbers."""
    cells = [cell for row in rows if (cell := row.cell(column))]
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def starts_with_integers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(re.fullmatch(r"[+-]?[0-9]+", cell) for cell in cells[:2])
