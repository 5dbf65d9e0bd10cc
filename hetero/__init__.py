"""Irregular programs on the CPU and GPU of one chip, over shared memory."""

import logging
from typing import TYPE_CHECKING

# Before all else: begun deep within other imports, it can take Python 3.11 a third longer.
import numpy as _numpy  # noqa: F401

from hetero import model
from hetero.algorithms.bfs import SearchTree, bfs
from hetero.algorithms.catalog import ALGORITHMS as _ALGORITHMS
from hetero.algorithms.maxflow import MaxFlow, max_flow
from hetero.algorithms.mis import IndependentSet, maximal_independent_set
from hetero.algorithms.sssp import ShortestPaths, bellman_ford
from hetero.errors import (
    DeviceError,
    GraphFormatError,
    HeteroError,
    HeteroWarning,
    KernelError,
    NegativeCycleError,
    RangeError,
    TimeLimitError,
    TuningError,
    VerificationError,
)
from hetero.graph import Graph, generators
from hetero.lazy import on_first_mention
from hetero.runtime import (
    Device,
    FullBits,
    Overlap,
    Program,
    Progress,
    Run,
    Runtime,
    SharedArray,
    Step,
    Trace,
    TraceEntry,
    Worklist,
    devices,
)

if TYPE_CHECKING:
    from hetero.algorithms.average import AverageDistances, average_distance
    from hetero.algorithms.betweenness import Betweenness, betweenness
    from hetero.algorithms.closeness import Closeness, closeness
    from hetero.algorithms.diameter import Diameter, diameter
    from hetero.algorithms.distance_table import ContractionHierarchy, DistanceTable, distance_table
    from hetero.algorithms.grid_cut import GridCut, grid_cut
    from hetero.functions.kernel import Kernel, kernel
    from hetero.graph import read_graph, write_graph
    from hetero.language.python.arguments import Scratch
    from hetero.language.python.atomics import atomic_add, atomic_cas, atomic_max, atomic_min

__version__ = "0.1.0"
__all__ = [
    "AverageDistances",
    "Betweenness",
    "Closeness",
    "ContractionHierarchy",
    "Device",
    "DeviceError",
    "Diameter",
    "DistanceTable",
    "FullBits",
    "Graph",
    "GraphFormatError",
    "GridCut",
    "HeteroError",
    "HeteroWarning",
    "IndependentSet",
    "Kernel",
    "KernelError",
    "MaxFlow",
    "NegativeCycleError",
    "Overlap",
    "Program",
    "Progress",
    "RangeError",
    "Run",
    "Runtime",
    "Scratch",
    "SearchTree",
    "SharedArray",
    "ShortestPaths",
    "Step",
    "TimeLimitError",
    "Trace",
    "TraceEntry",
    "TuningError",
    "VerificationError",
    "Worklist",
    "atomic_add",
    "atomic_cas",
    "atomic_max",
    "atomic_min",
    "average_distance",
    "bellman_ford",
    "betweenness",
    "bfs",
    "closeness",
    "devices",
    "diameter",
    "distance_table",
    "generators",
    "grid_cut",
    "kernel",
    "max_flow",
    "maximal_independent_set",
    "model",
    "read_graph",
    "write_graph",
]

__getattr__, __dir__ = on_first_mention(
    __name__,
    "experiments",
    "interop",
    "report",
    **{each.called or name: f"algorithms.{name}" for name, each in _ALGORITHMS.items()},
    **dict.fromkeys(["AverageDistances", "average_distance"], "algorithms.average"),
    Betweenness="algorithms.betweenness",
    Closeness="algorithms.closeness",
    Diameter="algorithms.diameter",
    **dict.fromkeys(["ContractionHierarchy", "DistanceTable"], "algorithms.distance_table"),
    **dict.fromkeys(["GridCut", "grid_cut"], "algorithms.grid_cut"),
    **dict.fromkeys(["Kernel", "kernel"], "functions.kernel"),
    **dict.fromkeys(["read_graph", "write_graph"], "graph"),
    Scratch="language.python.arguments",
    **dict.fromkeys(["atomic_add", "atomic_cas", "atomic_max", "atomic_min"], "language.python.atomics"),
)

logging.getLogger("hetero").addHandler(logging.NullHandler())
