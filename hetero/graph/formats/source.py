"""A text file being read: its lines, its blocks, and errors that say where."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from hetero.errors import GraphFormatError, HeteroWarning
from hetero.graph.csr import MAX_ARCS
from hetero.graph.formats.streams import HEAD_SIZE, Input, as_text
from hetero.graph.native import lib
from hetero.text import decode_narrow

MAX_FILE_VERTICES = 500_000_000
BLOCK_SIZE = 1 << 20
LONGEST_LINE = 1 << 30
_MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))


class Source:
    """Headers are taken a line at a time, and the rest in blocks of whole lines."""

    def __init__(self, opened: Input) -> None:
        self.name, self.suffix = opened.name, opened.suffix
        self.size = os.fstat(opened.plain_file.fileno()).st_size if opened.plain_file else None
        self.line = 0  # the last that was taken
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        self._stream = as_text(opened.stream)
        self._buffer, self._at = b"", 0

    def error(self, cause: str, line: int | None = None) -> GraphFormatError:
        return GraphFormatError(f"{self.name}, line {line or max(self.line, 1)}: {cause}")

    def warn(self, message: str) -> None:
        """Keep a warning for when the file has been read, so that a refusal comes alone."""
        self.warnings.append(f"{self.name}: {message}")

    def give_warnings(self) -> None:
        for message in self.warnings:
            warnings.warn(message, HeteroWarning, stacklevel=4)

    def head(self) -> tuple[list[str], bool]:
        """The next lines, which are not taken, and whether they are the last."""
        self._give_back()
        size = HEAD_SIZE
        while (data := self._stream.peek(size)).count(b"\n") < 4 and len(data) == size < 1 << 24:
            size *= 4
        complete = len(data) < size
        whole = data if complete else data[: data.rfind(b"\n") + 1] or data
        lines = decode_narrow(whole).removesuffix("\n").split("\n") if whole else []
        return [line.rstrip("\r\x1a") for line in lines], complete

    def peek_line(self) -> str | None:
        """The next line without its outer blanks, or None at the end."""
        while (end := self._buffer.find(b"\n", self._at)) < 0:
            rest = self._buffer[self._at :]
            self._check_line_length(len(rest))
            more = self._stream.read(max(HEAD_SIZE, len(rest)))
            if not rest and not more:
                return None
            self._buffer, self._at = rest + (more or b"\n"), 0
        return decode_narrow(self._buffer[self._at : end]).strip(" \t\r\f\x1a")

    def take_line(self) -> str | None:
        line = self.peek_line()
        if line is not None:
            self._at = self._buffer.index(b"\n", self._at) + 1
            self.line += 1
        return line

    def skip_comments(self, marks: str) -> str | None:
        """Take the blank lines and comments that come next, and peek at the line after them."""
        while (line := self.peek_line()) is not None and (not line or line[0] in marks):
            self.take_line()
        return line

    def blocks(self, spare: list[bytearray], quoted: bool) -> Iterator[tuple[bytearray, int]]:
        """Yield a padded buffer and the size of its whole lines. Buffers put in `spare` are used again."""
        self._give_back()
        capacity = min(BLOCK_SIZE, (self.size or BLOCK_SIZE) + 1)
        while True:
            buffer = spare.pop() if spare else bytearray()
            if len(buffer) <= capacity + lib.BLOCK_PADDING:
                buffer = bytearray(capacity + 1 + lib.BLOCK_PADDING)
            size = self._stream.readinto(memoryview(buffer)[:capacity])
            if size < capacity:
                if size:
                    buffer[size] = ord("\n")
                    yield buffer, size + (buffer[size - 1] != ord("\n"))
                return
            end = _end_of_rows(buffer, size, quoted)
            self._stream.unread(bytes(buffer[end:size]))
            if end:
                yield buffer, end
                capacity = BLOCK_SIZE
            else:
                self._check_line_length(capacity)
                capacity = min(2 * capacity, LONGEST_LINE)

    def count(self, word: str, what: str) -> int:
        """A count from the header line that was just taken."""
        if not re.fullmatch(r"\+?[0-9]{1,40}", word):
            raise self.error(f"the number of {what} must be a whole number, not {shown(word)}")
        return int(word)

    def check_claim(self, vertices: int, arcs: int, line: int | None = None) -> None:
        """Refuse a header that is past the limits or the machine, before any memory is taken for it."""
        for count, what, limit in ((vertices, "vertices", MAX_FILE_VERTICES), (arcs, "arcs", MAX_ARCS)):
            if count > limit:
                raise self.error(f"the header claims {count:,} {what}, and the limit is {limit:,}", line)
        needed, memory = 8 * (vertices + arcs), _memory()
        if needed > memory:
            raise self.error(
                f"the header claims {vertices:,} vertices and {arcs:,} arcs, which need over "
                f"{needed / 1e9:.1f} GB of memory, and there is {memory / 1e9:.1f} GB",
                line,
            )

    def cut_short(self, found: int, claimed: int, what: str) -> GraphFormatError:
        return self.error(
            f"the file ends after {found:,} of the {claimed:,} {what} that its header claims: "
            "it is cut short, or the header is wrong"
        )

    def _give_back(self) -> None:
        self._stream.unread(self._buffer[self._at :])
        self._buffer, self._at = b"", 0

    def _check_line_length(self, length: int) -> None:
        if length >= LONGEST_LINE:
            raise self.error(f"a line after this one is longer than the limit of {LONGEST_LINE:,} bytes")


def shown(text: str) -> str:
    """A piece of a file, short and safe to print."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _end_of_rows(buffer: bytearray, size: int, quoted: bool) -> int:
    """Just past the last line feed, or a near one if the last lies within a quoted field."""
    last = end = buffer.rfind(b"\n", 0, size) + 1
    if quoted and buffer.find(b'"', 0, end) >= 0:
        quotes = buffer.count(b'"', 0, end)
        for _ in range(1000):
            if quotes % 2 == 0:
                return end or last
            previous = buffer.rfind(b"\n", 0, end - 1) + 1
            quotes, end = quotes - buffer.count(b'"', previous, end), previous
    return last


def _memory() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _MEMORY_LIMITS:
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)
