"""A CPU device forgives a missing hand-over. Each test here removes one, and strict mode has to notice."""

import numpy as np
import pytest

import hetero
from hetero.runtime import memory
from hetero.selftest.tiers import ITEMS, hand_over

below_fine = pytest.mark.parametrize("tier", ["coarse", "buffer"], indirect=True)
on_coarse = pytest.mark.parametrize("tier", ["coarse"], indirect=True)


@pytest.fixture(autouse=True)
def strict_mode(monkeypatch):
    monkeypatch.setenv("HETERO_STRICT", "1")


def doubled(run, values):
    run.launch(run.step("add", amounts=np.arange(run.size, dtype=np.int32), values=values))
    return values


def forget_to_map(monkeypatch):
    for_host = memory.CoarseBacking.for_host

    def not_for_reading(self, write, extent):
        if write or len(self.view) != ITEMS:  # the launch's own counters are spared
            for_host(self, write, extent)

    monkeypatch.setattr(memory.CoarseBacking, "for_host", not_for_reading)


def forget_to_unmap(monkeypatch):
    monkeypatch.setattr(memory.CoarseBacking, "for_device", lambda self, write, extent: self.allocation)


@on_coarse
@pytest.mark.parametrize(
    ("forget", "error", "words"),
    [
        (forget_to_map, hetero.VerificationError, "wrong contents"),
        (forget_to_unmap, hetero.DeviceError, "strict mode: kernel stir .* does not hold 'values'"),
    ],
)
def test_a_missing_map_or_unmap_is_caught_only_in_strict_mode(
    device, tier, monkeypatch, forget, error, words
):
    hand_over(hetero.Runtime(device, memory=tier))
    forget(monkeypatch)
    with pytest.raises(error, match=words):
        hand_over(hetero.Runtime(device, memory=tier))
    if device.kind == "cpu":
        monkeypatch.setenv("HETERO_STRICT", "0")
        hand_over(hetero.Runtime(device, memory=tier))


@pytest.mark.parametrize("towards_host", [True, False])
def test_a_missing_copy_gives_a_wrong_answer(start, monkeypatch, towards_host):
    copy = memory.BufferBacking.copy
    with start(100, "device", "buffer") as run:
        values = run.array(range(100), np.int32)
        assert doubled(run, values).to_numpy().tolist() == list(range(0, 200, 2))
        values.host[:] = range(100)

        def forgetful(self, target, source, extent):
            if self is not values._backing or isinstance(target, np.ndarray) != towards_host:
                copy(self, target, source, extent)

        monkeypatch.setattr(memory.BufferBacking, "copy", forgetful)
        assert np.all(doubled(run, values).to_numpy()[1:] != np.arange(2, 200, 2))


@below_fine
def test_a_view_kept_across_a_launch_is_scrambled(start, tier):
    with start(100, "device", tier) as run:
        values = run.zeros(100, np.int32)
        kept = values.host
        doubled(run, values)
        assert set(kept.view(np.uint8)) == {0xA5}


@below_fine
def test_a_write_through_a_kept_view_is_an_error(start, tier):
    with start(100, "device", tier) as run:
        values = run.zeros(100, np.int32)
        kept = values.host
        doubled(run, values)
        kept[3] = 1
        with pytest.raises(hetero.DeviceError, match="the host wrote to an array that it did not hold"):
            values.to_numpy()


@below_fine
def test_a_host_kernel_on_an_array_that_the_device_holds_is_an_error(start, tier, monkeypatch):
    with start(100, memory=tier, add={"place": "device"}, sign={"place": "host"}) as run:
        values = doubled(run, run.zeros(100, np.int32))
        monkeypatch.setattr(values, "_for_host", lambda write: values._view)
        with pytest.raises(
            hetero.DeviceError, match="kernel sign would run on the host, which does not hold"
        ):
            run.launch(run.step("sign", on_host=values))
