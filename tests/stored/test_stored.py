"""What a release stored still opens. Each folder here holds files that the commit of that name wrote."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hetero
from hetero.algorithms import PROGRAMS

STORED = Path(__file__).with_name("f437e63")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def stored_device(device, tmp_path, monkeypatch):
    """The device that the stored cache describes, with that cache in force."""
    shutil.copytree(STORED / "cache", tmp_path / "cache")
    monkeypatch.setenv("HETERO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    claims = {"svm": ("coarse", "fine", "atomics"), "language": "2.0", "host_scope": True}
    return replace(device, name="Stored", platform="Test", driver="1", compute_units=2, **claims)


def test_a_tuning_file(device):
    with hetero.Runtime(device, tuning=STORED / "mis.tuned.yaml") as runtime:
        tuning = runtime.tuning_for(PROGRAMS["mis"])
        found = hetero.maximal_independent_set(hetero.generators.grid(12), runtime=runtime)
    assert (tuning.overlap, tuning.hot_share, tuning.kernels["select"]["work_group"]) == (0.5, 0.02, 64)
    assert (found.method, found.trace.breakpoints["select"]) == ("luby", 64)
    assert {entry.engine for entry in found.trace if entry.kernel == "deactivate"} == {"host", "device"}


def test_a_profile(stored_device):
    profile = hetero.Runtime(stored_device, 2, "buffer").profile
    assert (profile.launch_seconds, profile.handover_seconds) == (
        0.0003980273749988328,
        5.608700001857869e-05,
    )
    assert profile.performance_factors == {"throughput": 1.7889980280526085, "compute": 1.9518413914747548}
    assert profile.costs.keys() == profile.digests.keys() == {"mis.randomize", "mis.select", "mis.deactivate"}
    assert profile.costs["mis.randomize"]["device"] == (0.00046080480509264597, 1.9800117836375695e-06, 0)


def test_self_test_findings(stored_device):
    assert stored_device.tiers == ("fine", "coarse", "buffer")
    assert hetero.Runtime(stored_device).memory == "buffer"


def load(name):
    path = STORED / name
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else hetero.read_graph(path)


@pytest.mark.parametrize("suffix", ["hetero", "pickle"])
def test_a_graph_with_names_and_real_weights(suffix):
    graph = load(f"named.{suffix}")
    assert graph.directed and graph.labels.tolist() == ["c", "a", "b", "é"]
    edges = [[0, 1, 2, 1, 3, 0], [1, 2, 0, 3, 3, 2], [1.5, 2, 0, 4, 3, 7]]
    assert [column.tolist() for column in graph.edges()] == edges
    assert hetero.bellman_ford(graph, graph.index("c")).distance.tolist() == [0, 1.5, 3.5, 5.5]


@pytest.mark.parametrize("suffix", ["hetero", "pickle"])
def test_an_undirected_graph_with_terminals(suffix):
    graph = load(f"grid.{suffix}")
    assert (graph.directed, graph.num_edges, graph.source, graph.sink) == (False, 24, 5, 15)
    np.testing.assert_array_equal(graph.edges(), hetero.generators.grid(4).edges())


def test_pickled_results_and_the_sets_that_a_seed_gives():
    results = load("results.pickle")
    for result in results.values():
        result.verify()
        assert {entry.engine for entry in result.trace} == {"host"}
    for name, method in (("mis", "auto"), ("luby", "luby")):
        again = hetero.maximal_independent_set(results[name].graph, 3, method=method)
        assert np.array_equal(again.vertices, results[name].vertices)
