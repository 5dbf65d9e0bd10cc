import dataclasses

import numpy as np
import oracles
import pytest

import hetero
from hetero import Graph, bfs, generators
from hetero.algorithms.bfs import PROGRAM
from hetero.algorithms.bfs.methods import DENSE_LIMIT


@pytest.fixture(scope="module")
def kron():
    return generators.kron(11, hubs_first=True)


@pytest.mark.parametrize("method", PROGRAM.methods)
@pytest.mark.parametrize("directed", [True, False])
def test_every_method_agrees_with_scipy(kron, directed, method, everywhere):
    graph = Graph.from_edges(*kron.edges()[:2], directed=directed)
    tree = bfs(graph, 3, method=method, **everywhere)
    tree.verify()
    assert np.array_equal(tree.depth, oracles.depths(graph, 3))
    assert oracles.engines(tree.trace) == {everywhere["placement"]}


@pytest.mark.parametrize(
    ("method", "kernels"),
    [
        ("auto", {"top_down", "mark_reached", "list_unreached", "bottom_up"}),
        ("queue", {"top_down"}),
        ("mask", {"mask_expand", "mask_update"}),
        ("dense", {"dense_map", "reduce"}),
        ("edge-vectors", {"edge_map", "reduce"}),
    ],
)
def test_each_method_runs_its_own_kernels(kron, method, kernels):
    assert {entry.kernel for entry in bfs(kron, 3, method=method).trace} == kernels


@pytest.mark.parametrize("method", ["dense", "edge-vectors"])
def test_dragomirs_worked_example(method, each_engine):
    graph = Graph.from_edges(
        [0, 0, 1, 1, 2, 3, 3, 3, 4, 5, 6], [1, 2, 3, 4, 5, 4, 5, 7, 6, 6, 7], directed=False
    )
    tree = bfs(graph, 3, method=method, **each_engine)
    assert tree.parent.tolist() == [1, 3, 5, 3, 3, 3, 4, 3]
    assert tree.path(2).tolist() == [3, 5, 2]


def test_dense_refuses_a_large_graph():
    with pytest.raises(ValueError, match="at most 32,768 vertices"):
        bfs(generators.path(DENSE_LIMIT + 1), 0, method="dense")


@pytest.mark.parametrize(
    "knob", ["unroll", "check", "mask_width", "simd_width", "expand_units", "update_units"]
)
def test_every_value_of_a_mask_knob(kron, knob, device):
    expected = oracles.depths(kron, 3)
    for value in PROGRAM.knobs[knob][:4]:
        with hetero.Runtime(device, tuning={"algorithm": "bfs", "knobs": {knob: value}}) as runtime:
            for placement in ("host", "device"):
                assert np.array_equal(
                    bfs(kron, 3, method="mask", placement=placement, runtime=runtime).depth, expected
                )


def test_mask_knobs_change_what_runs():
    graph = generators.grid(64)
    tuning = {"algorithm": "bfs", "kernels": {"mask_expand": {"parallel_above": 0}}}
    for knobs, items, threads in (({"mask_width": 8, "simd_width": 2}, 512, 3), ({"expand_units": 2}, 32, 2)):
        with hetero.Runtime("none", 3, tuning=tuning | {"knobs": knobs}) as runtime:
            expand, update = bfs(graph, 0, method="mask", runtime=runtime).trace[:2]
        assert (expand.threads, update.items) == (threads, items)


def test_a_full_local_queue_spills_and_loses_nothing(device):
    star = generators.star(5000)
    with hetero.Runtime(
        device, tuning={"algorithm": "bfs", "kernels": {"top_down": {"local_queue": 2, "work_group": 32}}}
    ) as runtime:
        tree = bfs(star, 0, method="queue", placement="device", runtime=runtime)
    assert [entry.items for entry in tree.trace] == [1, 4999]


def test_a_long_path(each_engine):
    tree = bfs(generators.path(400_000), 0, method="queue", **each_engine)
    assert np.array_equal(tree.depth, np.arange(400_000))
    assert sum(entry.rounds for entry in tree.trace) == len(tree.path(399_999)) == 400_000


@pytest.mark.parametrize("family", ["grid", "road", "mesh", "uniform", "shuffled_grid"])
def test_threads_agree_with_scipy(family):
    graph = generators.generate(family, 30_000)
    with hetero.Runtime(
        "none", 5, tuning={"algorithm": "bfs", "kernels": {"top_down": {"parallel_above": 4}}}
    ) as runtime:
        assert np.array_equal(bfs(graph, 777, runtime=runtime).depth, oracles.depths(graph, 777))


@pytest.mark.parametrize("threads", [1, 3])
def test_wide_rounds_go_by_bitmaps_on_the_host(threads):
    tails, heads = np.random.default_rng(threads).integers(200_003, size=(2, 1_000_000))
    graph = Graph.from_edges(tails, heads, num_vertices=200_029, directed=True)
    expected = np.minimum(*(oracles.depths(graph, source).astype(np.uint32) for source in (0, 7))).view(
        np.int32
    )
    with hetero.Runtime("none", threads) as runtime:
        tree = bfs(graph, [0, 7], method="direction-optimising", runtime=runtime)
    assert np.array_equal(tree.depth, expected) and "settle_heads" in {entry.kernel for entry in tree.trace}
    tree.verify()


def test_a_wide_round_keeps_to_the_tuning_of_top_down():
    graph = Graph.from_edges(*np.random.default_rng(0).integers(20_000, size=(2, 500_000)), directed=True)
    tuning = {"algorithm": "bfs", "kernels": {"top_down": {"parallel_above": 10**6}}}
    with hetero.Runtime("none", 2, tuning=tuning) as runtime:
        trace = bfs(graph, 0, runtime=runtime).trace
    assert {(entry.kernel, entry.threads) for entry in trace} == {("top_down", 1)}


def test_a_wide_round_that_is_placed_on_the_device_runs_there(device):
    graph = Graph.from_edges(*np.random.default_rng(0).integers(20_000, size=(2, 500_000)), directed=True)
    place = {"above": "device", "below": "host", "breakpoint": "5%"}
    with hetero.Runtime(
        device, tuning={"algorithm": "bfs", "kernels": {"top_down": {"place": place}}}
    ) as runtime:
        wide = {
            (each.kernel, each.engine) for each in bfs(graph, 0, runtime=runtime).trace if each.items > 1000
        }
    assert wide == {("top_down", "device")}


def test_unreached_vertices():
    tree = bfs(Graph.from_edges([0, 2], [1, 1]), 0)
    assert (tree.depth.tolist(), tree.parent.tolist(), tree.reached.tolist()) == (
        [0, 1, -1],
        [0, 0, -1],
        [True, True, False],
    )
    assert (tree.path(2).tolist(), tree.path(0).tolist()) == ([], [0])


@pytest.mark.parametrize(
    "change",
    [
        {"depth": [0, 1, 3, 1]},
        {"depth": [0, 1, 1, 1]},
        {"depth": [0, 1, -1, 1]},
        {"depth": [1, 2, 3, 2]},
        {"_parent": [0, 0, 0, 0]},
        {"_parent": [1, 0, 1, 0]},
    ],
)
def test_the_verifier_refuses_a_wrong_tree(change):
    tree = bfs(Graph.from_edges([0, 1, 0], [1, 2, 3]), 0)
    tree.verify()
    with pytest.raises(hetero.VerificationError):
        dataclasses.replace(
            tree, **{name: np.array(values, np.int32) for name, values in change.items()}
        ).verify()


@pytest.mark.parametrize(
    ("source", "error"), [(3, ValueError), (-1, ValueError), ("0", TypeError), (1.0, TypeError)]
)
def test_a_bad_source(source, error):
    with pytest.raises(error, match="source"):
        bfs(generators.path(3), source)


@pytest.mark.parametrize("weighted", [False, True])
def test_average_distance_agrees_with_scipy(weighted, each_engine):
    graph = Graph.from_edges(*generators.kron(7, 2).edges())
    result = hetero.average_distance(graph, samples=70, seed=3, weighted=weighted, **each_engine)
    rows = np.array(
        [(oracles.distances if weighted else oracles.depths)(graph, source) for source in result.sources]
    )
    expected = np.ma.masked_array(rows, (rows < 0) | np.isinf(rows)).mean(axis=0).filled(np.nan)
    assert len(set(result.sources)) == 70 and np.isnan(expected).any()
    np.testing.assert_allclose(result.average, expected)
    result.verify()
    with pytest.raises(hetero.VerificationError, match="total"):
        dataclasses.replace(result, total=result.total + 1).verify()
