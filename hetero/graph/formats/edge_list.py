"""Edge lists: SNAP, KONECT, GAP's .el and .wel, CSV and TSV. The vertices are the ids that appear."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hetero.graph.csr import Edges
from hetero.graph.formats import printing
from hetero.graph.formats.blocks import EdgeBlock, Layout, edge_blocks, gather_edges
from hetero.graph.formats.dialect import sniff
from hetero.graph.formats.options import TableOptions, option
from hetero.graph.formats.output import Chunks, Output
from hetero.graph.formats.source import Source, shown
from hetero.graph.graph import Graph, assemble
from hetero.graph.labels import Labels
from hetero.graph.native import Array, lib
from hetero.graph.numbering import IdTable, rank_ids
from hetero.text import decode_narrow

SUFFIXES = (".csv", ".tsv", ".el", ".wel", ".edges", ".edgelist", ".txt")

_HINTS = {
    lib.NOT_AN_ID: f"if the ids are names, pass {option('ids', 'names')}; to pass over a title, "
    + option("skip_lines"),
    lib.NOT_A_NUMBER: f"the options that say how weights are written are {option('weight_column')} and "
    + option("decimal"),
    lib.TOO_FEW_FIELDS: f"if the file is whole, see {option('delimiter')} and {option('skip_lines')}",
    lib.TOO_MANY_FIELDS: f"if rows differ on purpose, choose columns with {option('weight_column')}, or "
    f"see {option('skip_lines')} and {option('format')}",
}


@dataclass
class _Preamble:
    """What the comments at the top of a SNAP or KONECT file say, and Excel's `sep=` line."""

    konect: bool = False
    undirected: bool = False
    bipartite: bool = False
    unweighted: bool = False
    edges: int | None = None
    delimiter: str | None = None

    def read(self, source: Source) -> None:
        while (line := source.peek_line()) is not None and re.match(r"$|([#%])(\s|\1|$)|sep=[,;|]$", line):
            source.take_line()
            if line.startswith("sep="):
                self.delimiter = line[-1]
            elif match := re.match(r"%\s*(sym|asym|bip)\s+(\w+)", line):
                self.konect, self.unweighted = True, match[2] == "unweighted"
                self.undirected, self.bipartite = match[1] != "asym", match[1] == "bip"
            elif re.match(r"#\s*undirected graph", line, re.IGNORECASE):
                self.undirected = True
            elif match := re.match(r"#\s*Nodes:\s*([0-9]{1,40})\s+Edges:\s*([0-9]{1,40})", line):
                self.edges = int(match[2])
                source.check_claim(int(match[1]), self.edges)
            elif self.konect and (match := re.fullmatch(r"%\s*([0-9]{1,40})\s+([0-9]{1,40})\s+[0-9]+", line)):
                self.edges = int(match[1])
                source.check_claim(int(match[2]), self.edges)


def read(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    for _ in range(options.skip_lines or 0):
        if source.take_line() is None:
            raise source.error(f"the file ends within the {options.skip_lines:,} lines to skip")
    preamble = _Preamble()
    preamble.read(source)
    options = replace(options, delimiter=options.delimiter or preamble.delimiter)
    dialect = sniff(source, options, preamble.unweighted, ragged=preamble.konect)
    for _ in range(dialect.lines_before_data):
        source.take_line()
    edges, labels = _read_edges(source, dialect.layout, preamble.bipartite)
    count = len(edges.sources)
    if not count and preamble.edges is None and not dialect.lines_before_data:
        raise source.error("the file holds only comments and empty rows")
    # Some SNAP files count an edge once and list it both ways.
    if preamble.edges is not None and count > 2 * preamble.edges:
        source.warn(f"a comment claims {preamble.edges:,} edges, and there are {count:,}")
    if preamble.edges is not None and count < preamble.edges:
        raise source.cut_short(count, preamble.edges, "edges")
    if options.header is None:
        _question_first_row(source, edges, labels, dialect.doubtful_header)
    if directed is None:
        directed = not preamble.undirected
        source.assumptions.append(
            "each row is a directed arc" if directed else "the comment at the top says that it is undirected"
        )
    return assemble(edges, labels, directed)


def _read_edges(source: Source, layout: Layout, bipartite: bool) -> tuple[Edges, Labels]:
    lines = source.head()[0]
    expected = int(1.2 * (source.size or 0) * len(lines) / (sum(map(len, lines)) + len(lines) + 1))
    blocks, table = edge_blocks(source, layout, hints=_HINTS), IdTable()
    if layout.names:
        edges = gather_edges(_numbered(blocks, table, layout), layout, expected)
        return edges, _decode_names(source, table.listed())
    # Numbering long ids as they come saves holding them all in 64 bits.
    if not bipartite and re.search(r"(?m)^\W?\d{10}|^\W?\d+\W+\d{10}", "\n".join(lines)):
        edges = gather_edges(_numbered(blocks, table, layout), layout, expected)
        return edges, table.rank_integers(edges.sources, edges.targets)
    tails, heads, weights = gather_edges(blocks, layout, expected)
    labels = _rank_sides(source, tails, heads) if bipartite else rank_ids(tails, heads)
    return Edges(tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False), weights), labels


def _numbered(blocks: Iterator[EdgeBlock], table: IdTable, layout: Layout) -> Iterator[EdgeBlock]:
    for block in blocks:
        tails, heads, weights = block.edges
        if layout.names:
            tails, heads = table.number_names(block.text, tails, heads)
        else:
            tails, heads = table.number_integers(tails), table.number_integers(heads)
        yield replace(block, edges=Edges(tails, heads, weights))


def _rank_sides(source: Source, tails: Array, heads: Array) -> Labels:
    source.warn(
        "the two sides of this bipartite network reuse ids, so they are named L1, L2... and R1, R2..."
    )
    left, right = rank_ids(tails).array.tolist(), rank_ids(heads).array.tolist()
    heads += len(left)
    return Labels.of([f"L{id}" for id in left] + [f"R{id}" for id in right])


def _decode_names(source: Source, listed: bytes) -> Labels:
    try:
        names = listed.decode().split("\0")[:-1]
    except UnicodeDecodeError:
        names = [decode_narrow(name) for name in listed.split(b"\0")[:-1]]
        if len(set(names)) < len(names):
            raise source.error(
                "a name is written both in UTF-8 and otherwise; save the file as UTF-8"
            ) from None
        source.assumptions.append("names that are not UTF-8 are Windows-1252")
        # Western words seldom have three accented letters in a row, and other scripts seldom lack them.
        if re.search(rb"[\x80-\xff]{3}", listed):
            source.warn(
                "the names are not UTF-8 and are read as Windows-1252; if wrongly, save the file as UTF-8"
            )
    # Take off the apostrophes that guard against formulas, if every name that needs one has one.
    guarded = [at for at, name in enumerate(names) if name[0] in "'=+-@" and printing.FORMULA.match(name)]
    if all(names[at][0] == "'" for at in guarded):
        for at in guarded:
            names[at] = names[at][1:]
    return Labels(np.fromiter(names, object, len(names)))


def _question_first_row(source: Source, edges: Edges, labels: Labels, could_be_headings: bool) -> None:
    """Warn if the first row was taken as an edge, and the rest of the file suggests that it is not."""
    tails, heads, _ = edges
    if len(tails) < 2:
        return
    first, second = labels.label(tails[0]), labels.label(heads[0])
    if could_be_headings:
        # The first row's names have the numbers 0 and 1.
        what, doubtful = "a header", min(tails[1:].min(), heads[1:].min()) > 1
    else:
        what = "the numbers of vertices and edges"
        doubtful = second == len(tails) - 1 > 3 and len(labels.ids) - first in (0, 1, 2)
    if doubtful:
        source.warn(
            f"the first row, {shown(f'{first} {second}')}, is read as an edge but may be {what}; "
            f"pass {option('header', True)} or {option('header', False)}"
        )


def write(output: Output) -> Chunks:
    graph, suffix = output.graph, output.suffix
    output.keep_only()
    tails, heads, weights = graph.edges()
    used = np.zeros(graph.num_vertices, bool)
    used[tails] = used[heads] = True
    if not used.all():
        output.lose("vertices without edges", f"{np.count_nonzero(~used):,} left out")
    if suffix == ".el" and weights is not None:
        output.lose("weights", "a .wel file keeps them")
        weights = None
    if suffix == ".wel" and weights is None:
        output.lose("unweighted edges", "each is given weight 1")
        weights = np.ones(len(tails), np.int32)
    labels = _written_labels(output)
    delimiter = {".csv": ",", ".el": " ", ".wel": " "}.get(suffix, "\t")
    if suffix not in (".csv", ".tsv", ".el", ".wel"):
        yield f"# {'Directed' if graph.directed else 'Undirected'} graph\n".encode()
        yield f"# Nodes: {np.count_nonzero(used)} Edges: {graph.num_edges}\n".encode()
    elif not graph.directed:
        output.lose("that edges are undirected", "read it with --undirected or directed=False")
    if suffix in (".csv", ".tsv") or labels.dtype == object or not len(tails):
        yield (delimiter.join(("source", "target", "weight")[: 2 + (weights is not None)]) + "\n").encode()
    # Names are quoted once each, not once an edge.
    cells = (
        np.array([printing.csv_cell(label) for label in labels], object) if labels.dtype == object else labels
    )
    yield from printing.edges("", delimiter, Edges(cells[tails], cells[heads], weights))


def _written_labels(output: Output) -> Array:
    if output.graph.labels.dtype != object:
        return output.graph.labels
    labels = output.plain_labels()
    names = [str(label) for label in labels]
    if len(set(names)) < len(names) or any(
        not name or name != name.strip() or "\0" in name for name in names
    ):
        output.lose("names that are empty, padded or alike as text", "vertices are numbered from 0")
        return np.arange(len(labels))
    return np.fromiter(labels, object, len(labels))
