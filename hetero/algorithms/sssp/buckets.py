"""Distance buckets, for graphs with no negative weight."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hetero.algorithms.common import Array, frozen_copy, weights_or_ones
from hetero.algorithms.sssp.program import check_range, first_out_of_range
from hetero.graph import Graph
from hetero.runtime import Run, SharedArray

UNREACHED: dict[type, float] = {np.uint32: 2**31 - 1, np.uint64: 2**63 - 1, np.float64: np.inf}
CEILING = 1
WEIGHT_SAMPLES = 4096
# A bucket is so wide that, on the average, this many of a vertex's arcs are lighter than it.
LIGHT_ARCS = 2.0
# In an undirected graph of such degree, heavy arcs are put off from the first round with this share of the arcs.
HUB_DEGREE = 64
FLOOD_SHARE = 1 / 512
SHORT_SHARE = 1 / 16
# Buckets usually cost one or two passes over the graph. After this many, a heap takes over and bounds the work.
MOST_PASSES = 8


class Scale(NamedTuple):
    width: float
    short: float | None  # the weight below which arcs are not put off, where that is worth doing


def buckets(run: Run, graph: Graph, source: int) -> Array:
    weights, heaviest = weights_or_ones(graph), graph.weight_range[1]

    # Most distances fit 32 bits, which halves the memory that a search reads at random.
    too_far = graph.cached("sssp.too far for 32 bits", set[bool])
    if weights.dtype == np.int32 and not too_far:
        small = (
            graph.cached("sssp.bytes", lambda: frozen_copy(weights, np.uint8)) if heaviest < 256 else weights
        )
        narrow, may_overflow = _search(run, graph, source, small, np.uint32)
        if not may_overflow or first_out_of_range(graph, narrow.host != UNREACHED[np.uint32]) is None:
            wide = run.empty(run.size, np.int64)
            run.launch(run.step("widen", wide=wide))
            return wide.to_numpy()
        too_far.add(True)

    real = weights.dtype.kind == "f"
    found, may_overflow = _search(run, graph, source, weights, np.float64 if real else np.uint64)
    distance = found.to_numpy().view(np.float64 if real else np.int64)
    if may_overflow:
        check_range(graph, distance)
    return distance


def _search(run: Run, graph: Graph, source: int, weights: Array, dtype: type) -> tuple[SharedArray, bool]:
    """The distances, and whether some sum may have been too large for `dtype`."""
    scale, unreached = graph.cached("sssp.scale", lambda: _measure(graph)), UNREACHED[dtype]
    width = scale.width * int(run.tuning.knobs["bucket_width"]) / 100
    width = (
        min(max(width, 5e-324), 1e300) if dtype is np.float64 else min(max(round(width), 1), unreached // 2)
    )
    distance, window = run.full(run.size, unreached, dtype), run.array([0, width, width, unreached], dtype)
    distance.host[source] = 0
    near, far = run.worklist([source], capacity=min(2 * run.size, 2**31 - 2)), run.worklist()
    run.use_types(weight_t=weights.dtype, distance_t=dtype)
    run.bind(weights=weights, distance=distance, window=window, near=near, far=far)
    run.bind(queued_in=run.full(run.size, -1, np.int32), taken=run.zeros(1, np.int64), narrowest=width)
    relax, refill = run.step("relax"), [run.step("open_bucket", over=1), run.step("split", over=far)]

    most_work = None if run.placement == "device" else int(MOST_PASSES * (run.size + graph.num_arcs + 1000))
    rounds = partial(run.rounds, near, refill=refill, reserve=far, most_work=most_work)
    finished = rounds(relax, most_edges=None if scale.short is None else int(FLOOD_SHARE * graph.num_arcs))
    if not finished and scale.short is not None:
        horizon = min(window.host[CEILING].item() + scale.short, unreached)
        short = run.step("relax_short", horizon=horizon)
        while not finished and window.host[CEILING].item() <= horizon and near.total < 2 * run.size:
            finished = rounds(short, most_rounds=1 + near.round // 256)
        run.launch(run.step("pull", horizon=horizon, round=near.round))
        if not len(near):
            near.advance()
        finished = rounds(relax)
    if not finished:
        distance.host[:] = unreached
        distance.host[source] = 0
        _dijkstra(run, graph, source)
    return distance, not (finished and window.host[CEILING].item() + graph.weight_range[1] < unreached)


def _dijkstra(run: Run, graph: Graph, source: int) -> None:
    heap, again = run.empty(run.size, np.int32), run.worklist([0], capacity=1)
    heap.host[0] = source
    run.bind(heap=heap, place=run.empty(run.size, np.int32), again=again)
    run.rounds(again, run.step("dijkstra", heap_size=run.full(1, 1, np.int64)))


def _measure(graph: Graph) -> Scale:
    """Quantiles of a sample of the weights. Degrees are averaged over arcs, as a search meets hubs that often."""
    count = min(WEIGHT_SAMPLES, 4 * graph.num_arcs)
    arcs = np.random.default_rng(0).integers(max(1, graph.num_arcs), size=count, dtype=np.int32)
    sample = weights_or_ones(graph)[arcs]
    sample = np.sort(sample[(sample > 0) & (sample < np.inf)])
    if len(sample) == 0:
        return Scale(1, None)
    tails = np.searchsorted(graph.offsets, arcs, side="right") - 1
    degree = np.mean(graph.offsets[tails + 1] - graph.offsets[tails])
    width, short = (
        sample[int((len(sample) - 1) * share)].item()
        for share in (min(0.75, LIGHT_ARCS / degree), SHORT_SHARE)
    )
    return Scale(
        width,
        short if degree >= HUB_DEGREE and not graph.directed and short < sample[len(sample) // 2] else None,
    )
