"""The call, its result and its verifier.

Both methods are Goldberg and Tarjan's preflow-push. `synchronous` is the three steps of Eryilmaz's thesis
throughout. `auto` runs them while many vertices have excess, and then discharges serially. A call stops at
a maximum preflow, which gives the value. The excess goes back to the source when the flow or cut is first used.
"""

import math
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hetero.algorithms.common import (
    Array,
    OnProgress,
    Result,
    begin,
    exact_sum,
    vertex_index,
    weights_or_ones,
)
from hetero.algorithms.maxflow.capacities import RealPreflow, WholePreflow, solve_real, solve_whole
from hetero.algorithms.maxflow.network import PROGRAM
from hetero.algorithms.maxflow.push import drain
from hetero.errors import VerificationError
from hetero.graph import Graph
from hetero.runtime import Runtime

# Real flows are sums of a few roundings, so conservation holds to this share of the value.
ROUNDING = 1e-9


@dataclass(eq=False)
class MaxFlow(Result):
    source: int
    sink: int
    value: float
    """An exact int for integer capacities. For real ones, the float nearest to the exact value."""
    _preflow: WholePreflow | RealPreflow = field(repr=False)
    _is_flow: bool = field(default=False, repr=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _finished(self) -> WholePreflow | RealPreflow:
        with self._lock:
            if not self._is_flow:
                with self._afterwards(PROGRAM) as run:
                    drain(run, self._preflow.network, self.source, self.sink)
                self._is_flow = True
        return self._preflow

    @cached_property
    def flow(self) -> Array:
        """The flow on each edge of `graph.edges()`. On an undirected one, it is negative if it runs backwards."""
        graph, solved = self.graph, self._finished()
        tails, heads, _ = graph.edges()
        # A row keeps its arcs in the edges' order, so a stable sort lines the edges up with their arcs.
        edges = np.argsort(tails if graph.directed else np.minimum(tails, heads), kind="stable")
        edges = edges[tails[edges] != heads[edges]]
        used = solved.network.slots >= 0
        capacities = weights_or_ones(graph)[used]
        carried = solved.carried(solved.network.slots[used], capacities)
        flow = np.zeros(len(tails), carried.dtype)
        flow[edges] = np.maximum(carried, 0 if graph.directed else -capacities)
        return flow if graph.directed else np.where(tails > heads, 0 - flow, flow)

    @cached_property
    def source_side(self) -> Array:
        """A mask of the vertices that the source reaches in the residual graph: the smallest side of a minimum cut."""
        solved = self._finished()
        with self._afterwards(PROGRAM) as run:
            return solved.network.reach(run, self.source, solved.has_room())

    def verify(self) -> None:
        graph, flow, side = self.graph, self.flow, self.source_side
        tails, heads, weights = graph.edges()
        capacities = np.ones(len(tails), np.int64) if weights is None else weights
        least = 0 if graph.directed else -capacities
        self._refute(
            ~((least <= flow) & (flow <= capacities)), "has an edge whose flow is outside its capacity", tails
        )

        real = flow.dtype.kind == "f"
        tolerance = ROUNDING * self.value if real else 0
        surplus = np.zeros(graph.num_vertices, flow.dtype)
        np.add.at(surplus, heads, flow)
        np.subtract.at(surplus, tails, flow)
        surplus[[self.source, self.sink]] += np.array([self.value, -self.value], flow.dtype)
        self._refute(~((-tolerance <= surplus) & (surplus <= tolerance)), "does not conserve the flow")

        if not side[self.source] or side[self.sink]:
            raise VerificationError("the cut does not part the source from the sink")
        cut = capacities[side[tails] & ~side[heads] if graph.directed else side[tails] != side[heads]]
        total = math.fsum(cut) if real else exact_sum(cut)
        if total != self.value:
            raise VerificationError(f"the cut has capacity {total}, but the value is {self.value}")


def max_flow(
    graph: Graph,
    source: int,
    sink: int,
    *,
    method: str = "auto",
    placement: str = "auto",
    runtime: Runtime | None = None,
    progress: OnProgress = None,
    time_limit: float | None = None,
) -> MaxFlow:
    """A maximum flow from `source` to `sink`, with the weights as capacities, or ones if there are none.

    Raises RangeError if the flow is unbounded or could overflow.
    """
    run, method = begin(PROGRAM, graph, method, placement, runtime, progress, time_limit)
    source, sink = vertex_index(graph, source, "source"), vertex_index(graph, sink, "sink")
    if source == sink:
        raise ValueError(f"the source and the sink are the same vertex, {graph.label(source)}")
    weights = weights_or_ones(graph)
    if graph.weight_range[0] < 0:
        arc = int(weights.argmin())
        tail, head = int(np.searchsorted(graph.offsets, arc, side="right")) - 1, int(graph.targets[arc])
        raise ValueError(
            f"the edge from {graph.label(tail)} to {graph.label(head)} has a negative capacity, {weights[arc]}"
        )
    with run:
        solve = solve_real if weights.dtype.kind == "f" else solve_whole
        preflow = solve(run, graph, source, sink, method == "synchronous")
        for array in (preflow.network.arcs, preflow.network.excess):
            array.detach()
        return MaxFlow(graph, method, run.trace, run.runtime.threads, source, sink, preflow.value, preflow)
