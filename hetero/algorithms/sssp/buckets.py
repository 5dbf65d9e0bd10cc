"""Distance buckets, for graphs with no negative weight."""

import numpy as np

from hetero import system
from hetero.algorithms.common import Array, frozen_copy, weights_or_ones
from hetero.algorithms.sssp.program import check_range, first_out_of_range
from hetero.graph import Graph
from hetero.runtime import Run

NARROW_LIMIT = 2**31 - 1
WEIGHT_SAMPLES = 4096
# A bucket is so wide that, on the average, this many of a vertex's arcs are lighter than it.
LIGHT_ARCS = 2.0


def buckets(run: Run, graph: Graph, source: int) -> Array:
    weights, heaviest = weights_or_ones(graph), graph.weight_range[1]
    if weights.dtype.kind == "f":
        distance, ceiling = _search(run, graph, source, weights, np.float64, np.inf)
        if not ceiling + heaviest < np.inf:
            check_range(graph, distance)
        return distance

    # Most distances fit 32 bits, which halves the memory that a search reads at random.
    too_far = graph.cached("sssp.too far for 32 bits", set[bool])
    if weights.dtype == np.int32 and not too_far:
        small = (
            graph.cached("sssp.bytes", lambda: frozen_copy(weights, np.uint8)) if heaviest < 256 else weights
        )
        narrow, ceiling = _search(run, graph, source, small, np.uint32, NARROW_LIMIT)
        if ceiling + heaviest < NARROW_LIMIT or first_out_of_range(graph, narrow != NARROW_LIMIT) is None:
            distance = system.empty(len(narrow), np.int64)
            np.copyto(distance, narrow)
            np.copyto(distance, np.iinfo(np.int64).max, where=narrow == NARROW_LIMIT)
            return distance
        too_far.add(True)

    wide, ceiling = _search(run, graph, source, weights, np.uint64, 2**63 - 1)
    if ceiling + heaviest >= 2**63 - 1:
        check_range(graph, wide.view(np.int64))
    return wide.view(np.int64)


def _search(
    run: Run, graph: Graph, source: int, weights: Array, dtype: type, unreached: float
) -> tuple[Array, float]:
    """The distances, and a bound on those that were reached."""
    width = (
        graph.cached("sssp.width", lambda: _bucket_width(graph)) * int(run.tuning.knobs["bucket_width"]) / 100
    )
    width = (
        min(max(width, 5e-324), 1e300)
        if dtype is np.float64
        else min(max(round(width), 1), int(unreached) // 2)
    )
    distance, near, far = run.full(run.size, unreached, dtype), run.worklist([source]), run.worklist()
    distance.host[source] = 0
    window = run.array([0, width, width, unreached], dtype)
    run.use_types(weight_t=weights.dtype, distance_t=dtype)
    run.bind(weights=weights, distance=distance, window=window, near=near, far=far)
    run.rounds(
        near,
        run.step("relax", queued_in=run.full(run.size, -1, np.int32)),
        refill=[
            run.step("open_bucket", over=1, taken=run.zeros(1, np.int64), narrowest=width),
            run.step("split", over=far),
        ],
        reserve=far,
    )
    return distance.to_numpy(), window.host[1].item()


def _bucket_width(graph: Graph) -> float:
    """A quantile of the weights. Degrees are averaged over arcs, as a search meets hubs that often."""
    if graph.num_arcs == 0:
        return 1.0
    arcs = np.random.default_rng(0).integers(
        graph.num_arcs, size=min(WEIGHT_SAMPLES, 4 * graph.num_arcs), dtype=np.int32
    )
    tails = np.searchsorted(graph.offsets, arcs, side="right") - 1
    degree = np.mean(graph.offsets[tails + 1] - graph.offsets[tails])
    sample = weights_or_ones(graph)[arcs]
    sample = np.sort(sample[(sample > 0) & (sample < np.inf)])
    return float(sample[int((len(sample) - 1) * min(0.75, LIGHT_ARCS / degree))]) if len(sample) else 1.0
