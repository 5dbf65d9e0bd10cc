"""All the device code that the package can ask a driver to build: its kernel files, and their bursts."""

from typing import Any, NamedTuple
from unittest import mock

from workload import calls

import hetero
from hetero.language.device_code import BurstStage
from hetero.language.source import Source, Types, data_folder, read_source
from hetero.runtime import Run, burst
from hetero.runtime.rounds import Loop


class Burst(NamedTuple):
    source: Source
    types: Types
    shape: tuple[BurstStage, ...]


def device_sources() -> list[Source]:
    """Every kernel file in the package that has a kernel for the device."""
    sources = map(read_source, sorted(data_folder("kernels_cl").glob("*/*.cl")))
    return [each for each in sources if not all(kernel.host_only for kernel in each.kernels.values())]


def label(source: Source, types: Types, kernel: str | tuple[BurstStage, ...]) -> str:
    name = kernel if isinstance(kernel, str) else "burst of " + "+".join(each.kernel.name for each in kernel)
    return " ".join([f"{source.path.parent.name}/{source.path.name}", name, *map("=".join, types)])


def bursts() -> dict[str, Burst]:
    """The bursts that the algorithms can ask for, found by watching their loops on the host."""
    found: dict[str, Burst] = {}
    run_loop = Loop.run

    def watched(loop: Loop, *limits: Any) -> bool:
        stages = loop.stages[: loop.native.round_stages]
        on_device = not any(stage.step._kernel.host_only for stage in stages)
        if loop.work is not None and on_device and burst.can_burst(stages, loop.work, "gpu"):
            each = Burst(stages[0].step._source, stages[0].step._types, burst.burst_shape(stages, loop.work))
            found[label(*each)] = each
        return run_loop(loop, *limits)

    with (
        hetero.Runtime("none") as runtime,
        mock.patch.object(Loop, "run", watched),
        mock.patch.object(Run, "may_use_device", return_value=True),
    ):
        for call in calls(6):
            call.function(runtime=runtime, placement="host")
    return found
