"""Launches that are refused, fail, never end or are interrupted."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hetero
from hetero.runtime import device_engine

TOO_MANY_LANES = 1 << 30


def signed(run):
    run.launch(run.step("sign", on_host=(signs := run.zeros(run.size, np.int32))))
    return signs.host


def after(count, engine, monkeypatch, fault):
    """Let `count` launches through, and give the next to `fault`. Returns the events of the good ones."""
    enqueue, events = engine.enqueue, []

    def faulty(*call):
        if len(events) == count:
            monkeypatch.setattr(engine, "enqueue", enqueue)
            return fault(enqueue, *call)
        events.append(enqueue(*call))
        return events[-1]

    monkeypatch.setattr(engine, "enqueue", faulty)
    return events


def refuse(enqueue, kernel, arguments, groups, lanes):
    return enqueue(kernel, arguments, 1, TOO_MANY_LANES)


def abort(*_):
    return SimpleNamespace(command_execution_status=-5)


FAULTS = [(refuse, "failed while .* kernel .*INVALID_WORK"), (abort, "failed on .* with OpenCL status -5")]


@pytest.mark.parametrize(("fault", "words"), FAULTS)
@pytest.mark.parametrize("placement", ["device", "both"])
def test_a_failed_launch_is_an_error_and_the_runtime_goes_on(
    start, tier, monkeypatch, placement, fault, words
):
    with start(1000, placement, tier) as run:
        after(0, run.runtime._device_engine(), monkeypatch, fault)
        with pytest.raises(hetero.DeviceError, match=words):
            signed(run)
        assert set(signed(run)) == ({1} if placement == "device" else {1, 2})


@pytest.mark.parametrize(("fault", "words"), FAULTS)
def test_a_failed_burst_is_an_error(start, monkeypatch, fault, words):
    monkeypatch.setattr("hetero.runtime.rounds.SMALL_ROUNDS_BEFORE_BURST", 0)
    with start(10, "device") as run:
        after(0, run.runtime._device_engine(), monkeypatch, fault)
        run.bind(
            stride=1, end=10, flood_from=99, level=run.zeros(10, np.int32), next=(work := run.worklist([0]))
        )
        with pytest.raises(hetero.DeviceError, match=words):
            run.rounds(work, "walk")


def test_a_launch_refused_part_way_waits_for_its_earlier_slices(start, pair, fine, monkeypatch):
    monkeypatch.setattr("hetero.runtime.step.FIRST_DEVICE_SLICE", 10)
    with start(100, "both", fine, overlap="99%", consume={"polls": 200_000}) as run:
        earlier = after(3, run.runtime._device_engine(), monkeypatch, refuse)
        with pytest.raises(hetero.DeviceError, match="INVALID_WORK"):
            run.launch(pair(run, [99] * 100)[0])
        assert [event.command_execution_status for event in earlier] == [0, 0, 0]


def test_an_interrupted_run_waits_for_every_slice(start, pair, fine, monkeypatch):
    monkeypatch.setattr("hetero.runtime.step.FIRST_DEVICE_SLICE", 10)
    sleep = device_engine.time.sleep

    def interrupt(seconds):
        monkeypatch.setattr(device_engine.time, "sleep", sleep)
        raise KeyboardInterrupt

    run = start(100, "both", fine, overlap="99%", consume={"polls": 1_000_000})
    events = after(-1, run.runtime._device_engine(), monkeypatch, None)
    steps, _ = pair(run, [99] * 100, withheld=99)
    monkeypatch.setattr(device_engine.time, "sleep", interrupt)
    with pytest.raises(KeyboardInterrupt), run:
        run.launch(steps)
    assert [event.command_execution_status for event in events] == [0] * 10


def test_a_launch_that_never_ends_is_an_error(start, fine, monkeypatch):
    monkeypatch.setattr(device_engine, "LAUNCH_TIMEOUT_SECONDS", 0.1)
    with start(1, "device", fine) as run:
        stop = run.zeros(1, np.int32)
        try:
            with pytest.raises(hetero.DeviceError, match=r"kernel spin did not finish .* within 0\.1 s"):
                run.launch(run.step("spin", stop=stop))
            with pytest.raises(hetero.DeviceError, match="stopped answering earlier; make a new Runtime"):
                signed(run)
        finally:
            stop.host[0] = 1
            run.runtime._device_engine().queue.finish()
    monkeypatch.undo()
    with start(5, "device", fine) as run:
        assert set(signed(run)) == {1}


def test_an_allocation_that_the_driver_refuses_is_an_error(start, device, tier, monkeypatch):
    monkeypatch.setattr("hetero.system.empty", lambda length, dtype: np.empty(0, dtype))
    with (
        start(1, "device", tier, on=replace(device, max_allocation=2**62)) as run,
        pytest.raises(hetero.DeviceError, match="failed while allocating"),
    ):
        run.empty(2**50, np.uint8)
