"""Working out how an edge list is written from its first lines: delimiter, titles, header and numbers."""

import itertools
import re
from collections import Counter
from dataclasses import replace

from hetero.graph.formats import headings, sample
from hetero.graph.formats.blocks import Layout
from hetero.graph.formats.columns import Columns, choose_attribute
from hetero.graph.formats.counts import MOST_COUNTS
from hetero.graph.formats.options import TableOptions, option
from hetero.graph.formats.preamble import Preamble
from hetero.graph.formats.reading import shown
from hetero.graph.formats.sample import SAMPLED_ROWS, Row
from hetero.graph.formats.source import Source
from hetero.text import lazy_pattern

_MOST_TITLES = 8
_ANY_WIDTH = 2**31 - 1
_LONGEST_ATTRIBUTE = 63  # characters, of up to four bytes each
_NUMERIC_ATTRIBUTE = lazy_pattern(
    r"""['"]([^'"]{1,63})['"]:\s*(?:np\.\w+\(|['"](?=[-\d.e]+['"]))?(?:[-.\d]|inf)"""
)


def sniff(source: Source, options: TableOptions) -> "Table":
    """Take the lines to skip and the comments at the top, and look at the rows below."""
    for _ in range(options.skip_lines or 0):
        if source.take_line() is None:
            raise source.error(f"the file ends within the {options.skip_lines:,} lines to skip")
    preamble = Preamble()
    preamble.read(source)
    if preamble.unweighted and options.weight_column is None:
        options = replace(options, weight_column="none")
    table = Table(source, options, r"\s*(?!#N/A|#[A-Z/0]{3,}[!?])[#%]", preamble)
    if table.names or not table.rows:
        # Among names, "#tag" is one of them.
        wider = Table(source, options, r"\s*([#%])(\s|\1|$)", preamble)
        table = wider if wider.names and wider.width > 1 else table
    return table


def _are_spaced_counts(row: Row) -> bool:
    """`n m`, above rows with another delimiter."""
    return len(row.cells) == 1 and bool(re.fullmatch(r"[0-9]{1,40} +[0-9]{1,40}", row.cells[0]))


class Table:
    """A sample of rows, split into titles, counts, a header and data."""

    def __init__(self, source: Source, options: TableOptions, comment: str, preamble: Preamble) -> None:
        self.source, self.options, self.preamble, self.konect = source, options, preamble, preamble.konect
        self.is_comment = re.compile(comment).match
        self.lines, complete = source.head()
        numbered = enumerate(self.lines, source.line + 1)
        filled = ((number, line) for number, line in numbered if line.strip() and not self.is_comment(line))
        kept = list(itertools.islice(filled, SAMPLED_ROWS))
        self.is_whole = complete and len(kept) < SAMPLED_ROWS
        self.delimiter = (
            options.delimiter or preamble.delimiter or sample.choose_delimiter([line for _, line in kept])
        )
        self.rows = sample.split_rows(kept, self.delimiter)
        widths = Counter(len(row.cells) for row in reversed(self.rows) if len(row.cells) > 1)
        self.width = widths.most_common(1)[0][0] if widths else 1
        self.header: Row | None = None
        self.data = self.rows[self._count_titles() :]
        self.counts = self._find_counts()
        self.data = self.data[len(self.counts) :]
        if self.data and self._starts_with_header():
            self.header, *self.data = self.data
            if self._heads_row_names(self.header, self.data):
                self.header = self.header._replace(cells=["", *self.header.cells])
        elif self.data and options.header is None and not self.konect:
            above = self.data[0].line - 1
            text = self.lines[above - source.line - 1] if above > source.line else preamble.last_line
            self.header = self._header_in_comment(above, text)
        self.has_dictionaries = self._has_dictionaries()
        # Then the weight is no column.
        chosen = replace(options, weight_column=None) if self.has_dictionaries else options
        self.columns = Columns(source, chosen, self.header, self.data, self._quotes_row_names())
        self.names = self._has_names() if options.ids is None else options.ids == "names"

    def layout(self) -> Layout:
        """KONECT's rows may be uneven, and its columns are the weight and then a time."""
        if not self.rows:
            return Layout("#%", names=self.names)
        top = self.header or self.data[0]
        notes = self.source.assumptions
        notes.append(f"fields are separated by {sample.DELIMITERS.get(self.delimiter, 'colons')}")
        if (first := [*self.counts, top][0]).line > self.rows[0].line:
            notes.append(f"the text above line {first.line} is a title")
        if self.header:
            notes.append(f"line {top.line} is a header")
        ends = self.columns.ends
        layout = Layout("#%", self.delimiter.strip(" "), names=self.names, source=ends[0], target=ends[1])
        layout = self._with_attributes(layout) if self.has_dictionaries else self._with_columns(layout, top)
        notes.append(f"the ids are {'names' if self.names else 'integers'}")
        if layout.decimal == ",":
            notes.append("the decimal mark is a comma")
        return layout

    def _header_in_comment(self, line: int, text: str) -> Row | None:
        """`#` as the heading of row numbers, or headings behind a `#` that put the ends in other columns."""
        if not text.startswith(("#", "%")):
            return None
        for row in sample.split_rows([(line, text[1:].lstrip(" "))], self.delimiter):
            if len(row.cells) != self.width or self.width < 2 or not sample.has_no_numbers(row):
                return None
            first = [each.cells[0] for each in self.data]
            if not row.cells[0]:
                return row if self.width > 2 and sample.number_rows(first) else None
            names = [headings.simplified(cell) for cell in row.cells]
            ends = [headings.first_match(pattern, names) for pattern in (headings.SOURCE, headings.TARGET)]
            # Among blanks, a sentence has columns too.
            known = (headings.TARGET, headings.WEIGHT, headings.ROW_NUMBER, headings.PROPERTY)
            is_prose = self.delimiter == " " and not any(pattern.fullmatch(names[0]) for pattern in known)
            # People draw an arc from either of these.
            is_unclear = names[0].startswith(("child", "head"))
            if None not in ends and ends != [0, 1] and not (is_prose or is_unclear):
                return row
        return None

    def _has_dictionaries(self) -> bool:
        """Whether the rows are NetworkX's: two vertices, and then attributes that are not in quotes."""
        options = self.options
        if self.header or not {options.source_column, options.target_column} <= {None, 1, 2}:
            return False
        if isinstance(options.weight_column, int) and options.weight_column != 3:
            return False
        row = next((row for row in self.data if len(row.cells) > 2 and row.cells[-1].startswith("{")), None)
        if row is None or sample.NUMBER.fullmatch(row.cell(2)):
            return False
        return row.text.rstrip().endswith("}")

    def _with_attributes(self, layout: Layout) -> Layout:
        numeric = dict.fromkeys(name for row in self.data for name in _NUMERIC_ATTRIBUTE.findall(row.cell(2)))
        chosen = self.options.weight_column
        # Edges further down may have weights, though the first have none.
        name = choose_attribute(self.source, list(numeric), chosen) or ("" if chosen == "none" else "weight")
        self.columns.note_choices(-1, f"weights from any attribute {shown(name)}" if name else "")
        return layout._replace(
            weight=2 if name else -1, attribute=name[:_LONGEST_ATTRIBUTE], max_fields=_ANY_WIDTH
        )

    def _with_columns(self, layout: Layout, top: Row) -> Layout:
        weight = self._choose_weight()
        self.columns.note_choices(weight)
        decimal, grouping = self._choose_marks(weight)
        needed = max(*self.columns.ends, weight) + 1
        ragged = self.konect or any(name.endswith("_column") for name in self.options.given())
        ragged = ragged or any(row.cell(2).startswith("{") for row in self.data[:1])
        spaced = self.delimiter == " "
        width = max(len((self.data[0] if spaced and self.data else top).cells), needed)
        if not spaced and not self.header:
            width = max(width, self.width)
        direction, undirected = self.columns.direction
        return layout._replace(
            decimal=decimal,
            grouping=grouping,
            weight=weight,
            direction=direction if undirected else -1,
            undirected=undirected,
            min_fields=width if spaced and not ragged else needed,
            max_fields=_ANY_WIDTH if ragged else width,
        )

    def _choose_weight(self) -> int:
        if self.konect and self.options.weight_column is None:
            return 2 if sample.is_numeric(self.data, 2) else -1
        weight = self.columns.choose_weight()
        after = max(self.columns.ends) + 1
        # Any sentence would otherwise pass for an edge between its first two words.
        wordy = self.names and self.delimiter == " " and not (self.header or self.options.weight_column)
        if wordy and weight < 0 and (cell := self.data[0].cell(after)):
            raise self.source.error(
                f"column {after + 1} holds {shown(cell)}, which is not a weight; if this is a list of edges, "
                f"pass {option('weight_column', 'none')}",
                self.data[0].line,
            )
        return weight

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
            starts_data = sample.NUMBER.fullmatch(row.cells[0]) or _are_spaced_counts(row)
            if starts_data or self._has_known_headings(row) or not is_title:
                return count
            if self._heads_row_names(row, self.rows[count + 1 :]):
                return count
        return max(0, min(_MOST_TITLES, len(self.rows) - 1))

    def _has_known_headings(self, row: Row) -> bool:
        """Whether a row reads as `from, to` or `node 1, node 2`, and those are not names of vertices."""
        if not sample.has_no_numbers(row):
            return False
        names = [headings.simplified(cell) for cell in row.cells]
        others = {cell for other in self.rows if other.cells != row.cells for cell in other.cells}
        if all(any(map(pattern.fullmatch, names)) for pattern in (headings.SOURCE, headings.TARGET)):
            # A flow's vertex may be named source. In our own files, only the header has no quotes.
            is_ours = row.cells[:2] == ["source", "target"] and '"' not in row.text
            return others.isdisjoint(row.cells[:2]) or (
                is_ours and ("target" not in others or self.rows[-1].text.startswith('"'))
            )
        # R's own headings, and the usual letters.
        if row.cells[:2] in (["V1", "V2"], ["X1", "X2"], ["u", "v"]):
            return bool(others) and not any(re.fullmatch(r"[A-Za-z]\d*", cell) for cell in others)
        pair = headings.numbered_pair(names)
        if pair is None or names[pair] == "u" or not headings.VERTEX.fullmatch(stem := names[pair][:-1]):
            return False
        return not any(headings.simplified(cell).startswith(stem) for cell in others)

    def _find_counts(self) -> list[Row]:
        """The first rows, if they are whole numbers and too few or too many for an edge."""
        if self.konect or self.options.header is not None or len(self.data) < 2 or self.width < 2:
            return []
        first, *rest = self.data
        if _are_spaced_counts(first):
            return [Row(first.line, first.cells[0].split())]
        if not all(map(sample.is_count, first.cells)) or len(first.cells) > MOST_COUNTS:
            return []
        if len(first.cells) == 1:
            alone = len(rest) > 1 and len(rest[0].cells) == 1 and sample.is_count(rest[0].cells[0])
            return self.data[: 1 + alone]
        if self.options.weight_column == "none" and len(first.cells) == 2:
            return []
        if len(first.cells) > self.width:
            uneven = any(len(row.cells) != self.width for row in rest) or self.options.weight_column == "none"
            return [first] if not uneven and (self.delimiter == " " or self.width == 2) else []
        return [first] if len(first.cells) == 2 < self.width and sample.is_numeric(rest, 2) else []

    def _starts_with_header(self) -> bool:
        if self.options.header is not None:
            return self.options.header
        first, *rest = self.data
        chosen = self.options.source_column, self.options.target_column, self.options.weight_column
        has_dictionary = first.cell(2).startswith("{")
        if any(isinstance(column, str) and column != "none" for column in chosen) and not has_dictionary:
            return True
        if self._has_known_headings(first) or self._is_a_frames_header(first, rest):
            return True
        above_numbers = any(
            cell and sample.is_numeric(rest, column) for column, cell in enumerate(first.cells)
        )
        return sample.has_no_numbers(first) and above_numbers and not has_dictionary

    def _is_a_frames_header(self, first: Row, rest: list[Row]) -> bool:
        """Whether a row is pandas' or R's: it has no heading for the index, or it numbers columns of names."""
        columns = [[row.cell(column) for row in rest] for column in (0, 1)]
        if len(first.cells) > 2 and not first.cells[0]:
            has_headings = sample.has_no_numbers(first) or sample.count_rows(first.cells[1:])
            return has_headings and bool(rest) and all(columns[0])
        numbered = first.cells[:2] == ["0", "1"] and sample.count_rows(first.cells) and self.delimiter != " "
        return numbered and all(map(sample.are_words, columns))

    def _heads_row_names(self, header: Row, data: list[Row]) -> bool:
        """R's header is one short, as it has nothing for the names of the rows. But so is one without weights."""
        if not data or not 2 < len(data[0].cells) == len(header.cells) + 1 or not header.cells[0]:
            return False
        first, one, other = ([row.cell(column) for row in data] for column in range(3))
        alike = first == one or sample.precedes_ends(first, one, other)
        if data[0].text.lstrip().startswith('"') and header.text.lstrip().startswith('"'):
            return sample.are_distinct(first) and (alike or sample.is_count(first[0]))
        if all(map(sample.is_count, first)) and sample.are_words(one) and sample.are_words(other):
            return sample.are_distinct(first)
        alike |= len(header.cells) > 2 and len(data) >= sample.TELLING_ROWS and not sample.are_distinct(one)
        return alike and sample.number_rows(first) and not sample.are_fractions(other)

    def _quotes_row_names(self) -> bool:
        """R puts the rows' numbers in quotes, and no other number."""
        if self.header or not all(re.fullmatch(r'\s*"\d+"[^"]*', row.text) for row in self.data):
            return False
        first, other = ([row.cell(column) for row in self.data] for column in (0, 2))
        return (
            self.width > 2
            and len(first) > 1
            and sample.number_rows(first)
            and not sample.are_fractions(other)
        )

    def _has_names(self) -> bool:
        cells = [cell for row in self.data for column in self.columns.ends if (cell := row.cell(column))]
        if any(sample.TEXTUAL_INTEGER.fullmatch(cell) for cell in {*cells}):
            return True
        words = sum(not sample.INTEGER.fullmatch(cell) for cell in cells)
        return 2 * words >= len(cells) > 0 and (words > 1 or len(cells) > 2)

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
            if not sample.GROUPED.fullmatch(row.cell(weight)):
                return "," if "," in row.cell(weight) else ".", ""
        if doubtful := next((row for row in marked if other[usual] in row.cell(weight)), None):
            raise self.source.error(
                f"in {shown(doubtful.cell(weight))} the mark may be decimal or may part thousands; "
                f"pass {option('decimal', '.')} or {option('decimal', ',')}",
                doubtful.line,
            )
        return usual if marked else ".", ""
