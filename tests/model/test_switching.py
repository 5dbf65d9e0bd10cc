import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import hetero
from hetero.algorithms import PROGRAMS
from hetero.experiments.thesis import FILES
from hetero.model.trials import Variant, everywhere, placed
from hetero.policy import instruction_mix
from hetero.policy.breakpoints import Cost
from hetero.policy.profile import Profile
from hetero.runtime import rules

PROFILE = Profile(2.0, {"throughput": 1.0, "compute": 4.0}, 1e-4, 0.0, 0.0)
# With its handicap, the device wins rounds of more than 100 items.
CROSSING = {"host": Cost(0, 1e-6), "device": Cost(100.5e-6 / rules.DEVICE_HANDICAP)}


def engines(trace, kernel):
    """Where the kernel ran in each round."""
    return list(
        {(entry.round, entry.engine): entry.engine for entry in trace if entry.kernel == kernel}.values()
    )


def halvings(halving, runtime, place, profile=None):
    """The sizes of the rounds, which go 512, 256 ... 1, that ran on the device."""
    variant = Variant(runtime, placed(halving.PROGRAM, {"halve": place}))
    variant.profile = profile
    trace = halving.trial(None, variant)
    return [entry.items for entry in trace if entry.kernel == "halve" and entry.engine == "device"]


def test_equation_1_gives_the_thesis_figure():
    assert hetero.model.breakpoint_percent(5.5, 1 / 16, [9.12, 1.02, 0.89]) == pytest.approx(26.37, abs=0.005)


@pytest.mark.parametrize("arguments", [(0, 1, [1]), (1, float("nan"), [1]), (1, 1, []), (1, 1, [2, -1])])
def test_equation_1_refuses_what_is_no_measurement(arguments):
    with pytest.raises(ValueError, match=r"positive|negative"):
        hetero.model.breakpoint_percent(*arguments)


@pytest.mark.parametrize(
    ("place", "on_device"),
    [
        ("host", []),
        ({"first": "device", "then": "host"}, [512]),
        ({"breakpoint": 128}, [512, 256]),
        ({"breakpoint": "12%"}, [512, 256, 128]),
        ({"above": "host", "below": "device", "breakpoint": 4}, [4, 2, 1]),
    ],
)
def test_rounds_go_where_the_tuning_says(halving, shared_runtime, place, on_device):
    assert halvings(halving, shared_runtime, place) == on_device


@pytest.mark.parametrize(
    ("hint", "on_device"), [("throughput", [512, 256]), ("compute", [512, 256, 128, 64])]
)
def test_the_model_takes_the_factor_of_the_hint(halving, shared_runtime, hint, on_device):
    # 100 / (2 x 1 x 3) is 16.7% of 1024, and a factor of 4 makes it 4.2%.
    counts = {
        name: {"instructions": {"scalar": 5, "vector": 5}, "hint": hint} for name in halving.PROGRAM.kernels
    }
    runtime = Variant(shared_runtime, {"algorithm": "halving", "kernels": counts})
    assert halvings(halving, runtime, {"breakpoint": "model"}, PROFILE) == on_device


def test_without_counts_the_model_says_so_and_measures(halving, shared_runtime, monkeypatch):
    monkeypatch.setattr(instruction_mix, "find_toolchain", lambda: None)
    monkeypatch.setattr(
        rules.cache, "find", lambda key, find=rules.cache.find: None if "mix" in key else find(key)
    )
    profile = replace(PROFILE, costs={"halving.halve": CROSSING})
    with pytest.warns(hetero.HeteroWarning, match="measuring the breakpoint of kernel halve"):
        assert halvings(halving, shared_runtime, {"breakpoint": "model"}, profile) == [512, 256, 128]
    built_in = hetero.model.explain(PROGRAMS["mis"], runtime=shared_runtime)["kernels"]["select"]
    assert built_in["instructions"]["from"] == "the package"


def test_clang_counts_the_instructions_that_a_kernel_has():
    if instruction_mix.find_toolchain() is None:
        (pytest.fail if os.getenv("CI") else pytest.skip)("there is no clang with AMD's device libraries")
    kernel = "kernel void hx_run_{}(global float *x) {{ float v = x[get_global_id(0)]; {} x[get_global_id(0)] = v; }}"
    counts = instruction_mix.count_instructions(
        kernel.format("short", "v += 1;") + kernel.format("long", "v = v * v + 1;" * 41)
    )
    assert counts["long"].vector - counts["short"].vector == 40
    assert counts["long"].scalar == counts["short"].scalar > 0


def test_costs_of_a_kernel_that_has_changed_are_not_used(halving, shared_runtime):
    timed = replace(PROFILE, costs={"halving.halve": CROSSING})
    for digest, used in ((rules.code_digest(halving.PROGRAM.sources["halve"]), True), ("older", False)):
        profile = replace(timed, digests={"halving.halve": digest})
        assert bool(halvings(halving, shared_runtime, {"breakpoint": "measured"}, profile)) == used


@pytest.mark.parametrize(("toll", "on_device"), [(0, [512, 256, 128]), (500e-6, [256, 128]), (1e-3, [])])
def test_arrays_move_once_staying_has_cost_as_much(halving, shared_runtime, toll, on_device):
    # The device would save 411, 155 and 27 us. Moving the 4 KB of values takes `toll`.
    profile = replace(PROFILE, costs={"halving.halve": CROSSING}, move_seconds_per_byte=toll / 4096)
    assert halvings(halving, shared_runtime, {"breakpoint": "measured"}, profile) == on_device


def test_small_rounds_do_not_stay_on_the_device_for_ever(halving, device):
    with hetero.Runtime(device, memory="buffer") as runtime:
        profile = replace(PROFILE, costs={"halving.halve": CROSSING}, handover_seconds=100e-6)
        on_device = halvings(halving, runtime, {"breakpoint": "measured"}, profile)
    assert {512, 64} <= set(on_device) and 2 not in on_device


@pytest.mark.parametrize(("kind", "expected"), [("cpu", {"host"}), ("gpu", {"host", "device"})])
def test_safe_defaults_send_only_large_rounds_to_only_a_gpu(shared_runtime, monkeypatch, kind, expected):
    runtime = Variant(shared_runtime, everywhere(PROGRAMS["mis"], {"breakpoint": "measured"}))
    monkeypatch.setattr(runtime.machine, "device", replace(runtime.device, kind=kind, shares_memory=True))
    found = hetero.maximal_independent_set(hetero.generators.grid(300), method="luby", runtime=runtime)
    assert set(engines(found.trace, "select")) == expected


@pytest.mark.parametrize(("patience", "starts"), [(60, False), (0, True)])
def test_a_short_job_does_not_wait_for_opencl(patience, starts):
    code = (
        f"import sys, hetero; hetero.runtime.machine.PATIENCE_SECONDS = {patience}\n"
        "hetero.maximal_independent_set(hetero.generators.grid(300), method='luby')\n"
        "print(*(name in sys.modules for name in ('pyopencl', 'hetero.model.tuner', 'matplotlib')))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert output.split() == [str(starts), "False", "False"]


@pytest.mark.parametrize(
    ("file", "producer", "consumer"),
    [
        ("scenario-a.yaml", ("host", "host"), ("device", "device")),
        ("scenario-b.yaml", ("host", "host"), ("device", "host")),
        ("scenario-c.yaml", ("host", "device"), ("device", "host")),
    ],
)
def test_the_scenarios_of_figure_6(shared_runtime, file, producer, consumer):
    graph = hetero.generators.grid(40)
    found = hetero.maximal_independent_set(graph, runtime=Variant(shared_runtime, FILES / file))
    on_host = hetero.maximal_independent_set(graph, method="luby", placement="host")
    assert np.array_equal(found.vertices, on_host.vertices)
    for kernel, (first, then) in {"randomize": producer, "select": consumer, "deactivate": consumer}.items():
        ran = engines(found.trace, kernel)
        assert len(ran) >= 3 and ran == [first] + [then] * (len(ran) - 1)


def test_the_thesis_mis_leaves_the_device_at_the_models_breakpoint(shared_runtime):
    runtime = Variant(shared_runtime, FILES / "mis.yaml")
    runtime.profile = PROFILE
    trace = hetero.maximal_independent_set(hetero.generators.grid(40), runtime=runtime).trace
    rounds = [entry for entry in trace if entry.kernel == "deactivate"]
    assert {entry.engine for entry in rounds} == {"host", "device"}
    assert all(
        (entry.engine == "device") == (entry.items > trace.breakpoints["deactivate"]) for entry in rounds
    )


def test_the_thesis_preflow_push(shared_runtime):
    graph = hetero.generators.segmentation(16)
    runtime = Variant(shared_runtime, FILES / "preflow-push.yaml")
    flow = hetero.max_flow(graph, graph.source, graph.sink, runtime=runtime)
    flow.verify()
    assert flow.method == "synchronous"
    assert set(engines(flow.trace, "push")) == {"device"} and set(engines(flow.trace, "adjust")) == {"host"}
    first_push = min(entry.start for entry in flow.trace if entry.kernel == "push")
    searches = {(entry.start < first_push, entry.engine) for entry in flow.trace if entry.kernel == "bfs"}
    assert searches == {(True, "device"), (False, "host")}


def test_both_splits_a_round_by_the_speeds_that_it_finds(halving, shared_runtime):
    trace = halving.trial(None, shared_runtime, "both")
    first, second = (
        {entry.engine: entry for entry in trace if entry.kernel == "halve" and entry.round == number}
        for number in (1, 2)
    )
    assert first["host"].items == first["device"].items == 256
    share = first["host"].time / (first["host"].time + first["device"].time)
    assert second["device"].items == pytest.approx(256 * (0.5 + share) / 2, abs=1)
    assert second["device"].items + second["host"].items == 256
