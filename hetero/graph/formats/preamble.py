"""What the lines above an edge list's rows say of it."""

import re
from dataclasses import dataclass, field

from hetero.graph.formats.source import Source
from hetero.text import lazy_pattern

UNDIRECTED = "# Undirected graph"  # as hetero writes it
# The same above bare names, as igraph's reader of names knows no comments but passes over a blank line.
BLANK_FOR_UNDIRECTED = " " * 13

_COMMENT = lazy_pattern(r"$|([#%])(\s|\1|$)|sep=[,;|]$|(?i:[#%](un)?directed$)")
_DIRECTION = lazy_pattern(
    r"\b(?P<not>(?:not|non)[\s-]+(?:an?\s+)?)?(?:is_?)?(?P<un>un-?)?directed\b(?P<no>['\"]?\s*[:=]\s*(?:false|no|0)\b)?",
    re.IGNORECASE,
)


@dataclass
class Preamble:
    """SNAP's and KONECT's comments, any remark on direction, and Excel's `sep=` line."""

    konect: bool = False
    bipartite: bool = False
    unweighted: bool = False
    edges: int | None = None
    delimiter: str | None = None
    is_ours: bool = False
    has_blank_mark: bool = False
    last_line: str = ""
    # Whether the graph is undirected: as lines that are about that say, and as others mention.
    stated: set[bool] = field(default_factory=set)
    mentioned: set[bool] = field(default_factory=set)

    def read(self, source: Source) -> None:
        if source.line == 0 and source.next_line_is(BLANK_FOR_UNDIRECTED):
            self.has_blank_mark = True
            self.stated.add(True)
        while (line := source.peek_line()) is not None and _COMMENT.match(line):
            source.take_line()
            self.last_line = line
            self.is_ours |= line == UNDIRECTED
            self.note_direction(line)
            if line.startswith("sep="):
                self.delimiter = line[-1]
            elif match := re.match(r"%\s*(sym|asym|bip)\s+(\w+)", line):
                self.konect, self.unweighted = True, match[2] == "unweighted"
                self.bipartite = match[1] == "bip"
                self.stated.add(match[1] != "asym")
            elif match := re.match(r"#\s*Nodes:\s*([0-9]{1,40})\s+Edges:\s*([0-9]{1,40})", line):
                self.edges = int(match[2])
                source.check_claim(int(match[1]), self.edges)
            elif self.konect and (match := re.fullmatch(r"%\s*([0-9]{1,40})\s+([0-9]{1,40})\s+[0-9]+", line)):
                self.edges = int(match[1])
                source.check_claim(int(match[2]), self.edges)

    def note_comments(self, lines: list[str]) -> None:
        for line in filter(_COMMENT.match, lines):
            self.note_direction(line)

    def note_direction(self, line: str) -> None:
        text = line.lstrip("#%/ \t")
        for match in _DIRECTION.finditer(text):
            undirected = sum(map(bool, match.groups())) % 2 == 1
            # "SNAP's undirected graph, made directed" states nothing, and "Directed graph" does.
            opens = match.start() == 0 and re.match(
                r"\W*(graph|network|$)|\W*(true|yes|1)\b", text[match.end() :], re.I
            )
            (self.stated if opens else self.mentioned).add(undirected)

    @property
    def declares_edges(self) -> bool:
        return self.konect or self.edges is not None

    @property
    def directions(self) -> set[bool]:
        """True for undirected and False for directed: both, if the lines disagree."""
        return self.stated or self.mentioned
