"""Telling a file's format from its first lines and its name, and recognising what is not a graph."""

import re

from hetero.errors import GraphFormatError
from hetero.graph.formats import dimacs, edge_list, matrix_market, metis, rodinia
from hetero.graph.formats.options import option
from hetero.graph.formats.source import Source
from hetero.text import wide_encoding

_BINARY = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an old Office document; save it as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; pipe it through zstd -dc",
    rb"\x01\x00{7}[\x00\x04\x08]\x00{7}": "a binary file (a Galois graph), not DIMACS text",
    rb"MATLAB \d": "a binary MATLAB file; use the Matrix Market version",
    rb"%PDF-": "a PDF document",
    rb"(?s).{0,4096}?[\x00-\x08\x0e-\x19]": "a binary file of a format that hetero does not read",
}
_FOREIGN = {
    r"<(!doctype\s+html|html|head|body|!--|script|meta|title|h1)": "a web page (a failed download?)",
    r"<(\?xml|graphml|gexf|error>)": "XML (GraphML, GEXF or a server's error), which hetero does not read",
    r"version https://git-lfs": "a Git LFS pointer, not the file itself; fetch that with git lfs pull",
    r"(http/[\d.]+ \d{3}|(error:? )?([45]\d\d\W{1,3})?(not found|forbidden|unauthorized|access denied"
    r"|bad gateway|too many requests|service unavailable|internal server error|invalid request)\W*(\n|$))": (
        "a server's error message, from a failed download"
    ),
    r'(\{\s*("|\}|$)|\[\s*[\[{])': "JSON (perhaps a server's error), which hetero does not read",
    r"(creator\s+\".*\s+)?(version .*\s+)?graph\s*\[": "GML, which hetero does not read",
    r"(strict\s+)?(di)?graph\b[^\n,;]*\s*\{": "Graphviz DOT, which hetero does not read",
    r"\*(vertices|network)\s": "a Pajek file, which hetero does not read",
    r"(weighted)?adjacencygraph\s": "a Ligra adjacency file, which hetero does not read",
}


def refuse_binary(name: str, head: bytes) -> None:
    if not wide_encoding(head):
        for pattern, what in _BINARY.items():
            if re.match(pattern, head):
                raise GraphFormatError(f"{name}: this is {what}")


def refuse_foreign(source: Source) -> None:
    lines, complete = source.head()
    text = "\n".join(lines).lstrip()
    if complete and not text:
        raise source.error("the file is empty")
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, text[:2000], re.IGNORECASE):
            raise source.error(f"this is {what}")


def text_format(source: Source, has_table_options: bool) -> str:
    lines, complete = source.head()
    filled = [line.strip() for line in lines if line.strip()]
    if filled and matrix_market.BANNER.match(filled[0]):
        return "mtx"
    if _is_dimacs(filled, complete, source.suffix):
        return "dimacs"
    if source.suffix in matrix_market.SUFFIXES:
        return "mtx"
    if has_table_options or (source.suffix in edge_list.SUFFIXES and source.suffix != ".txt"):
        return "edgelist"
    if source.suffix in rodinia.SUFFIXES or _is_rodinia([line.split() for line in filled]):
        return "rodinia"
    return "metis" if _is_metis(source, lines, complete) else "edgelist"


def _is_dimacs(lines: list[str], complete: bool, suffix: str) -> bool:
    first = next((line for line in lines if line[0] not in "cC"), None)
    if first is None:
        comments = all(re.match(r"c(\s|$)", line) for line in lines)
        return comments and (not complete or suffix in dimacs.SUFFIXES)
    if re.match(r"p\s+(sp|max|edge|col)\s+\d|p\s+[a-z]+\s+\S+\s+\d+$", first, re.IGNORECASE):
        return True
    # Without its problem line, such a file would pass for a list of edges between names.
    return bool(re.fullmatch(r"a\s+\d+\s+\d+\s+\S+|e\s+\d+\s+\d+|n\s+\d+\s+[st]", first))


def _is_rodinia(rows: list[list[str]]) -> bool:
    """One number, then pairs in which each start follows from the pair before, or two more lone numbers."""
    if len(rows) < 2 or len(rows[0]) != 1 or not _is_count(rows[0][0]):
        return False
    vertices = int(rows[0][0])
    if [len(row) for row in rows[vertices + 1 : vertices + 3]] == [1, 1]:
        return True
    start = 0
    for row in rows[1 : 1 + min(vertices, 4)]:
        if len(row) != 2 or row[0] != str(start) or not _is_count(row[1]):
            return False
        start += int(row[1])
    return True


def _is_metis(source: Source, lines: list[str], complete: bool) -> bool:
    rows = [line.split() for line in lines if not line.lstrip().startswith("%")]
    top = next((number for number, row in enumerate(rows) if row), len(rows))
    first, body = rows[top] if top < len(rows) else [], rows[top + 1 :]
    if source.suffix in metis.SUFFIXES:
        return not first or (first[0][0] != "#" and "," not in first[0])
    header = metis.Header.parse(" ".join(first))
    if header is None or re.match(r"%\s*(a?sym|bip)\b", lines[0]) or any(body[header.vertices :]):
        return False
    lists = [row[header.leading :: 1 + header.weighted] for row in body]
    if not all(_is_count(word) and 1 <= int(word) <= header.vertices for row in lists for word in row):
        return False
    arcs = {(vertex, int(word)) for vertex, row in enumerate(lists, 1) for word in row}
    inner = [(tail, head) for tail, head in arcs if head <= len(lists)]
    symmetric = all((head, tail) in arcs for tail, head in inner)
    if any(len(row) != len(first) for row in body if row):
        return True
    if not arcs:
        return header.edges == 0 and len(body) >= max(1, header.vertices - 1)
    # Every line is as wide as the header, so the file is an edge list too.
    if (
        inner
        and symmetric
        and (not complete or (len(body) >= header.vertices and len(arcs) == 2 * header.edges))
    ):
        raise source.error(
            f"the file is valid both as METIS and as an edge list; pass {option('format', 'metis')} or "
            f"{option('format', 'edgelist')}"
        )
    return False


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= 40
