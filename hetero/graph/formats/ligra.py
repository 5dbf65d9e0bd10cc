"""The adjacency format of Ligra, GBBS and PBBS, which counts vertices from 0.

After the word AdjacencyGraph come the numbers of vertices and of arcs, where each vertex's arcs start, and each
arc's head. After WeightedAdjacencyGraph each arc's weight follows too. Any blanks or lines may part them.
"""

import numpy as np

from hetero.graph.arguments import copy_as
from hetero.graph.csr import Rows
from hetero.graph.formats import direction
from hetero.graph.formats.numbers import Numbers, arcs_up_to, vertex_below
from hetero.graph.formats.reading import shown
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph, from_rows
from hetero.graph.labels import Labels


def read(source: Source, directed: bool | None) -> Graph:
    source.skip_comments("#%")
    word = source.take_word()
    if word.lower() not in ("adjacencygraph", "weightedadjacencygraph"):
        raise source.error(
            f"expected AdjacencyGraph or WeightedAdjacencyGraph, not {shown(word)}", source.line + 1
        )
    source.allow_lines_of(source.size or 0)
    numbers = Numbers(source)
    vertices, arcs = map(numbers.count, ("the number of vertices", "the number of arcs"))
    source.check_claim(vertices, arcs, line := numbers.line())
    (starts,) = numbers.table(vertices, "offsets", arcs_up_to(arcs))
    offsets = copy_as(np.append(starts, np.int64(arcs)), np.int32)
    if offsets[0] or (np.diff(offsets) < 0).any():
        vertex = 0 if offsets[0] else np.argmax(np.diff(offsets) < 0) + 1
        raise source.error(
            f"the offsets below must rise from 0, and vertex {vertex} has {offsets[vertex]:,}", line
        )
    (targets,) = numbers.table(arcs, "arcs", vertex_below(vertices))
    (weights,) = numbers.table(arcs, "weights", None) if word[0] in "Ww" else (None,)
    numbers.check_end(arcs)
    graph = from_rows(Rows(offsets, targets, weights), Labels(range(vertices)), True)
    return direction.as_undirected(graph, source) if directed is False else graph
