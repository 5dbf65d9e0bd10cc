"""What a process need not do before its first answer."""

import pytest

from hetero.algorithms import PROGRAMS
from hetero.engines import host
from hetero.language import host_code, prepared
from hetero.language.reading import read_source
from hetero.policy import shipped, yaml_text


def test_a_search_on_the_command_loads_only_what_it_needs(python, tmp_path):
    (tmp_path / "tiny.txt").write_text("0 1\n1 2\n")
    python(
        """
        import numpy
        before = set(sys.modules)
        from hetero.cli.main import main
        assert main(["bfs", "tiny.txt"]) == 0
        slow = {"yaml", "hashlib", "numpy.random", "tarfile", "zipfile", "subprocess", "hetero.bench"}
        assert not (loaded := slow & sys.modules.keys() - before), loaded
        """
    )


def test_what_a_program_does_not_name_stays_unloaded(python, tmp_path):
    (tmp_path / "tiny.txt").write_text("0 1\n1 2\n")
    python(
        """
        import hetero
        def loaded(*parts):
            return [name for name in sys.modules if name.startswith(parts)]

        hetero.bellman_ford(hetero.generators.grid(20), 0).verify()
        assert set(hetero.__all__) <= set(dir(hetero))
        assert not loaded("hetero.graph.formats", "hetero.functions", "hetero.language.python", "pycparser")
        hetero.bfs(hetero.read_graph("tiny.txt"), 0).verify()
        assert not loaded("hetero.algorithms.many", "hetero.algorithms.grid_cut")
        assert not loaded("hetero.graph.formats.graphml", "hetero.graph.formats.dot")
        assert hetero.closeness is hetero.closeness is vars(hetero)["closeness"] and loaded("hetero.algorithms.many")
        """
    )


def test_a_program_may_share_its_name_with_an_algorithm_that_is_not_in_use(python):
    python(
        """
        import hetero
        runtime = hetero.Runtime("none", tuning={"algorithm": "closeness", "kernels": {"mine": {"place": "host"}}})
        program = hetero.Program.from_source("KERNEL(mine, int unused) {}", "closeness")
        assert runtime.tuning_for(program).changed
        """
    )


def test_tuning_for_an_algorithm_that_is_not_in_use_gives_no_warning(python):
    python(
        """
        import warnings, hetero
        from hetero.language.source import data_folder
        runtime = hetero.Runtime("none", tuning=[data_folder("tuning"), {"algorithm": "closenes"}])
        with warnings.catch_warnings(record=True, action="always") as caught:
            hetero.bfs(hetero.generators.grid(3), 0, runtime=runtime)
        assert ["'closenes' has no effect" in str(each.message) for each in caught] == [True], caught
        """
    )


@pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
def test_what_the_build_prepared_is_what_the_files_say(program):
    for source in set(program.sources.values()):
        afresh = read_source(source.path)
        assert (source.code, source.kernels, source.variants) == (
            afresh.code,
            afresh.kernels,
            afresh.variants,
        )
        symbols = {types: list(host_code.translation_units(afresh, types)) for types in afresh.variants}
        assert host._prepared_symbols.get(source) == symbols, "build the package again"


def test_a_changed_kernel_is_read_afresh(tmp_path, monkeypatch):
    (path := tmp_path / "bfs" / "serial.cl").parent.mkdir()
    path.write_text("KERNEL(changed, int x) {}")
    monkeypatch.setattr(prepared, "data_folder", lambda _: tmp_path)
    monkeypatch.setattr(prepared, "fingerprint", prepared.fingerprint.__wrapped__)
    assert list(host.built_in_source(path).kernels) == ["changed"]


def test_parsed_tuning_is_used_only_while_its_file_is_unchanged(tmp_path, monkeypatch):
    for path in shipped.PARSED.parent.glob("*.yaml"):
        assert shipped.read_documents(path) == yaml_text.read_documents(path)
    monkeypatch.setattr(shipped, "PARSED", tmp_path / "parsed.json")
    (tmp_path / "bfs.yaml").write_text("method: queue\n")
    assert shipped.read_documents(tmp_path / "bfs.yaml")[0].value["method"].value == "queue"
