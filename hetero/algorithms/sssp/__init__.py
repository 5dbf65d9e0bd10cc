"""Shortest paths from one source, with weights of either sign."""

from hetero.algorithms.sssp.paths import ShortestPaths, bellman_ford
from hetero.algorithms.sssp.program import PROGRAM

__all__ = ["PROGRAM", "ShortestPaths", "bellman_ford"]
