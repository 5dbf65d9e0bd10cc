import gc
from dataclasses import replace

import numpy as np
import pytest

import hetero

SIZE = 1000
BYTES = 4 * SIZE
ON_DEVICE, ON_HOST = {"place": "device"}, {"place": "host"}


def frozen(values):
    array = np.array(values, np.int32)
    array.flags.writeable = False
    return array


def copied_by(run, action):
    """Whole arrays' worth of bytes, which leaves out a launch's few counters."""
    engine = run.runtime.machine.open_device()
    before = engine.state.bytes_copied
    action()
    return (engine.state.bytes_copied - before) // BYTES


@pytest.mark.parametrize("strict", ["0", "1"])
def test_each_engine_sees_what_the_other_wrote(start, tier, strict, monkeypatch):
    monkeypatch.setenv("HETERO_STRICT", strict)
    with start(SIZE, memory=tier, add=ON_DEVICE, copy=ON_HOST) as run:
        values, copies = run.array(range(SIZE), np.int32), run.zeros(SIZE, np.int32)
        run.bind(amounts=frozen([10] * SIZE), values=values, copies=copies)
        for turn in range(1, 4):
            run.launch("add", "copy")
            assert copies.host.tolist() == [item + 11 * turn - 1 for item in range(SIZE)]
            values.host[:] += 1
        assert (run.trace.memory, {entry.engine for entry in run.trace}) == (tier, {"host", "device"})


def test_a_writable_numpy_argument_is_read_afresh_each_launch(start, device, tier):
    with start(SIZE, "device", tier, on=replace(device, shares_memory=False)) as run:
        amounts, values = np.ones(SIZE, np.int32), run.zeros(SIZE, np.int32)
        step = run.step("add", amounts=amounts, values=values)
        run.launch(step)
        amounts[:] = 5
        run.launch(step)
        assert set(values.host) == {6}


def test_the_buffer_tier_copies_only_what_changed_hands(start):
    with start(SIZE, "device", "buffer") as run:
        values, copies = run.zeros(SIZE, np.int32), run.zeros(SIZE, np.int32)
        step = run.step("copy", values=values, copies=copies)
        assert copied_by(run, lambda: run.launch(step)) == 2
        assert copied_by(run, lambda: run.launch(step)) == 0
        assert copied_by(run, values.to_numpy) == 0, "the device only read it"
        assert copied_by(run, copies.to_numpy) == 1
        assert copied_by(run, copies.to_numpy) == 0
        assert copied_by(run, lambda: run.launch(step)) == 0, "the host only read it"
        values.host[0] = 1
        assert copied_by(run, lambda: run.launch(step)) == 1


def test_the_buffer_tier_copies_only_the_used_part_of_a_worklist(start):
    with start(100 * SIZE, "device", "buffer") as run:
        onward = run.worklist()
        step = run.step("relay", over=run.worklist(range(1, SIZE + 1)), onward=onward)
        assert copied_by(run, lambda: run.launch(step)) == 1
        onward.advance()
        assert copied_by(run, onward.to_numpy) == 1


def test_the_svm_tiers_copy_nothing(start, device, tier):
    with start(SIZE, "device", tier, on=replace(device, shares_memory=True)) as run:
        run.bind(amounts=frozen(range(SIZE)), values=(values := run.zeros(SIZE, np.int32)))
        assert copied_by(run, lambda: (run.launch("add"), values.host)) == (2 if tier == "buffer" else 0)


def test_a_graph_is_placed_once_and_released_with_it(device, tier):
    graph = hetero.generators.mesh(8)
    size = graph.targets.nbytes
    with hetero.Runtime(replace(device, shares_memory=False), memory=tier) as runtime:
        engine, totals = runtime.machine.open_device(), []
        for _ in range(3):
            hetero.bfs(graph, 0, method="queue", placement="device", runtime=runtime).verify()
            totals.append(engine.state.bytes_copied)
        assert size <= totals[0] <= totals[2] < 2 * size
        del graph
        gc.collect()
        assert not engine.allocator._placed


def test_arrays_outlive_their_runtime(start, tier):
    with start(SIZE, "device", tier) as run:
        values = run.zeros(SIZE, np.int32)
        run.launch(run.step("add", amounts=frozen(range(SIZE)), values=values))
        result, view = values.to_numpy(), values.host
    run.runtime.close()
    del run, values
    gc.collect()
    assert result.tolist() == list(range(SIZE))
    if tier == "fine":
        assert view.tolist() == list(range(SIZE))


def test_an_array_moves_between_runtimes_on_different_tiers(start, tier):
    values = start(SIZE, "host").zeros(SIZE, np.int32)
    for memory in (tier, "buffer", tier):
        with start(SIZE, "device", memory) as run:
            run.launch(run.step("add", amounts=frozen(range(SIZE)), values=values))
    assert values.to_numpy().tolist() == list(range(0, 3 * SIZE, 3))


def test_empty_arrays_are_valid_arguments(start, tier):
    with start(0, "device", tier) as run:
        values = run.zeros(0, np.int32)
        run.launch(run.step("add", amounts=frozen([]), values=values))
        assert values.to_numpy().shape == (0,)


def test_work_on_the_host_leaves_the_device_unopened(start):
    with start(SIZE, "host") as run:
        run.launch(run.step("sign", on_host=run.zeros(SIZE, np.int32)))
        assert run.runtime.machine.engine is None and run.trace.device is None
