"""What follows from a program, its tuning, its types and a placement. It is made once, and threads share it."""

import struct
from operator import itemgetter
from typing import Any

import numpy as np

from hetero.checks import suggestion
from hetero.engines._native import ffi, lib
from hetero.engines.opencl.devices import HOW_TO_GET_A_DRIVER, Device
from hetero.errors import DeviceError
from hetero.language.source import C_TYPES, Kind
from hetero.runtime.arguments import Slot
from hetero.runtime.rules import Rule, Switcher

PLACEMENTS = ("auto", "host", "device", "both")
_C_NAMES = {np.dtype(dtype): c_type for c_type, dtype in C_TYPES.items()}
_KINDS = {Kind.SCALAR: lib.HX_SCALAR, Kind.WORKLIST: lib.HX_WORKLIST, Kind.TALLY: lib.HX_TALLY}
ARGUMENT_BYTES = ffi.sizeof("hx_argument")


class KernelPlan:
    """One kernel's argument slots, settings and rule. A step only fills in the slots."""

    host_code = ffi.NULL  # set when a step first runs there

    def __init__(self, switcher: Switcher, name: str, named_types: dict[str, str], placement: str) -> None:
        self.name, self.placement, self.switcher = name, placement, switcher
        self.source, self.kernel = switcher.sources[name], switcher.kernels[name]
        self.types = tuple(
            (each, named_types.get(each, default)) for each, default in self.source.variants[0]
        )
        self.settings = switcher.tuning.kernels[name]
        self.slots = [Slot.of(name, each, dict(self.types)) for each in self.kernel.parameters]
        self.names = {slot.name: position for position, slot in enumerate(self.slots)}
        self.values_in = itemgetter(
            *self.names, self.slots[0].name
        )  # the repeat makes it a tuple even of one
        self.scalars = [(i, slot) for i, slot in enumerate(self.slots) if slot.kind is Kind.SCALAR]
        self.pointers = [(i, slot) for i, slot in enumerate(self.slots) if slot.kind is not Kind.SCALAR]
        self.pack = struct.Struct("=" + "".join(slot.packing(ARGUMENT_BYTES) for slot in self.slots)).pack
        self.rows = self.names.get(self.kernel.rows or "", -1)
        self.outputs = [i for i, slot in self.pointers if slot.kind is Kind.WORKLIST]
        self.indexed_by_item = [self.names[each] for each in sorted(self.kernel.indexed_by_item)]

        self.rule = self._rule()
        device = switcher.machine.device
        approved = self.rule.keeps_to_host or not (
            self.rule.provisional or not device or self.obstacle(device)
        )
        parameters = [(_KINDS.get(slot.kind, lib.HX_ARRAY), slot.writes, slot.size) for slot in self.slots]
        self._parameters = ffi.new("hx_parameter[]", parameters)
        parallel_above = self.settings["parallel_above"]
        fields = {
            "parameters": self._parameters,
            "parameter_count": len(parameters),
            "rows_parameter": self.rows,
            "kernel": list(switcher.kernels).index(name),
            "poll_limit": self.settings["polls"],
            "parallel_above": -1 if parallel_above == "auto" else parallel_above,
            "rule": self.rule.native(approved),
        }
        self.native = ffi.new("hx_plan *", fields)

    def _rule(self) -> Rule:
        placement, machine = self.placement, self.switcher.machine
        if placement == "auto":
            return self.switcher.rule(self.name, machine.has_searched)
        engine = "host" if placement == "both" and self.kernel.host_only else placement
        if engine != "host" and (obstacle := self.obstacle(machine.search())):
            raise DeviceError(f"{obstacle}, so it cannot run with placement='{placement}'")
        return Rule.fixed(engine, f"placement='{placement}'")

    def obstacle(self, device: Device | None) -> str | None:
        """Why `device` cannot run the kernel, if it cannot."""
        if device is None:
            return f"there is no OpenCL device. {HOW_TO_GET_A_DRIVER}"
        if self.kernel.host_only:
            return f"kernel {self.name} runs only on the host"
        needs = self.source.needs(self.types)
        for capability, present in (("doubles", device.doubles), ("64-bit atomics", device.wide_atomics)):
            if capability in needs and not present:
                return f"kernel {self.name} needs {capability} for this data, which {device} lacks"
        return None


class Plan(dict[str, KernelPlan]):
    """Each kernel's plan by name, made when it is first asked for."""

    def __init__(self, switcher: Switcher, placement: str, types: dict[str, str]) -> None:
        self.switcher, self.placement, self._types = switcher, placement, types
        self.parameter_names = {p.name for kernel in switcher.kernels.values() for p in kernel.parameters}
        self._variants: dict[Any, Plan] = {}

    def __missing__(self, name: str) -> KernelPlan:
        program, kernels = self.switcher.name, self.switcher.kernels
        if name not in kernels:
            raise ValueError(f"{program} has no kernel '{name}'{suggestion(str(name), kernels)}")
        return self.setdefault(name, KernelPlan(self.switcher, name, self._types, self.placement))

    def placed(self, placement: str) -> "Plan":
        if placement == self.placement:
            return self
        if placement not in PLACEMENTS:
            raise ValueError(f"placement must be one of {', '.join(PLACEMENTS)}, not {placement!r}")
        if placement not in self._variants:
            self._variants[placement] = Plan(self.switcher, placement, self._types)
        return self._variants[placement]

    def typed(self, dtypes: dict[str, Any]) -> "Plan":
        """With the names of the `//! types` lines standing for these."""
        key = tuple(dtypes.items())
        if key not in self._variants:
            types = self._types | {name: self._c_type(name, dtype) for name, dtype in key}
            self._variants[key] = self if types == self._types else Plan(self.switcher, self.placement, types)
        return self._variants[key]

    def _c_type(self, name: str, dtype: Any) -> str:
        if not any(name in dict(source.variants[0]) for source in self.switcher.sources.values()):
            raise TypeError(f"no '//! types' line of {self.switcher.name} names '{name}'")
        if np.dtype(dtype) not in _C_NAMES:
            raise TypeError(f"{name} cannot be {np.dtype(dtype)}: kernels take {', '.join(C_TYPES.values())}")
        return _C_NAMES[np.dtype(dtype)]
