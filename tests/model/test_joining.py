"""A GPU joins in the background, and one that cannot never costs the answer."""

import subprocess
import sys
import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest

import hetero
from hetero.algorithms import PROGRAMS
from hetero.engines.opencl import engine, presence
from hetero.runtime import joining

GRAPH = hetero.generators.kron(15)
EXPECTED = hetero.maximal_independent_set(GRAPH, method="luby", placement="host").vertices


def luby(runtime, placement="auto"):
    found = hetero.maximal_independent_set(GRAPH, method="luby", runtime=runtime, placement=placement)
    assert np.array_equal(found.vertices, EXPECTED)
    return {entry.engine for entry in found.trace}


def wait_for_builders():
    for builder in list(joining._builders):
        builder.join()


def make_worthwhile(runtime):
    """As if the host had been slow, so that no real time decides."""
    rates = runtime.plan(PROGRAMS["mis"])["select"].rates.native
    rates.host_rate = 1e5
    for known in rates.classes:
        known.key = 0


@pytest.fixture
def gpu(device, monkeypatch):
    """`device="auto"` finds it."""
    found = replace(device, kind="gpu", shares_memory=True)
    monkeypatch.setattr("hetero.runtime.machine.find_device", lambda _: found)
    yield found
    wait_for_builders()


@pytest.fixture
def held_builds(gpu, monkeypatch):
    """Builds wait for `go`, and `names` has their files."""
    go, begun, names, build = threading.Event(), threading.Event(), [], engine.build

    def held(context, device, tier, source, code):
        names.append(source.path.name)
        begun.set()
        assert go.wait(60)
        return build(context, device, tier, source, code)

    monkeypatch.setattr(engine, "build", held)
    yield go, begun, names
    go.set()


def test_the_host_carries_on_while_the_gpu_starts_and_is_then_joined(held_builds):
    go, begun, names = held_builds
    with hetero.Runtime(threads=1) as runtime:
        hetero.bfs(hetero.generators.grid(100), 0, runtime=runtime)
        assert not joining.is_building() and not runtime.machine.has_searched, "a small call starts nothing"
        assert luby(runtime) == {"host"} and begun.wait(60)
        make_worthwhile(runtime)
        assert luby(runtime) == {"host"} and joining.is_building()
        go.set()
        wait_for_builders()
        make_worthwhile(runtime)
        assert luby(runtime) == {"host", "device"} and names == ["luby.cl"]


def test_the_command_builds_while_it_reads_and_says_why_the_device_did_not_run(
    held_builds, command, monkeypatch, small_graph_file
):
    _, begun, names = held_builds
    load = hetero.cli.graph_input.load
    monkeypatch.setattr("hetero.cli.graph_input.load", lambda args: begun.wait(60) and load(args))
    monkeypatch.setattr("hetero.cli.engines.LEAST_FILE_BYTES", 0)
    summary, _ = command("bfs", small_graph_file, "--method", "mask", "--json")
    assert (
        names == ["mask.cl"]
        and summary["engines"] == ["host"]
        and "still starting" in summary["device_unused"]
    )


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["bfs", "--method", "queue"], "no round was large enough"),
        (["mis"], "keep every kernel on the host"),
        (["bfs", "--placement", "host"], "the placement is host"),
        (["bfs", "--device", "none"], "turned off"),
        (["bfs", "--method", "queue", "--device", "gpu"], "no round was expected to end sooner"),
        (["mis", "--placement", "both"], None),
    ],
)
def test_the_summary_gives_the_reason(gpu, command, small_graph_file, arguments, reason):
    summary, _ = command(*arguments, small_graph_file, "--json")
    assert summary["device_unused"] is None if reason is None else reason in summary["device_unused"]


def test_the_summary_names_a_breakpoint_that_no_round_passed(gpu, command, small_graph_file, tmp_path):
    place = "{above: device, below: host, breakpoint: 1000000}"
    (path := tmp_path / "bfs.yaml").write_text(
        f"version: 1\nalgorithm: bfs\nkernels: {{top_down: {{place: {place}}}}}"
    )
    summary, _ = command("bfs", small_graph_file, "--method", "queue", "--tuning", path, "--json")
    assert summary["device_unused"] == "no round was above its breakpoint"


@pytest.mark.parametrize(("library", "starts"), [("libintelocl.so", False), ("libVivanteOpenCL.so", True)])
def test_a_machine_with_no_gpu_never_starts_opencl(tmp_path, monkeypatch, library, starts):
    (tmp_path / "only.icd").write_text(library)
    monkeypatch.setenv("OCL_ICD_VENDORS", str(tmp_path))
    code = (
        "import sys, hetero; from hetero.runtime import joining\n"
        f"hetero.engines.opencl.drivers._in_registry = lambda: [{library!r}]\n"  # as Windows lists them
        "for _ in range(3): hetero.maximal_independent_set(hetero.generators.grid(300), method='luby')\n"
        "[builder.join() for builder in list(joining._builders)]\n"
        "print(*(name in sys.modules for name in ('pyopencl', 'hetero.model.tuner', 'matplotlib')))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert output.split() == [str(starts), "False", "False"]


@pytest.mark.parametrize(
    ("library", "has_node", "expected"),
    [
        ("libigdrcl.so", True, True),
        ("libigdrcl.so", False, False),
        ("libpocl.so", True, True),  # as on a Jetson
        ("libpocl.so", False, False),
        ("libintelocl.so", True, False),
        (None, True, False),
    ],
)
@pytest.mark.posix("device nodes")
def test_a_gpu_needs_a_node_and_a_driver(tmp_path, monkeypatch, library, has_node, expected):
    if library:
        (tmp_path / "only.icd").write_text(f"/usr/lib/{library}\n")
    monkeypatch.delitem(sys.modules, "pyopencl", raising=False)
    monkeypatch.delenv("OCL_ICD_FILENAMES", raising=False)
    monkeypatch.setenv("OCL_ICD_VENDORS", str(tmp_path))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(presence, "GPU_NODES", [str(tmp_path) if has_node else "/no/such/node"])
    assert presence.may_have_gpu() == expected


def break_builds(monkeypatch):
    module = engine.device_code.module
    monkeypatch.setattr(
        engine.device_code, "module", lambda *given: module(*given) + "\n#error no driver likes this\n"
    )


def test_a_build_that_fails_in_the_background_is_one_warning_in_the_caller(gpu, monkeypatch):
    break_builds(monkeypatch)
    with hetero.Runtime(threads=1) as runtime:
        assert not joining.is_ready(runtime.plan(PROGRAMS["mis"])["select"])
        wait_for_builders()
        make_worthwhile(runtime)
        with pytest.warns(
            hetero.HeteroWarning, match="(?s)select on the host: .*no driver likes this"
        ) as said:
            assert luby(runtime) == {"host"}
        assert len(said) == 1


@pytest.mark.parametrize("place", ["device", "both", {"breakpoint": "measured"}])
@pytest.mark.parametrize("fault", ["build", "allocation"])
def test_under_auto_the_host_carries_on(device, tier, monkeypatch, place, fault):
    """Memory runs out at each allocation in turn, so some arrays have already moved."""
    allocate, left = engine.DeviceEngine.allocate, [0]

    def running_out(self, *given):
        left[0] -= 1
        if left[0] < 0:
            raise hetero.DeviceError("out of memory")
        return allocate(self, *given)

    if fault == "build":
        break_builds(monkeypatch)
    else:
        monkeypatch.setattr(engine.DeviceEngine, "allocate", running_out)
    kernels = {name: {"place": place} for name in ("select", "deactivate")}
    with hetero.Runtime(device, 1, tier, {"algorithm": "mis", "kernels": kernels}) as runtime:
        runtime.machine.free_cores = 1
        for left[0] in range(1 if fault == "build" else 12):
            make_worthwhile(runtime)
            runtime.plan(PROGRAMS["mis"]).sizes_that_gained.clear()
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                luby(runtime)
            failed = fault == "build" or left[0] < 0
            assert [each.category for each in said] == [hetero.HeteroWarning] * failed
        left[0] = 0
        with pytest.raises(hetero.DeviceError, match=r"no driver likes this|out of memory"):
            luby(runtime, "device")
