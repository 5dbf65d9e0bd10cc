"""The task switcher: where each kernel runs in each round, and why."""

import json
import sys
import time
import warnings
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from hetero import cache
from hetero.engines.opencl.devices import HOW_TO_GET_A_DRIVER, inherited_opencl
from hetero.errors import DeviceError, HeteroWarning
from hetero.language import device_code
from hetero.language.source import Source, data_folder
from hetero.policy import breakpoints, instruction_mix
from hetero.policy.breakpoints import Cost
from hetero.policy.instruction_mix import Mix
from hetero.policy.schema import Percent
from hetero.policy.tuning import Tuning
from hetero.runtime.launch import missing_capability
from hetero.runtime.step import Step
from hetero.runtime.worklist import Batch

if TYPE_CHECKING:
    from hetero.runtime.program import Program
    from hetero.runtime.runtime import Runtime

PLACEMENTS = ("auto", "host", "device", "both")
SMALLEST_SPLIT = 64
# In items and edges. A smaller round does not pay for looking for a device, nor, unmeasured, for a GPU launch.
WORTH_A_LOOK = 1 << 18
WORTH_A_COPY = 1 << 22
# Starting OpenCL takes some tenths of a second, so a runtime first spends this long in runs with large rounds.
PATIENCE_SECONDS = 3.0
# A cost varies with the input, and a wrong move also cools the host's caches, so the device must lead by this.
DEVICE_HANDICAP = 1.05
ALWAYS, NEVER = Cost(1), Cost(-1)

_seconds_without_looking: "weakref.WeakKeyDictionary[Runtime, float]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Plan:
    """A round goes `above` when `rule` is positive for it, and `below` otherwise."""

    above: str
    below: str
    rule: Cost
    reason: str
    first: str | None = None  # where the first turn goes, whatever its size
    measured: bool = False  # `rule` is the seconds that the device saves
    provisional: bool = False  # it is made again once a round is large enough to look for a device

    @classmethod
    def fixed(cls, engine: str, reason: str) -> "Plan":
        if engine == "both":
            return cls("both", "host", Cost(0.5 - SMALLEST_SPLIT, 1), reason)
        return cls(engine, engine, NEVER, reason)

    @property
    def engines(self) -> set[str]:
        return {self.above, self.below, self.first or self.below}

    def leaves_host(self) -> Cost:
        """The rule for the native loop, which only knows whether to hand a round over."""
        if self.first not in (None, "host") or "host" not in (self.above, self.below):
            return ALWAYS
        if self.first == "host":
            return NEVER if self.engines == {"host"} else ALWAYS
        if self.below == "host":
            return NEVER if self.above == "host" else self.rule
        return Cost(1e-12).minus(self.rule)


class Switcher:
    def __init__(
        self, runtime: "Runtime", program: "Program", tuning: Tuning, placement: str, size: int
    ) -> None:
        self.runtime, self.program, self.tuning, self.placement, self.size = (
            runtime,
            program,
            tuning,
            placement,
            size,
        )
        self.plans: dict[Step, Plan] = {}
        self._had_first_turn: set[str] = set()
        self._counted_until = time.monotonic()
        self._forgone = {"host": 0.0, "device": 0.0}

    def enrol(self, step: Step, role: str | None = None) -> None:
        """Plan for a step. `role` is "producer" or "consumer" if it is one of an overlapped pair."""
        if self.placement == "auto":
            plan = self.tuned_plan(step.name, look=self.runtime._has_looked)
        elif self.placement == "both" and (role or step._kernel.host_only):
            on_device = role == "consumer" and not step._kernel.host_only
            plan = Plan.fixed("device" if on_device else "host", "placement='both'")
        else:
            plan = Plan.fixed(self.placement, f"placement='{self.placement}'")
        self._adopt(step, plan)

    def _adopt(self, step: Step, plan: Plan) -> None:
        if step.name in self._had_first_turn:
            plan = replace(plan, first=None)
        if (
            self.placement in ("device", "both")
            and plan.engines != {"host"}
            and (obstacle := self._obstacle(step))
        ):
            raise DeviceError(f"{obstacle}, so it cannot run with placement='{self.placement}'")
        self.plans[step] = plan
        step._native.rule = plan.leaves_host()

    def _obstacle(self, step: Step) -> str | None:
        device = self.runtime.device
        return (
            missing_capability(step, device)
            if device
            else f"there is no OpenCL device. {HOW_TO_GET_A_DRIVER}"
        )

    def choose(self, step: Step, batch: Batch) -> str:
        plan = self.plans[step]
        if plan.provisional and plan.rule.of(batch.size, batch.edges) > 0:
            if plan.below == "host" and not self._time_to_look():
                return "host"
            self._adopt(step, plan := self.tuned_plan(step.name, look=True))
        margin = plan.rule.of(batch.size, batch.edges)
        is_above = self._worth_the_device(step, margin) if plan.measured else margin > 0
        engine = plan.first or (plan.above if is_above else plan.below)
        if engine != "host" and self.placement == "auto" and (obstacle := self._obstacle(step)):
            if not self._by_measurement(step.name):
                message = f"running kernel {step.name} on the host, against its tuning: {obstacle}"
                warnings.warn(message, HeteroWarning, stacklevel=2)
            self._adopt(step, Plan.fixed("host", obstacle))
            return "host"
        return engine

    def _time_to_look(self) -> bool:
        now = time.monotonic()
        spent = _seconds_without_looking.get(self.runtime, 0.0) + now - self._counted_until
        _seconds_without_looking[self.runtime], self._counted_until = spent, now
        return spent > PATIENCE_SECONDS or "pyopencl" in sys.modules

    def _worth_the_device(self, step: Step, saving: float) -> bool:
        """Arrays change hands once the rounds that stayed with them have lost as much time as that takes."""
        faster, slower = ("device", "host") if saving > 0 else ("host", "device")
        toll = self._handover_seconds(step, faster) - self._handover_seconds(step, slower)
        if toll > 0:
            self._forgone[faster] += abs(saving)
            if self._forgone[faster] < toll:
                return slower == "device"
            self._forgone = dict.fromkeys(self._forgone, 0.0)
        return faster == "device"

    def end_turn(self, step: Step) -> None:
        if self.plans[step].first:
            self._had_first_turn.add(step.name)
            for each, plan in list(self.plans.items()):
                self._adopt(each, plan)

    def _by_measurement(self, kernel: str) -> bool:
        place = self.tuning.kernels[kernel]["place"]
        return isinstance(place, dict) and place.get("breakpoint") == "measured"

    def tuned_plan(self, kernel: str, look: bool) -> Plan:
        """What the tuning asks for. Without `look`, a measured breakpoint does not start OpenCL to find out."""
        place, origin = self.tuning.settings["kernels", kernel, "place"]
        if self.program.kernels[kernel].host_only:
            return Plan.fixed("host", "it runs only on the host")
        if isinstance(place, str):
            return Plan.fixed(place, origin)
        if "first" in place:
            return replace(Plan.fixed(place["then"], origin), first=place["first"])
        above, below, breakpoint_ = place["above"], place["below"], place["breakpoint"]
        if breakpoint_ == "model":
            try:
                percent, reason = self.model_percent(kernel)
                return Plan(above, below, Cost(-percent / 100 * self.size, 1), reason)
            except DeviceError as error:
                message = (
                    f"measuring the breakpoint of kernel {kernel}, as the model lacks its counts: {error}"
                )
                warnings.warn(
                    f"{message}. They can also be written under 'instructions'", HeteroWarning, stacklevel=2
                )
        elif breakpoint_ != "measured":
            items = breakpoint_ / 100 * self.size if isinstance(breakpoint_, Percent) else breakpoint_
            return Plan(above, below, Cost(-items, 1), origin)
        if not look:
            return Plan(
                above, below, Cost(-WORTH_A_LOOK, 1, 1), "no round was large enough to ask", provisional=True
            )
        return self._measured_plan(kernel, above, below)

    def _measured_plan(self, kernel: str, above: str, below: str) -> Plan:
        device = None if inherited_opencl() else self.runtime.device
        if device is None:
            return Plan.fixed("host", "there is no usable OpenCL device")
        if costs := self.costs(kernel):
            saving = costs["host"].minus(Cost(*(DEVICE_HANDICAP * term for term in costs["device"])))
            return Plan(above, below, saving, "costs in the profile", measured=True)
        if device.kind != "gpu":
            return Plan.fixed(below, "not measured yet, and the device is not a GPU")
        work = WORTH_A_LOOK if device.shares_memory else WORTH_A_COPY
        return Plan(
            above, below, Cost(-work, 1, 1), f"not measured yet: the safe default of {work} items and edges"
        )

    def costs(self, kernel: str) -> Mapping[str, Cost] | None:
        """The kernel's cost on each engine, unless it has not been timed since its code last changed."""
        profile, key = self.runtime.profile, f"{self.program.name}.{kernel}"
        if profile is None:
            return None
        digest = code_digest(self.program.sources[kernel])
        return profile.costs.get(key) if profile.digests.get(key, digest) == digest else None

    def _handover_seconds(self, step: Step, engine: str) -> float:
        """What it would take to bring the step's arrays to `engine`."""
        profile = self.runtime.profile
        if profile is None:
            return 0.0
        seconds = 0.0
        for _, array, writes in step._shared_arrays():
            if not array._held_by(engine, writes):
                per_byte = (
                    profile.handover_seconds_per_byte if array._backing else profile.move_seconds_per_byte
                )
                seconds += profile.handover_seconds + per_byte * array._extent * array.dtype.itemsize
        device = self.runtime.device
        if engine == "device" and device and not device.shares_memory:
            constants = (value for value in step._arguments.values() if isinstance(value, np.ndarray))
            unplaced = (each.nbytes for each in constants if not self.runtime._device_engine().holds(each))
            seconds += sum(unplaced) * profile.handover_seconds_per_byte
        return seconds

    def factors(self, kernel: str) -> tuple[float, float, str]:
        """The frequency ratio, the performance factor for the kernel's hint, and where they come from."""
        if profile := self.runtime.profile:
            return (
                profile.frequency_ratio,
                profile.performance_factors[self.tuning.kernels[kernel]["hint"]],
                "the profile",
            )
        return breakpoints.THESIS_FREQUENCY_RATIO, breakpoints.THESIS_PERFORMANCE_FACTOR, "the thesis's APU"

    def model_percent(self, kernel: str) -> tuple[float, str]:
        """Equation 1 over the kernels in the same file as `kernel`."""
        frequency_ratio, factor, origin = self.factors(kernel)
        siblings = [name for name, each in self.program.sources[kernel].kernels.items() if not each.host_only]
        percent = breakpoints.breakpoint_percent(
            frequency_ratio, factor, [self.mix(name)[0].ratio for name in siblings]
        )
        return (
            percent,
            f"the model's {percent:.3g}%, with factors from {origin} and counts from {self.mix(kernel)[1]}",
        )

    def mix(self, kernel: str) -> tuple[Mix, str]:
        """The kernel's instruction counts, and where they come from."""
        written, origin = self.tuning.settings["kernels", kernel, "instructions"]
        if written:
            return Mix(**written), origin
        counts, origin = _counted(self.program.sources[kernel])
        return counts[kernel], origin

    def breakpoints(self) -> dict[str, float]:
        roots = {
            step.name: plan.rule.root(step._native.mean_edges)
            for step, plan in self.plans.items()
            if not plan.provisional
        }
        return {kernel: items for kernel, items in roots.items() if items is not None}


@lru_cache(maxsize=64)
def code_digest(source: Source) -> str:
    return cache.digest(*source.code.split())


def _counted(source: Source) -> tuple[dict[str, Mix], str]:
    code = device_code.module(source, source.variants[0])
    key = cache.digest(code)
    if shipped := instruction_mix.shipped_counts(data_folder("tuning") / "instructions.json").get(key):
        return shipped, "the package"
    if stored := cache.find(f"mix{key}"):
        counts: dict[str, Any] = json.loads(stored.read_bytes())
    else:
        counts = instruction_mix.count_instructions(code)
        cache.store(f"mix{key}", json.dumps(counts).encode())
    return {name: Mix(*mix) for name, mix in counts.items()}, "clang"
