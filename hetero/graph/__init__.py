"""Graphs in compressed rows, their generators and their files."""

from hetero.graph import generators
from hetero.graph.graph import Graph

__all__ = ["Graph", "generators"]
