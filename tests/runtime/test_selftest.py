import json
import mmap
import re
from dataclasses import replace

import numpy as np
import pytest

import hetero
from hetero import timing
from hetero.cli.main import main
from hetero.engines.opencl.devices import failed_tiers, record_failed_tiers
from hetero.runtime import Run
from hetero.selftest import algorithms, tiers


@pytest.fixture(autouse=True)
def own_findings(tmp_path, monkeypatch):
    monkeypatch.setenv("HETERO_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def selftest(device, capsys):
    def run(*flags):
        status = main(["selftest", "--device", str(hetero.devices().index(device)), *flags])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in flags else printed.out + printed.err

    return run


@pytest.fixture
def no_algorithms(monkeypatch):
    monkeypatch.setattr(algorithms, "CHECKS", {})


@pytest.fixture
def only(monkeypatch):
    """Leaves only the named algorithms' checks."""

    def keep(*names):
        monkeypatch.setattr(tiers, "checks_for", lambda tier: {})
        monkeypatch.setattr(algorithms, "CHECKS", {name: algorithms.CHECKS[name] for name in names})

    return keep


def is_mapped(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, memoryview) and isinstance(array.obj, mmap.mmap) and array.readonly


def on_launch(tier, action):
    return (
        "import os, sys, time\n"
        "from hetero.engines.opencl.engine import DeviceEngine\n"
        "kernels = DeviceEngine.compile\n"
        "def faulty(self, *call):\n"
        f"    if self.tier == {tier!r}: {action}\n"
        "    return kernels(self, *call)\n"
        "DeviceEngine.compile = faulty\n"
    )


def test_a_sound_device_passes_and_an_old_failure_is_forgotten(device, selftest):
    record_failed_tiers(device, list(device.tiers))
    status, report = selftest("--json")
    assert (status, report["passed"], report["tier"]) == (0, True, device.tiers[0])
    assert (report["name"], report["driver"]) == (device.name, device.driver)
    assert [(check["tier"], check["check"]) for check in report["checks"]] == [
        (tier, check) for tier in device.tiers for check in [*tiers.checks_for(tier), *algorithms.CHECKS]
    ]
    assert failed_tiers(device) == []
    assert {tuple(check) for check in report["checks"]} == {("tier", "check", "status", "seconds", "detail")}
    assert [(each["tier"], each["check"], each["device"]) for each in report["times"]] == [
        (tier, check, str(device)) for tier in device.tiers for check in algorithms.CHECKS
    ]
    assert all(each["host_seconds"] > 0 and each["device_seconds"] > 0 for each in report["times"])


def test_a_crashing_tier_is_reported_and_no_longer_chosen(device, fine, selftest, in_children, no_algorithms):
    in_children(
        on_launch("fine", "print('page fault', file=sys.stderr, flush=True); os.kill(os.getpid(), 9)")
    )
    status, report = selftest()
    assert status == 1
    assert re.search(
        r"fine +hand over +failed .*\n +the process ended with (signal 9 .*|status 9)\n +page fault", report
    )
    assert re.search(r"coarse +overlap +ok", report) and re.search(r"\ntier +coarse", report)
    assert hetero.Runtime(device).memory == "coarse"
    assert hetero.Runtime(device, memory="fine").memory == "fine"


def test_a_hung_tier_is_given_up_and_other_findings_stay(device, selftest, in_children, monkeypatch):
    record_failed_tiers(device, ["fine"])
    in_children(on_launch("buffer", "time.sleep(600)"))
    monkeypatch.setattr(hetero.selftest, "identify", lambda *_: device)  # which may well take longer
    status, report = selftest("--memory", "buffer", "--time-limit", "1", "--json")
    (check,) = report["checks"]
    assert (status, check["status"], check["detail"]) == (1, "failed", "no answer within 1 s")
    assert failed_tiers(device) == report["failed_selftest"] == ["fine", "buffer"]


def test_a_wrong_answer_fails_the_tier(device, selftest, in_children):
    in_children(
        "from hetero.language import device_code\n"
        "module = device_code.module\n"
        "device_code.module = lambda *call: module(*call).replace('+ salt[ITEM]', '- salt[ITEM]')\n"
    )
    status, report = selftest("--memory", "buffer")
    assert status == 1 and "an array came back from the device with the wrong contents" in report
    assert failed_tiers(device) == ["buffer"]


def solved_by(function, check):
    vars(algorithm := replace(check.algorithm))["function"] = function
    return check._replace(algorithm=algorithm)


def test_an_algorithm_that_disagrees_with_the_host_fails(device):
    def solve(graph, source, method, placement, runtime):
        return hetero.bfs(graph, int(placement != "host"), placement="host", runtime=runtime)

    check = algorithms.CHECKS["bfs"]
    with pytest.raises(
        hetero.VerificationError, match="placement='device' and the host disagree on the depth"
    ):
        solved_by(solve, check)(hetero.Runtime(device))


def test_the_saved_graph_reaches_the_device_as_a_mapping_of_its_file(device, monkeypatch):
    mapped, bind = set(), Run.bind

    def watched(run, **arguments):
        mapped.update(name for name, value in arguments.items() if is_mapped(value))
        return bind(run, **arguments)

    def solve(*terminals, placement, **options):
        mapped.clear()
        result = hetero.bellman_ford(*terminals, placement=placement, **options)
        if placement == "device":
            seen.append((mapped >= {"offsets", "targets", "weights"}, {each.engine for each in result.trace}))
        return result

    monkeypatch.setattr(Run, "bind", watched)
    check, seen = algorithms.CHECKS["sssp saved"], []
    solved_by(solve, check)(hetero.Runtime(device))
    assert seen[0] == (True, {"device"})


def test_a_driver_that_refuses_a_mapped_file_fails_only_that_check(selftest, in_children, only):
    only("sssp", "sssp saved")
    in_children(
        "import numpy as np, pyopencl as cl\n"
        "import mmap, weakref\n"
        "maps = weakref.WeakSet()\n"
        "class Noted(mmap.mmap):\n"
        "    def __init__(self, descriptor, *_, **__):\n"
        "        if descriptor >= 0: maps.add(self)\n"
        "mmap.mmap = Noted\n"
        "def in_the_file(address):\n"
        "    return any(0 <= address - np.frombuffer(each, 'u1').ctypes.data < len(each) for each in maps)\n"
        "create = cl.Buffer\n"
        "def refusing(*call, **options):\n"
        "    if 'hostbuf' in options and in_the_file(np.frombuffer(options['hostbuf'], 'u1').ctypes.data):\n"
        "        raise RuntimeError('cannot pin these pages')\n"
        "    return create(*call, **options)\n"
        "cl.Buffer = refusing\n"
    )
    status, report = selftest("--memory", "buffer", "--json")
    assert (status, [check["status"] for check in report["checks"]]) == (1, ["ok", "failed"])
    assert "cannot pin these pages" in report["checks"][1]["detail"]
    assert [each["check"] for each in report["times"]] == ["sssp"]


def test_each_engines_time_is_the_median_of_its_warm_calls(device, monkeypatch):
    costs, clock = {"host": [900, 1, 8, 2], "device": [900, 70, 30, 10], "both": [900]}, [0]

    def solve(graph, source, method, placement, runtime):
        clock[0] += costs[placement].pop(0)
        return hetero.bfs(graph, source, placement="host", runtime=runtime)

    monkeypatch.setattr(timing, "perf_counter", lambda: clock[0])
    check = algorithms.CHECKS["bfs"]
    found = solved_by(solve, check)(hetero.Runtime(device, 3))
    assert (found.host_seconds, found.device_seconds, found.host_threads) == (2, 30, 3)


def test_a_wrong_answer_gets_no_time(device):
    sources = iter([0, 1, 1, 1])

    def solve(graph, source, method, placement, runtime):
        source = next(sources) if placement == "device" else source
        return hetero.bfs(graph, source, placement="host", runtime=runtime)

    check = algorithms.CHECKS["bfs"]
    with pytest.raises(hetero.VerificationError, match="placement='device' and the host disagree"):
        solved_by(solve, check)(hetero.Runtime(device))


def test_the_text_gives_the_times_under_the_devices_name(device, selftest, monkeypatch):
    timed = hetero.selftest.Outcome("buffer", "bfs", "ok", timing=algorithms.Timing(8, 24, 3, 0.002, 0.05))
    monkeypatch.setattr(hetero.selftest, "check_tier", lambda *_: [timed])
    _, report = selftest("--memory", "buffer")
    heading, row = report.partition(f"on the host and on {device}:\n")[2].splitlines()[:2]
    assert re.split("  +", heading)[-3:] == ["host threads", "host ms", "device ms"]
    assert row.split() == ["buffer", "bfs", "8", "24", "3", "2", "50"]


def test_an_algorithm_that_the_device_cannot_run_is_skipped_aloud(device, only):
    only("sssp real")
    (outcome,) = hetero.selftest.check_tier(
        "auto", replace(device, doubles=False, wide_atomics=True), "buffer", 60
    )
    assert (outcome.status, outcome.detail) == ("skipped", "the device lacks doubles")


def test_a_device_with_no_working_tier_is_passed_over():
    for each in hetero.devices():
        record_failed_tiers(each, list(each.tiers))
    with hetero.Runtime() as runtime, pytest.warns(hetero.HeteroWarning, match="failed `hetero selftest`"):
        hetero.maximal_independent_set(hetero.generators.grid(300), method="luby", runtime=runtime).verify()
        assert runtime.device is None
    with pytest.raises(hetero.DeviceError, match="every memory tier"):
        hetero.Runtime(0)
    assert hetero.Runtime(0, memory="buffer").memory == "buffer"


@pytest.mark.parametrize(
    ("platforms", "words"),
    [
        ("[]", "there is no OpenCL device to test"),
        ("os._exit(7)", "listing the OpenCL devices failed: .* status 7"),
    ],
)
def test_a_missing_or_broken_driver_is_an_error(in_children, capsys, platforms, words):
    in_children(f"import os, pyopencl\npyopencl.get_platforms = lambda: {platforms}\n")
    assert main(["selftest"]) == 1
    assert re.search(words, capsys.readouterr().err)


@pytest.mark.parametrize("seconds", ["0", "nan", "inf"])
def test_a_senseless_time_limit_is_bad_input(selftest, seconds):
    status, report = selftest("--time-limit", seconds)
    assert status == 2 and "--time-limit must be" in report
