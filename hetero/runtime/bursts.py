"""Which rounds one work-group may run in a single launch, and the kernel that does so."""

from collections.abc import Sequence
from typing import Any

from hetero.engines.opencl.engine import DeviceEngine
from hetero.engines.worklists import Worklist
from hetero.language import device_code
from hetero.language.device_code import BurstStage
from hetero.language.source import Kind
from hetero.runtime.step import Step

LANES = 64
MOST_LISTS = 4
# A lane runs an item's whole loop, and a GPU's lane takes about a microsecond a step.
LONGEST_ROW = 1 << 12
LONGEST_ROW_ON_A_CPU = 1 << 20


def burst_shape(
    steps: Sequence[Step], work: Worklist, device_kind: str
) -> tuple[list[Worklist], tuple[BurstStage, ...]]:
    """The worklists of a burst of these steps, and its stages. There are none if it cannot be one."""
    lists, advanced, stages = {work: 0}, {work}, []
    first, longest = steps[0].plan, LONGEST_ROW_ON_A_CPU if device_kind == "cpu" else LONGEST_ROW
    for step in steps:
        plan, over = step.plan, work if step.over is None else step.over
        if (
            not isinstance(over, Worklist)
            or (plan.source, plan.types) != (first.source, first.types)
            or step.native.rows.longest > longest
            or any(slot.kind in (Kind.BITS, Kind.TALLY) for slot in plan.signature.slots)
        ):
            return [], ()
        numbers = [
            lists.setdefault(each, len(lists))
            for each in (over, *(step.values[i] for i in plan.signature.outputs))
        ]
        stages.append(BurstStage(plan.kernel, numbers[0], over not in advanced, tuple(numbers[1:])))
        advanced.add(over)
    return (list(lists), tuple(stages)) if len(lists) <= MOST_LISTS else ([], ())


def prepare_burst(native: Any, engine: DeviceEngine, steps: Sequence[Step], work: Worklist) -> None:
    lists, shape = burst_shape(steps, work, engine.device.kind)
    if shape:
        source, types = steps[0].plan.source, steps[0].plan.types
        module = engine.module(source, (types, shape), lambda: device_code.burst_module(source, types, shape))
        native.lists, native.list_count = [each.native for each in lists], len(lists)
        native.kernel, native.lanes = module["hx_burst"].native, min(LANES, module["hx_burst"].most_lanes)
