"""The task switcher's rules: where each kernel's rounds run, and why. The native loop applies them."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from hetero import cache
from hetero.engines.opencl.devices import inherited_opencl
from hetero.errors import DeviceError, HeteroWarning
from hetero.language import device_code
from hetero.language.source import Source, data_folder
from hetero.policy import breakpoints, instruction_mix
from hetero.policy.breakpoints import Cost
from hetero.policy.instruction_mix import Mix
from hetero.policy.profile import Profile, load_profile
from hetero.policy.schema import Percent
from hetero.policy.tuning import Tuning
from hetero.runtime.machine import Machine
from hetero.runtime.program import Program

PLACES = ("host", "device", "both", None)  # as the native loop numbers them
SMALLEST_SPLIT = 64
# In items and edges. A smaller round does not pay for looking for a device, nor, unmeasured, for a GPU launch.
WORTH_A_SEARCH = 1 << 18
WORTH_A_COPY = 1 << 22
# A cost varies with the input, and a wrong move also cools the host's caches, so the device must lead by this.
DEVICE_HANDICAP = 1.05


@dataclass(frozen=True)
class Rule:
    """A round goes `above` when its margin is positive, and `below` otherwise."""

    above: str
    below: str
    cost: Cost
    reason: str
    share: float = 0.0  # of the run's size, which the margin is short of `cost`
    first: str | None = None  # where the first turn goes, whatever its size
    profile: Profile | None = None  # if set, `cost` is the seconds that the device saves
    provisional: bool = False  # it is made again once a round is large enough to look for a device

    @classmethod
    def fixed(cls, engine: str, reason: str) -> "Rule":
        if engine == "both":
            return cls("both", "host", Cost(0.5 - SMALLEST_SPLIT, 1), reason)
        return cls(engine, engine, Cost(-1), reason)

    @property
    def keeps_to_host(self) -> bool:
        return {self.above, self.below, self.first or "host"} == {"host"}

    def margin(self, size: int) -> Cost:
        return self.cost.minus(Cost(self.share * size))

    def engine_for(self, size: int, items: float, edges: float) -> str:
        return self.above if self.cost.of(items, edges) > self.share * size else self.below

    def native(self, approved: bool) -> list[Any]:
        profile, places = self.profile, map(PLACES.index, (self.above, self.below, self.first))
        tolls = (
            (profile.handover_seconds, profile.handover_seconds_per_byte, profile.move_seconds_per_byte)
            if profile
            else (0, 0, 0)
        )
        return [*self.cost, self.share, *places, profile is not None, *tolls, approved]


class Measurements:
    """A machine's profile, which is read when it is first needed unless it is given."""

    def __init__(self, machine: Machine, *given: Profile | None) -> None:
        self.machine, self._profile = machine, list(given)

    @property
    def profile(self) -> Profile | None:
        if not self._profile:
            machine, device = self.machine, self.machine.search()
            self._profile = [
                (device and machine.tier and load_profile(device.identity, machine.tier, machine.threads))
                or None
            ]
        return self._profile[0]


class Switcher:
    """Turns a program's tuning into rules. It holds no reference to the program, which is the key to it."""

    def __init__(self, program: Program, tuning: Tuning, measurements: Measurements) -> None:
        self.name, self.sources, self.kernels = program.name, program.sources, program.kernels
        self.tuning, self.machine, self._measurements = tuning, measurements.machine, measurements
        self._rules: dict[tuple[str, bool], Rule] = {}

    def rule(self, kernel: str, search: bool) -> Rule:
        """What the tuning asks for. Without `search`, a measured breakpoint does not start OpenCL to find out."""
        if (kernel, search) not in self._rules:
            self._rules[kernel, search] = self._make_rule(kernel, search)
        return self._rules[kernel, search]

    def is_measured(self, kernel: str) -> bool:
        place = self.tuning.kernels[kernel]["place"]
        return isinstance(place, dict) and place.get("breakpoint") == "measured"

    def _make_rule(self, kernel: str, search: bool) -> Rule:
        place, origin = self.tuning.settings["kernels", kernel, "place"]
        if self.kernels[kernel].host_only:
            return Rule.fixed("host", "it runs only on the host")
        if isinstance(place, str):
            return Rule.fixed(place, origin)
        if "first" in place:
            return replace(Rule.fixed(place["then"], origin), first=place["first"])
        above, below, breakpoint_ = place["above"], place["below"], place["breakpoint"]
        if breakpoint_ == "model":
            try:
                percent, reason = self.model_percent(kernel)
                return Rule(above, below, Cost(0, 1), reason, share=percent / 100)
            except DeviceError as error:
                message = (
                    f"measuring the breakpoint of kernel {kernel}, as the model lacks its counts: {error}"
                )
                warnings.warn(
                    f"{message}. They can also be written under 'instructions'", HeteroWarning, stacklevel=2
                )
        elif isinstance(breakpoint_, Percent):
            return Rule(above, below, Cost(0, 1), origin, share=breakpoint_ / 100)
        elif breakpoint_ != "measured":
            return Rule(above, below, Cost(-breakpoint_, 1), origin)
        if not search and below == "host":
            return Rule(
                above,
                below,
                Cost(-WORTH_A_SEARCH, 1, 1),
                "no round was large enough to ask",
                provisional=True,
            )
        return self._measured_rule(kernel, above, below)

    def _measured_rule(self, kernel: str, above: str, below: str) -> Rule:
        device = None if inherited_opencl() else self.machine.search()
        if device is None:
            return Rule.fixed("host", "there is no usable OpenCL device")
        if costs := self.costs(kernel):
            saving = costs["host"].minus(Cost(*(DEVICE_HANDICAP * term for term in costs["device"])))
            return Rule(above, below, saving, "costs in the profile", profile=self._measurements.profile)
        if device.kind != "gpu":
            return Rule.fixed(below, "not measured yet, and the device is not a GPU")
        work = WORTH_A_SEARCH if device.shares_memory else WORTH_A_COPY
        return Rule(
            above, below, Cost(-work, 1, 1), f"not measured yet: the safe default of {work} items and edges"
        )

    def costs(self, kernel: str) -> Mapping[str, Cost] | None:
        """The kernel's cost on each engine, unless it has not been timed since its code last changed."""
        profile, key = self._measurements.profile, f"{self.name}.{kernel}"
        if profile is None:
            return None
        digest = code_digest(self.sources[kernel])
        return profile.costs.get(key) if profile.digests.get(key, digest) == digest else None

    def factors(self, kernel: str) -> tuple[float, float, str]:
        """The frequency ratio, the performance factor for the kernel's hint, and where they come from."""
        if profile := self._measurements.profile:
            return (
                profile.frequency_ratio,
                profile.performance_factors[self.tuning.kernels[kernel]["hint"]],
                "the profile",
            )
        return breakpoints.THESIS_FREQUENCY_RATIO, breakpoints.THESIS_PERFORMANCE_FACTOR, "the thesis's APU"

    def model_percent(self, kernel: str) -> tuple[float, str]:
        """Equation 1 over the kernels in the same file as `kernel`."""
        frequency_ratio, factor, origin = self.factors(kernel)
        siblings = [name for name, each in self.sources[kernel].kernels.items() if not each.host_only]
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
        counts, origin = _counted(self.sources[kernel])
        return counts[kernel], origin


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
