"""Direction for the formats that list, for each vertex, the arcs that leave it."""

from hetero.graph import csr
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph, assemble, from_rows


def as_directed(graph: Graph) -> Graph:
    """Each undirected edge as its two arcs."""
    return from_rows(graph.rows, graph.naming, True)


def as_undirected(graph: Graph, source: Source) -> Graph:
    """Each pair of opposite arcs as one edge if all arcs pair up, and otherwise each arc as an edge."""
    if csr.is_symmetric(graph.rows):
        source.assumptions.append("every arc has its opposite, so each pair is one undirected edge")
        return from_rows(graph.rows, graph.naming, False)
    source.assumptions.append("each arc is an undirected edge")
    return assemble(graph.edges(), graph.naming, False)
