import pickle
import subprocess
import sys
import threading
import weakref
from collections import Counter

import numpy as np
import pytest

from hetero.graph import Graph, native


def arcs(graph):
    sources = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    return Counter(zip(sources.tolist(), graph.targets.tolist(), strict=True))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("threads", [1, 3])
def test_edges_come_back_in_input_order(directed, ordered, threads, monkeypatch):
    monkeypatch.setattr(native, "ITEMS_WORTH_A_THREAD", 10)
    monkeypatch.setattr(native, "available_cores", lambda: threads)
    sources, targets, weights = np.random.default_rng(1).integers(0, 30, (3, 500))
    if ordered:
        sources = np.sort(sources)
        targets = np.maximum(sources, targets)
    graph = Graph.from_edges(sources, targets, weights, directed=directed)
    for found, given in zip(graph.edges(), (sources, targets, weights), strict=True):
        assert np.array_equal(found, given)
    pairs = list(zip(sources.tolist(), targets.tolist(), strict=True))
    assert arcs(graph) == Counter(pairs + [(v, u) for u, v in pairs if not directed and u != v])


def test_loops_and_parallel_edges_are_kept_and_counted():
    graph = Graph.from_edges([0, 1, 1, 2], [1, 0, 1, 0], [0, 5, 2, 1], num_vertices=4, directed=False)
    assert (graph.num_edges, graph.num_arcs, graph.num_loops, graph.num_parallel_edges) == (4, 7, 1, 1)
    assert (graph.max_degree, graph.weight_range) == (3, (0, 5))


def test_an_empty_graph():
    graph = Graph.from_edges([], [])
    assert (graph.num_vertices, graph.num_arcs, graph.max_degree, graph.weight_range) == (0, 0, 0, (1, 1))
    assert graph.reversed().offsets.tolist() == [0]


@pytest.mark.parametrize(
    ("weights", "dtype"),
    [([1, -(2**31)], "int32"), ([1, 2**31], "int64"), ([True, False], "int32"), ([1, np.inf], "float64")],
)
def test_weights_take_the_narrowest_type(weights, dtype):
    stored = Graph.from_edges([0, 1], [1, 0], weights).weights
    assert (stored.dtype, stored.tolist()) == (dtype, weights)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([0], [1, 2]), ValueError, "targets has 2"),
        (([0], [-1]), ValueError, r"targets\[0\] is -1"),
        (([0, 5], [1, 1], None, 3), ValueError, r"sources\[1\] is 5"),
        (([2**40], [1]), ValueError, "limit"),
        (([0.5], [1]), TypeError, "sources must hold integers"),
        (([[0]], [[1]]), ValueError, "one-dimensional"),
        (([0], [1], [np.nan]), ValueError, "NaN"),
        (([0], [1], [1j]), TypeError, "weights"),
        (([0], [1], ["1"]), TypeError, "weights"),
        (([0], [1], np.array([2**63], np.uint64)), ValueError, "64"),
        (([0, 0], [1, 1], [-1, 2**63]), ValueError, "64"),
        (([0], [1], None, 2.0), TypeError, "num_vertices"),
        (([0], [1], None, None, "no"), TypeError, "directed"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        Graph.from_edges(*arguments)


def test_a_graph_is_immutable_and_leaves_its_arguments_alone():
    given = [np.array(values, np.int32) for values in ([1, 0], [0, 1], [7, 8])]
    graph = Graph.from_edges(*given)
    for array in given:
        array[:] = 0
    assert [array.tolist() for array in graph.edges()] == [[1, 0], [0, 1], [7, 8]]
    for array in (graph.offsets, graph.targets, graph.weights, graph.labels, *graph.edges()):
        assert not array.flags.writeable
    with pytest.raises(AttributeError):
        graph.directed = False


def test_pickling_drops_the_caches(random_graph, listed):
    graph = random_graph(0, False, "real")
    graph.cached("lock", threading.Lock)
    copy = pickle.loads(pickle.dumps(graph))
    assert listed(copy) == listed(graph)
    assert copy.cached("lock", lambda: "fresh") == "fresh"
    assert not copy.targets.flags.writeable


def test_reversed_and_undirected(random_graph):
    graph = random_graph(3, True, "int32")
    turned = Counter({(v, u): count for (u, v), count in arcs(graph).items()})
    assert arcs(graph.reversed()) == turned
    assert arcs(graph.undirected()) == arcs(graph) + Counter(
        {e: n for e, n in turned.items() if e[0] != e[1]}
    )
    assert graph.reversed() is graph.reversed()
    assert graph.undirected().reversed() is graph.undirected().undirected() is graph.undirected()
    assert len(graph.undirected().edges().sources) == graph.num_edges
    reference = weakref.ref(graph)
    del graph
    assert reference() is None


def test_cached_makes_each_value_once_and_nests():
    graph, made, start = Graph.from_edges([0], [1]), [], threading.Barrier(4)

    def use():
        start.wait()
        graph.cached("outer", lambda: made.append(graph.reversed()))

    threads = [threading.Thread(target=use) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert made == [graph.reversed()]


@pytest.mark.parametrize("ids", [[0, 1, 2], [1, 2, 3], [-5, 7, 900], [3, 2**40, 2**62], ["a", 4, (1, 2)]])
def test_labels_and_indices(ids):
    graph = Graph.from_dataframe({"source": ids[:2], "target": ids[1:]})
    assert graph.labels.tolist() == ids
    assert [graph.index(label) for label in ids] == [0, 1, 2]
    assert [type(graph.label(index)) for index in range(3)] == [type(label) for label in ids]
    for missing in (99, "zz", 2**70, 0.5):
        with pytest.raises(ValueError, match=str(missing)):
            graph.index(missing)
    with pytest.raises(ValueError, match="index"):
        graph.label(-1)


def test_importing_needs_no_optional_library_and_starts_no_thread():
    code = "import sys, threading, hetero.graph; print(threading.active_count(), *sys.modules)"
    threads, *modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert threads == "1"
    assert not {"scipy", "networkx", "pandas"} & set(modules)
