"""Many small rounds in one device launch, for work that has to stay there however narrow it gets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hetero.engines._native import lib
from hetero.language import device_code as code
from hetero.language.source import Kind
from hetero.runtime.dispatch import Dispatcher
from hetero.runtime.launch import Piece, check_ownership, plain_arguments
from hetero.runtime.step import Step
from hetero.runtime.worklist import Batch, Worklist

LANES = 64
MOST_ROUNDS = 4096
# A lane runs an item's whole loop, and a GPU's lane takes about a microsecond a step.
LONGEST_ITEM = 1 << 12
LONGEST_ITEM_ON_A_CPU = 1 << 20


class Stage(NamedTuple):
    """One step's turn in a round."""

    step: Step
    over: Worklist | int
    advances: bool  # `over` is filled earlier in the round


def _worklists(stages: Sequence[Stage], work: Worklist) -> list[Worklist]:
    used = (
        each
        for stage in stages
        for each in (stage.over, *stage.step._outputs())
        if isinstance(each, Worklist)
    )
    return list(dict.fromkeys([work, *used]))


def can_burst(stages: Sequence[Stage], work: Worklist, device_kind: str) -> bool:
    first = stages[0].step
    longest = LONGEST_ITEM_ON_A_CPU if device_kind == "cpu" else LONGEST_ITEM
    return len(_worklists(stages, work)) <= code.BURST_MAX_LISTS and all(
        isinstance(over, Worklist)
        and (step._source, step._types) == (first._source, first._types)
        and step._longest <= longest
        and not any(parameter.kind in (Kind.BITS, Kind.TALLY) for parameter in step._kernel.parameters)
        for step, over, _ in stages
    )


def burst_shape(stages: Sequence[Stage], work: Worklist) -> tuple[code.BurstStage, ...]:
    lists = _worklists(stages, work)
    return tuple(
        code.BurstStage(step._kernel, lists.index(over), advances, tuple(map(lists.index, step._outputs())))
        for step, over, advances in stages
        if isinstance(over, Worklist)
    )


def run_burst(
    dispatcher: Dispatcher, stages: Sequence[Stage], work: Worklist, most_rounds: int
) -> tuple[int, int]:
    """Run rounds while they stay small. Returns how many rounds and items that was."""
    engine, counters = dispatcher.enter_device()
    first, lists = stages[0].step, _worklists(stages, work)
    shape = burst_shape(stages, work)
    module = engine.kernels(
        first._source, (first._types, shape), lambda: code.burst_module(first._source, first._types, shape)
    )
    record = Piece.whole(first, Batch(None, len(work), work.round)).record("device")
    with engine.reporting(f"running a burst of kernel {first.name}"):
        counters.host[:] = 0
        counters.host[code.BURST_LISTS :].reshape(-1, 4)[: len(lists), :2] = [
            (each._native.pushed, len(each)) for each in lists
        ]
        arguments = [
            counters._for_device(engine, True),
            np.int32(work.round),
            np.int32(min(most_rounds, MOST_ROUNDS)),
        ]
        for each in lists:
            arguments += [half._for_device(engine, True) for half in (each._front(), each._back())]
            arguments.append(np.int32(each.capacity))
        arguments += [argument for stage in stages for argument in plain_arguments(stage.step, engine)]
        if engine.strict:
            for step, _, _ in stages:
                check_ownership(step, "device")
        kernel = module["hx_burst"]
        event = engine.enqueue(kernel, arguments, 1, min(LANES, engine.most_lanes(kernel)))
        engine.wait(event, first.name, (arguments, stages))
        results = counters._peek().tolist()

    if results[code.BURST_OVERFLOW]:
        raise ValueError(f"the rounds of kernel {first.name} pushed more items than a worklist's capacity")
    items = [len(work)] + [0] * len(lists)
    for number, each in enumerate(lists):
        native = each._native
        native.pushed, native.size, taken, advances = results[code.BURST_LISTS + 4 * number :][:4]
        native.taken += taken
        native.round += advances
        native.back ^= advances & 1
        items[number] += taken
        each._check(first.name)
    items[0] -= len(work)

    # The device does not time the steps apart, so each gets an equal part of the launch.
    record.rounds = results[code.BURST_ROUNDS]
    record.duration = (lib.hx_now() - record.start) // len(stages)
    units = 0
    for (step, _, _), stage in zip(stages, shape, strict=True):
        record.step, record.items = step._native.id, items[stage.over]
        record.edges = int(record.items * step._native.mean_edges)
        dispatcher.recorder.add(step._native, record)
        record.start += record.duration
        units += record.items + record.edges
    return record.rounds, units
