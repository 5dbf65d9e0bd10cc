"""Graphs in compressed rows, their generators and their files."""

from hetero.graph import generators
from hetero.graph.files import read_graph, write_graph
from hetero.graph.graph import Graph

__all__ = ["Graph", "generators", "read_graph", "write_graph"]
