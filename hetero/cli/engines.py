"""A command's device: starting it while the file is read, and saying why it took no part."""

import os
from typing import Any

from hetero.runtime import Program, Runtime, Trace
from hetero.runtime.joining import prepare_in_background

# A smaller file is read, and its graph searched, well before OpenCL could start.
LEAST_FILE_BYTES = 8 << 20


def start_device_early(runtime: Runtime, program: Program, method: str, path: str) -> None:
    """For the method's first kernel that may use it, and the others in that kernel's file."""
    if not os.path.isfile(path) or os.path.getsize(path) < LEAST_FILE_BYTES:
        return
    plan = runtime.plan(program)
    method = program.family_of(plan.switcher.tuning.method if method == "auto" else method)
    names = (
        name
        for scope in program.scopes
        if method in scope.methods and not scope.beside
        for name in scope.names
    )
    if first := next(
        (name for name in names if name in program.kernels and plan.switcher.is_measured(name)), None
    ):
        prepare_in_background(plan[first], any_types=True)


def engines_used(runtime: Runtime, program: Program, trace: Trace, placement: str) -> dict[str, Any]:
    """Fields for a command's summary."""
    return {
        "engines": sorted({entry.engine for entry in trace.totals()}, reverse=True),
        "device_unused": _why_no_device(runtime, program, trace, placement),
        "threads": runtime.threads,
        "device": trace.device,
        "memory": trace.memory,
    }


def _why_no_device(runtime: Runtime, program: Program, trace: Trace, placement: str) -> str | None:
    machine = runtime.machine
    if any(entry.engine == "device" for entry in trace.totals()):
        return None
    if placement == "host":
        return "the placement is host"
    if machine.last_refusal:
        return machine.last_refusal
    limits = trace.breakpoints
    if limits and all(entry.items <= limits.get(entry.kernel, entry.items) for entry in trace):
        return "no round was above its breakpoint"
    if reason := machine.why_device_stays_out():
        return reason
    if machine.is_building[0]:
        return "it was still starting; name it with --device to wait for it"
    switcher = runtime.plan(program).switcher
    kernels = {entry.kernel for entry in trace.totals()} & switcher.kernels.keys()
    if all(switcher.rule(kernel, search=False).keeps_to_host for kernel in kernels):
        return "this method and its tuning keep every kernel on the host"
    if not machine.has_searched:
        return "no round was large enough to start it"
    return "no round was expected to end sooner with it"
