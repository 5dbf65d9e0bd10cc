import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hetero.graph import Graph


def matrix(*entries):
    rows, columns, values = zip(*entries, strict=True)
    return sparse.coo_array((values, (rows, columns)), shape=(4, 4))


@pytest.mark.parametrize("directed", [True, False])
def test_scipy_round_trip(directed, random_graph):
    graph = random_graph(5, directed, "int32")
    copy = Graph.from_scipy(graph.to_scipy(), directed)
    assert (copy.num_edges, copy.num_arcs) == (graph.num_edges, graph.num_arcs)
    assert np.array_equal(copy.to_scipy().toarray(), graph.to_scipy().toarray())


def test_mirror_images_are_one_edge_and_zeros_are_kept(listed):
    graph = Graph.from_scipy(matrix((0, 1, 0), (1, 0, 0), (3, 2, 7), (2, 2, 1)), directed=False)
    assert listed(graph) == [(0, 1, 0), (3, 2, 7), (2, 2, 1)]


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        (matrix((0, 1, 1), (1, 0, 1), (2, 3, 4), (3, 2, 5)), ValueError, r"\(2, 3\) and \(3, 2\)"),
        (matrix((0, 1, 1), (1, 0, 1), (1, 0, 1)), ValueError, r"\(0, 1\) and \(1, 0\)"),
        (sparse.csr_array((2, 3)), ValueError, "square"),
        (np.eye(2), TypeError, "sparse"),
    ],
)
def test_bad_matrices(given, error, message):
    with pytest.raises(error, match=message):
        Graph.from_scipy(given, directed=False)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_round_trip(kind):
    original = kind()
    original.add_node("alone")
    original.add_weighted_edges_from([((0, 1), "b", 2.5), ("b", 3, -1.0), ("b", 3, 4.0), (3, 3, 0.0)])
    copy = Graph.from_networkx(original).to_networkx()
    assert type(copy) is kind
    assert list(copy) == list(original)
    assert nx.utils.graphs_equal(copy, original)


def test_networkx_edges_without_a_weight(listed):
    original = nx.DiGraph([(2, 1), (1, 0, {"cost": 5})])
    assert listed(Graph.from_networkx(original)) == [(2, 1), (1, 0)]
    assert listed(Graph.from_networkx(original, "cost")) == [(2, 1, 1), (1, 0, 5)]


@pytest.mark.parametrize("ids", [["x", "y", "z"], [10, 2**50, -3]])
def test_data_frames(ids, listed):
    frame = pd.DataFrame({"a": ids[:2], "b": ids[1:], "w": [1.5, 2]})
    graph = Graph.from_dataframe(frame, "a", "b", "w", directed=False)
    assert listed(graph) == [(ids[0], ids[1], 1.5), (ids[1], ids[2], 2.0)]
    assert frame["a"].tolist() == ids[:2]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"source": [1]}, "target='target' is not a column"),
        ({"source": [1], "target": [1, 2]}, "2 rows"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "no value in row 1"),
        (pd.DataFrame({"source": pd.array([1, None], "Int64"), "target": [1, 2]}), "no value in row 1"),
    ],
)
def test_bad_frames(frame, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_dataframe(frame)
