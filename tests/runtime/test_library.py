"""Scratch space, buckets and frontiers, as kernels in C have them."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import hetero

PROGRAM = hetero.Program.from_source("""
#include "hetero/buckets.h"
#include "hetero/rows.h"
//! scratch counts
KERNEL(commonest, global const int *offsets, global const int *targets, global int *counts, global int *most)
{
    FETCH_UPCOMING(offsets, targets);
    int best = 0;
    FOR_ARCS(arc, offsets) best = max(best, ++counts[targets[arc] % 7]);
    for (int each = 0; each < 7; each++) counts[each] = 0;
    most[ITEM] = best;
}

KERNEL(relax, global const int *offsets, global const int *targets, global const int *weights, global int *distance,
       BUCKETS)
{
    const int own = shared_peek(&distance[ITEM]);
    FOR_ARCS(arc, offsets) {
        const int length = own + weights[arc];
        if (length < shared_min(&distance[targets[arc]], length)) push_by_priority(targets[arc], length);
    }
}

KERNEL(note, global int *turn) { turn[ITEM] = ROUND; }
""")
GRAPH = hetero.generators.kron(10, hubs_first=True)
ROWS = {"offsets": GRAPH.offsets, "targets": GRAPH.targets}


@pytest.mark.parametrize("lanes", [1, 8])
def test_each_worker_has_its_own_scratch(lanes, device, tier):
    expected = [np.bincount(np.array(GRAPH.neighbors(v), int) % 7, minlength=1).max() for v in range(1024)]
    with hetero.Runtime(device, 3, tier, {"kernels": {"commonest": {"work_group": lanes}}}) as runtime:
        for placement in ("host", "device", "both"):
            with runtime.run(PROGRAM, 1024, placement=placement) as run:
                most, items = run.zeros(1024, np.int32), run.worklist(np.arange(50_000) % 1024, 50_000)
                run.launch("commonest", over=items, counts=run.scratch(7, np.int32), most=most, **ROWS)
                assert most.to_numpy().tolist() == expected, placement
    assert PROGRAM.kernels["commonest"].split_obstacle is None


def test_wrong_scratch_is_named():
    with hetero.Runtime("none", checked=True) as runtime, runtime.run(PROGRAM, 1024) as run:
        run.bind(most=run.zeros(1024, np.int32), **ROWS)
        with pytest.raises(TypeError, match=r"make it with run\.scratch"):
            run.step("commonest", counts=run.zeros(7, np.int32))
        with pytest.raises(TypeError, match="must have dtype int32"):
            run.step("commonest", counts=run.scratch(7, float))
        with pytest.raises(hetero.KernelError, match="outside 'counts', which has 6 elements"):
            run.launch("commonest", counts=run.scratch(6, np.int32))
    with pytest.raises(ValueError, match="'//! scratch n' must name a parameter that is an array"):
        _ = hetero.Program.from_source("//! scratch n\nKERNEL(k, int n) {}").kernels


@pytest.mark.parametrize("placement", ["host", "both"])
def test_buckets_give_frontiers_that_can_be_replayed(placement, device, tier):
    expected = dijkstra(GRAPH.to_scipy(), indices=0)
    levels = np.unique(expected[expected < np.inf])
    with hetero.Runtime(device, 2, tier) as runtime, runtime.run(PROGRAM, 1024, placement=placement) as run:
        distance, turn = run.full(1024, 2**30, np.int32), run.full(1024, -1, np.int32)
        distance.host[0] = 0
        run.bind(weights=GRAPH.weights, distance=distance, turn=turn, **ROWS)
        frontiers = run.frontiers(run.buckets([0], width=0), "relax")
        run.replay(reversed(frontiers), "note")
        assert [sorted(each) for each in frontiers] == [
            np.flatnonzero(expected == each).tolist() for each in levels
        ]
        assert np.array_equal(np.append(levels[::-1], np.inf)[turn.to_numpy()], expected)
