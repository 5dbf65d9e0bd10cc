"""Breadth-first search: each vertex's depth, and a tree of shortest paths in hops."""

from hetero.algorithms.bfs.methods import PROGRAM
from hetero.algorithms.bfs.search import SearchTree, bfs

__all__ = ["PROGRAM", "SearchTree", "bfs"]
