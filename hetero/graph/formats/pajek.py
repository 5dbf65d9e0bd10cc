"""Pajek's networks (.net, .mat), and its projects (.paj) that hold one.

It reads *Arcs, *Edges, their lists and *Matrix, and joins all the relations. Drawing styles, times, and a project's
partitions and vectors are passed over. A vertex is known by its name if the names are distinct, else by its number.
"""

import re
from typing import NamedTuple

import numpy as np

from hetero.graph.csr import Edges
from hetero.graph.formats import direction
from hetero.graph.formats.blocks import Layout, first_outside, line_of_number, list_blocks, out_of_range
from hetero.graph.formats.network import labels_from, whole_if_all
from hetero.graph.formats.options import TableOptions
from hetero.graph.formats.reading import shown
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph
from hetero.graph.labels import Labels
from hetero.graph.native import Array
from hetero.text import decode_narrow, lazy_pattern

_EDGES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHERS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
_VERTEX = lazy_pattern(r'\s*([0-9]{1,18})(?:\s+(?:"(.*?)"(?!\S)|"([^"]*)"|(\S+))|\s*$)')
# Pajek's own start with %. Infomap writes the first of these.
_COMMENT = lazy_pattern(r"(?m)^[ \t]*(#|/\*).*")
# Before an edge may come its relation, and after it a time, a comment, or styles that each have a value.
_BESIDE_AN_EDGE = lazy_pattern(r'(?m)^[ \t]*\d+:|[ \t](?:[\["%]|(?!(?i:inf|nan))[^\W\d]\S*[ \t]+\S).*')
_AFTER_A_WEIGHT = lazy_pattern(r"(?m)^([ \t]*\d+[ \t]+\d+[ \t]+\S+)[ \t].*")


class _Section(NamedTuple):
    kind: str
    heading: str  # the rest of its line
    line: int
    body: str


def read(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    if options.weight_column not in (None, "none", "weight"):
        raise ValueError(
            f"{source.name}: weight_column must be weight or none, as Pajek has one for each edge"
        )
    vertices, *sections = _network(source)
    if not (sizes := re.match(r"\s*([0-9]{1,40})(?!\S)\s*([0-9]{1,40})?", vertices.heading)):
        raise source.error("this is not valid Pajek: expected '*Vertices COUNT'", vertices.line)
    size, first_side = int(sizes[1]), int(sizes[2] or 0)
    source.check_claim(size, 0, vertices.line)
    if first_side > size:
        raise source.error(
            f"this is not valid Pajek: {first_side:,} of {size:,} vertices are one side", vertices.line
        )
    labels = _labels(source, vertices, size)
    parts = [_edges(source, section, size, first_side) for section in sections]
    tails, heads = (np.concatenate([np.empty(0, np.int32), *(part[end] for part in parts)]) for end in (0, 1))
    # In a matrix between two sides, no edge has a direction.
    kinds = [each.kind.startswith("edges") or (each.kind == "matrix" and first_side > 0) for each in sections]
    undirected = np.repeat(np.array(kinds, bool), [len(part.sources) for part in parts])
    if (
        len(relations := {match[1] for each in sections if (match := re.match(r"\s*:(\d+)", each.heading))})
        > 1
    ):
        source.assumptions.append(f"the edges of all {len(relations)} relations are read")
    weights = None if options.weight_column == "none" else _weights(source, parts)
    return direction.as_wished(source, Edges(tails, heads, weights), labels, undirected, directed)


def _network(source: Source) -> list[_Section]:
    """The network's vertices, and then its edges."""
    text = re.sub(r"\r\n|\n\r|\r", "\n", decode_narrow(source.rest(b"\n")))
    text = _COMMENT.sub("", text) if "#" in text or "/*" in text else text
    top, *pieces = re.split(r"\n[ \t]*\*([A-Za-z]+)(.*)", "\n" + text)
    line, is_other, sections = top.count("\n") + 1, False, list[_Section]()
    for word, heading, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if (kind := word.lower()) not in ("network", "vertices", *_EDGES, *_OTHERS):
            raise source.error(f"this is not valid Pajek: no section is named *{word[:60]}", line)
        is_other = kind in _OTHERS or (is_other and kind != "network")
        if kind == "vertices" and sections and not is_other:
            raise source.error("a second network starts here, and hetero reads one network a file", line)
        if kind != "network" and not is_other:
            sections.append(_Section(kind, heading, line, body[1:]))
        line += body.count("\n") + 1
    if not sections or sections[0].kind != "vertices":
        raise source.error(
            "expected one network, under a line '*Vertices COUNT'", sections[0].line if sections else 1
        )
    return sections


def _labels(source: Source, section: _Section, size: int) -> Labels:
    names: dict[int, str] = {}
    for line, text in enumerate(section.body.split("\n"), section.line + 1):
        if match := _VERTEX.match(text):
            if not 1 <= (number := int(match[1])) <= size:
                raise source.error(out_of_range(number, 1, size), line)
            name = match[2] or match[3] or match[4] or ""
            if names.setdefault(number, name) != name:
                raise source.error(f"vertex {number} is listed twice; is *Arcs or *Edges missing?", line)
        elif text.strip(" \t\f\x1a")[:1] not in ("", "%"):
            raise source.error(f"this is not valid Pajek: {shown(text)} is no vertex", line)
    listed = [_unescaped(names[number]) for number in sorted(names)]
    return labels_from(source, size, {"name": listed} if listed else {})


def _unescaped(name: str) -> str:
    return name.replace("&#34;", '"').replace("\\n", "\n")


def _edges(source: Source, section: _Section, size: int, first_side: int) -> Edges:
    """The weights are NaN where an edge has none."""
    body = section.body
    if re.search(r"[^\d\s.+-]", body):
        body = _BESIDE_AN_EDGE.sub("", body)
        body = _AFTER_A_WEIGHT.sub(r"\1", body) if section.kind in ("arcs", "edges") else body
    piece = source.piece(body.encode(), section.line)
    piece.allow_lines_of(size**2)
    blocks = list(list_blocks(piece, Layout("%"), lambda numbers, lengths: (numbers.copy(), lengths.copy())))
    numbers, lengths = (
        np.concatenate([np.empty(0, np.int32), *(each[at] for each in blocks)]) for at in (0, 1)
    )
    counts = lengths[lengths > 0]
    starts = np.cumsum(counts, dtype=np.int64) - counts

    def fault(cause: str, position: int) -> Exception:
        return source.error(cause, section.line + 1 + line_of_number(lengths, position))

    if section.kind == "matrix":
        rows, columns = (first_side, size - first_side) if first_side else (size, size)
        if first_side and len(counts) == rows and counts.min() > columns:
            source.warn(
                f"the matrix in line {section.line} has more than {columns:,} columns, and the rest are passed over"
            )
            numbers = numbers[(starts[:, None] + np.arange(columns)).ravel()]
        if len(numbers) != rows * columns:
            cause = f"a matrix of {rows:,} by {columns:,} cannot have {len(numbers):,} entries"
            raise fault(cause + ": it is cut short" * (len(numbers) < rows * columns), len(numbers) - 1)
        tails, heads = np.divmod(found := np.flatnonzero(numbers), max(1, columns))
        return Edges(tails.astype(np.int32), (heads + first_side).astype(np.int32), numbers[found])
    if section.kind.endswith("list"):
        # A minus sign there only changes how the edge is drawn.
        numbers, weights = np.abs(numbers), None
        ends = np.repeat(starts, counts - 1), np.delete(np.arange(len(numbers)), starts)
    else:
        if (counts < 2).any():
            raise fault("this is not valid Pajek: an edge needs two vertices", starts[np.argmax(counts < 2)])
        ends, weights = (starts, starts + 1), numbers[np.minimum(starts + 2, len(numbers) - 1)]
        weights = weights if (counts > 2).all() else np.where(counts > 2, weights, np.nan)
    for positions in ends:
        if (at := first_outside(numbers[positions], 1, size)) is not None:
            raise fault(out_of_range(f"{numbers[positions[at]]:.15g}", 1, size), positions[at])
    tails, heads = ((numbers[positions] - 1).astype(np.int32) for positions in ends)
    return Edges(tails, heads, weights)


def _weights(source: Source, parts: list[Edges]) -> Array | None:
    given = [
        np.full(len(tails), np.nan) if weights is None else weights
        for tails, _, weights in parts
        if len(tails)
    ]
    weights = np.concatenate([np.empty(0, np.int64), *given])
    if (missing := np.isnan(weights)).all():
        return None
    if missing.any():
        source.assumptions.append("an edge without a weight weighs 1")
        weights[missing] = 1
    return whole_if_all(weights)
