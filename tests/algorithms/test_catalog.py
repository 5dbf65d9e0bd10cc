import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hetero
from hetero.algorithms import PROGRAMS
from hetero.algorithms.catalog import ALGORITHMS
from hetero.bench.contenders import Problem, ours
from hetero.language.source import data_folder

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
    assert list(PROGRAMS) == [program.name for program in PROGRAMS.values()]
    assert list(PROGRAMS)[:4] == ["mis", "bfs", "sssp", "maxflow"]


def test_one_form_of_call_gives_each_answer():
    expected = {
        "mis": hetero.maximal_independent_set(GRID).vertices,
        "bfs": hetero.bfs(GRID, 7).depth,
        "sssp": hetero.bellman_ford(GRID, 7).distance,
        "maxflow": hetero.max_flow(GRID, 7, 20).value,
        "closeness": hetero.closeness(GRID).score,
    }
    np.testing.assert_equal(
        {name: ALGORITHMS[name].answer_of(ALGORITHMS[name](GRID, 7, 20)) for name in expected}, expected
    )


@each_algorithm
def test_terminals_and_options_reach_the_function(algorithm):
    parameters = inspect.signature(algorithm.function).parameters
    assert algorithm.terminals == tuple(name for name in parameters if name in ("source", "sink"))
    method, given = (
        [*algorithm.program.choices, *algorithm.program.methods[1:]][-1],
        {"source": 7, "sink": 20},
    )
    result = algorithm(GRID, **given, method=method, placement="host")
    assert (result.method, result.trace.algorithm) == (method, algorithm.name)
    assert all(getattr(result, name) == given[name] for name in algorithm.terminals)


@each_algorithm
def test_only_the_weights_that_are_ignored_leave_the_answer_alone(algorithm):
    tails, heads, weights = GRID.edges()
    doubled = hetero.Graph.from_edges(tails, heads, 2 * weights, directed=False)
    answers = [np.asarray(algorithm.answer_of(algorithm(graph, 7, 20))) for graph in (GRID, doubled)]
    same = answers[0].shape == answers[1].shape and np.allclose(*answers, rtol=1e-12, atol=0)
    assert same == (algorithm.weights == "ignored")


@each_algorithm
def test_a_whole_result_has_nothing_left_to_compute(algorithm, runs):
    with hetero.Runtime("none") as runtime:
        problem = Problem(GRID, runtime, "host", 20)
        ours(algorithm.name)(problem).solve(7)
        assert runs[0] is algorithm.program and (algorithm.from_every_vertex or len(runs) == 1)
        result = ours(algorithm.name, whole=True)(problem).solve(7)
        runs.clear()
        result.verify()
        assert runs == [] or algorithm.from_every_vertex  # their verifiers search again


NEW_MODULE = """
from dataclasses import dataclass
import numpy as np
from hetero.algorithms.common import Result, begin
from hetero.runtime.program import built_in

PROGRAM = built_in("degrees")

@dataclass(eq=False)
class Degrees(Result):
    degree: np.ndarray

    def verify(self):
        self._refute(self.degree < np.diff(self.graph.offsets), "has more arcs")

def degrees(graph, *, plus: int = 0, method="auto", placement="auto", runtime=None, progress=None, time_limit=None):
    run, method = begin(PROGRAM, graph, method, placement, runtime, progress, time_limit)
    with run:
        degree = run.empty(run.size, np.int32)
        run.launch("count", offsets=graph.offsets, plus=plus, degree=degree)
        return Degrees(graph, method, run.trace, run.runtime.threads, degree.to_numpy())
"""
NEW_KERNEL = """KERNEL(count, global const int *offsets, int plus, global int *degree)
{ degree[ITEM] = offsets[ITEM + 1] - offsets[ITEM] + plus; }"""


def test_an_algorithm_is_a_module_a_kernel_file_a_tuning_file_and_a_line(tmp_path):
    data = "kernels_cl", "tuning"  # which a wheel has inside the package
    shutil.copytree(Path(hetero.__file__).parent, tmp_path / "hetero", ignore=shutil.ignore_patterns(*data))
    for folder in data:
        shutil.copytree(data_folder(folder), tmp_path / folder)
    (tmp_path / "hetero/algorithms/degrees.py").write_text(NEW_MODULE)
    (tmp_path / "kernels_cl/degrees").mkdir()
    (tmp_path / "kernels_cl/degrees/degrees.cl").write_text(NEW_KERNEL)
    (tmp_path / "tuning/degrees.yaml").write_text("version: 1\nalgorithm: degrees\n")
    catalog, last = tmp_path / "hetero/algorithms/catalog.py", '        Algorithm("diameter"'
    catalog.write_text(
        catalog.read_text().replace(last, f'        Algorithm("degrees", "degree"),\n{last}', 1)
    )
    script = """
import hetero
from hetero.cli.main import main
hetero.write_graph(graph := hetero.generators.star(9), "star.hetero")
assert hetero.degrees(graph).degree[0] == 8
for line in "degrees star.hetero --plus 2 --verify", "explain degrees", "bench star.hetero --algorithm degrees":
    assert main([*line.split(), "--device", "none"]) == 0
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and re.search(r"max degree +10", done.stdout), done.stderr
