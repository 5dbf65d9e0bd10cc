import inspect

import numpy as np
import pytest

import hetero
from hetero.algorithms import PROGRAMS
from hetero.algorithms.catalog import ALGORITHMS
from hetero.bench.contenders import Problem, ours

GRID = hetero.generators.grid(6)
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=list(ALGORITHMS))


@pytest.fixture
def runs(monkeypatch):
    """The programs that have been run."""
    programs, run = [], hetero.Runtime.run

    def noted(runtime, program, *arguments, **options):
        programs.append(program)
        return run(runtime, program, *arguments, **options)

    monkeypatch.setattr(hetero.Runtime, "run", noted)
    return programs


def test_the_programs_keep_their_names_and_order():
    assert (
        list(PROGRAMS) == [program.name for program in PROGRAMS.values()] == ["mis", "bfs", "sssp", "maxflow"]
    )


def test_one_form_of_call_gives_each_answer():
    expected = {
        "mis": hetero.maximal_independent_set(GRID).vertices,
        "bfs": hetero.bfs(GRID, 7).depth,
        "sssp": hetero.bellman_ford(GRID, 7).distance,
        "maxflow": hetero.max_flow(GRID, 7, 20).value,
    }
    np.testing.assert_equal(
        {name: each.answer_of(each(GRID, 7, 20)) for name, each in ALGORITHMS.items()}, expected
    )


@each_algorithm
def test_terminals_and_options_reach_the_function(algorithm):
    parameters = inspect.signature(algorithm.function).parameters
    assert algorithm.terminals == tuple(name for name in parameters if name in ("source", "sink"))
    method, given = algorithm.program.methods[-1], {"source": 7, "sink": 20}
    result = algorithm(GRID, **given, method=method, placement="host")
    assert (result.method, result.trace.algorithm) == (method, algorithm.name)
    assert all(getattr(result, name) == given[name] for name in algorithm.terminals)


@each_algorithm
def test_only_the_weights_that_are_ignored_leave_the_answer_alone(algorithm):
    tails, heads, weights = GRID.edges()
    doubled = hetero.Graph.from_edges(tails, heads, 2 * weights, directed=False)
    same = np.array_equal(*(algorithm.answer_of(algorithm(graph, 7, 20)) for graph in (GRID, doubled)))
    assert same == (algorithm.weights == "ignored")


@each_algorithm
def test_a_whole_result_has_nothing_left_to_compute(algorithm, runs):
    with hetero.Runtime("none") as runtime:
        problem = Problem(GRID, runtime, "host", 20)
        ours(algorithm.name)(problem).solve(7)
        assert runs == [algorithm.program]
        result = ours(algorithm.name, whole=True)(problem).solve(7)
        runs.clear()
        result.verify()
        assert runs == []
