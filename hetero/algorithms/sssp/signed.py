"""The methods that allow negative weights, and how they find a negative cycle."""

import math
from collections.abc import Sequence

import numpy as np

from hetero.algorithms.common import Array, arc_blocks, weights_or_ones
from hetero.algorithms.sssp.program import LOCK_METHODS, check_range, distance_dtype, unreached
from hetero.errors import DeviceError, NegativeCycleError, RangeError
from hetero.graph import Graph
from hetero.runtime import Run, SharedArray, Step, Worklist

NODE = np.dtype([(name, np.int32) for name in ("before", "after", "level", "queued")])
MUTEX_WORDS = 8
FIRST_CYCLE_CHECK = 8
CYCLES_TO_WEIGH = 16
SHOWN_VERTICES = 12


class Labels:
    """A search's distances, its hints of each vertex's parent, and its flags of sums out of range."""

    def __init__(self, run: Run, graph: Graph, source: int) -> None:
        self.run, self.graph, self.source = run, graph, source
        self.weights = weights_or_ones(graph)
        self.distance = run.full(run.size, unreached(self.weights), distance_dtype(self.weights))
        self.distance.host[source] = 0
        self.hint, self.flags = run.full(run.size, -1, np.int32), run.zeros(2, np.int32)
        run.use_types(weight_t=self.weights.dtype, distance_t=self.distance.dtype)
        run.bind(offsets=graph.offsets, targets=graph.targets, weights=self.weights)
        run.bind(distance=self.distance, hint=self.hint, flags=self.flags)

    def result(self) -> Array:
        too_high, too_low = self.flags.host
        if too_low:
            raise RangeError(
                f"a distance from vertex {self.graph.label(self.source)} overflows {self.distance.dtype}, below zero"
            )
        distance = self.distance.to_numpy()
        if too_high:
            check_range(self.graph, distance)
        if not self.graph.directed and self.graph.weight_range[0] < 0:
            # Rounding can hide a tiny negative edge from the search.
            for tails, arcs in arc_blocks(self.graph):
                for arc in np.flatnonzero(
                    (self.weights[arcs] < 0) & (distance[tails] != unreached(distance))
                )[:1]:
                    raise _negative_cycle(
                        self.graph, sorted({int(tails[arc]), int(self.graph.targets[arcs][arc])})
                    )
        return distance


def disassemble(run: Run, graph: Graph, source: int) -> Array:
    """Tarjan's serial method, which has the last word on whether there is a negative cycle."""
    labels = Labels(run, graph, source)
    tree, cycle, frontier = run.empty(run.size, NODE), run.full(1, -1, np.int32), run.worklist([source])
    tree.host.view(np.int32).reshape(-1, 4)[:] = 0, 0, -1, 0
    tree.host[source] = source, source, 0, 1
    parent_weight = run.empty(run.size if labels.weights.dtype.kind == "f" else 0, labels.weights.dtype)
    run.rounds(
        frontier,
        run.step(
            "disassemble", shares=1, tree=tree, parent_weight=parent_weight, cycle=cycle, frontier=frontier
        ),
    )
    if cycle.host[0] >= 0:
        raise _negative_cycle(graph, _cycle_through(labels.hint.host, int(cycle.host[0])))
    return labels.result()


def correct(run: Run, graph: Graph, source: int) -> Array:
    """Rounds over the vertices that improved, on either engine."""
    labels, frontier = Labels(run, graph, source), run.worklist([source])
    return _watch_for_cycles(
        labels, frontier, run.step("correct", queued_in=run.full(run.size, -1, np.int32), frontier=frontier)
    )


def passes(run: Run, graph: Graph, source: int, method: str) -> Array:
    """Passes over all the vertices, divided evenly among the threads, with a barrier after each."""
    if method in LOCK_METHODS and run.placement in ("device", "both"):
        raise DeviceError(
            f"method '{method}' takes locks, so it runs only on the host: a GPU's lanes cannot wait for one another. "
            "Use placement='host', or the method 'cas', 'cas-deferred' or 'auto'"
        )
    labels, again = Labels(run, graph, source), run.worklist([0], capacity=1)
    run.bind(latest=run.full(1, -1, np.int32), again=again)
    if method == "spinlock":
        run.bind(locks=run.zeros(run.size, np.uint8))
    elif method in LOCK_METHODS:
        count = run.size if method == "vertex-mutex" else 1
        run.bind(mutexes=run.empty(count * MUTEX_WORDS, np.int64), per_vertex=method == "vertex-mutex")
        run.launch(run.step("make_mutex", over=count))
    kernel = "mutex" if method.endswith("mutex") else method.replace("-", "_")
    return _watch_for_cycles(labels, again, run.step(kernel, over=run.size, evenly=True))


def _watch_for_cycles(labels: Labels, work: Worklist, step: Step) -> Array:
    """Run rounds to the end, looking for a cycle among the hints each time that their number has doubled."""
    run, graph = labels.run, labels.graph
    if graph.weight_range[0] >= 0:
        run.rounds(work, step)
        return labels.result()
    while True:
        finished = run.rounds(work, step, most_rounds=max(FIRST_CYCLE_CHECK, work.round))
        cycles = _hinted_cycles(run, labels.hint)
        for cycle in cycles:
            if _weight(graph, cycle) < 0:
                raise _negative_cycle(graph, cycle)
        # Rounding can lower real distances round a cycle of weight zero, which only the serial method prevents.
        drifting = bool(cycles) and labels.weights.dtype.kind == "f"
        if drifting or labels.flags.host[1] or (not finished and work.round > run.size):
            with run.on_host():
                return disassemble(run, graph, labels.source)
        if finished:
            return labels.result()


def _hinted_cycles(run: Run, hint: SharedArray) -> list[list[int]]:
    with run.aside() as check:
        found = check.worklist()
        check.launch(
            check.step(
                "find_cycles", shares=1, hint=hint, walk=check.full(run.size, -1, np.int32), cycles=found
            )
        )
        found.advance()
        return [_cycle_through(hint.host, int(vertex)) for vertex in found.to_numpy()[:CYCLES_TO_WEIGH]]


def _cycle_through(parent: Array, vertex: int) -> list[int]:
    """In the arcs' direction, from its lowest vertex."""
    cycle = [vertex]
    while (previous := parent.item(cycle[-1])) != vertex:
        cycle.append(previous)
    cycle.reverse()
    lowest = cycle.index(min(cycle))
    return cycle[lowest:] + cycle[:lowest]


def _weight(graph: Graph, cycle: Sequence[int]) -> float:
    """Exactly, by the lightest of any parallel arcs."""
    tails = np.array(cycle)
    degrees = graph.offsets[tails + 1] - graph.offsets[tails]
    firsts = np.cumsum(degrees) - degrees
    arcs = np.repeat(graph.offsets[tails] - firsts, degrees) + np.arange(degrees.sum())
    weights = weights_or_ones(graph)[arcs]
    on_cycle = graph.targets[arcs] == np.repeat(np.roll(tails, -1), degrees)
    lightest = np.minimum.reduceat(np.where(on_cycle, weights, weights.max()), firsts).tolist()
    if weights.dtype.kind != "f":
        return int(sum(lightest))
    try:
        return math.fsum(lightest)
    except OverflowError:
        return float(sum(lightest))


def _negative_cycle(graph: Graph, cycle: list[int]) -> NegativeCycleError:
    shown = [str(graph.label(vertex)) for vertex in cycle[:SHOWN_VERTICES]]
    route = " -> ".join([*shown, *["..."] * (len(cycle) > SHOWN_VERTICES), shown[0]])
    hint = ". In an undirected graph, any negative edge is one" if not graph.directed else ""
    return NegativeCycleError(
        f"the source reaches a negative cycle of weight {_weight(graph, cycle)}: {route}{hint}", cycle
    )
