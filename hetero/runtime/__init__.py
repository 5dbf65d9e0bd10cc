"""Kernels, shared memory and the two engines. Nothing here knows of graphs."""

from hetero.engines.opencl.devices import Device, devices
from hetero.engines.trace import Trace, TraceEntry
from hetero.runtime.memory import SharedArray
from hetero.runtime.program import Program
from hetero.runtime.run import Progress, Run
from hetero.runtime.runtime import Runtime, default_runtime
from hetero.runtime.step import Overlap, Step
from hetero.runtime.worklist import FullBits, Worklist

__all__ = [
    "Device",
    "FullBits",
    "Overlap",
    "Program",
    "Progress",
    "Run",
    "Runtime",
    "SharedArray",
    "Step",
    "Trace",
    "TraceEntry",
    "Worklist",
    "default_runtime",
    "devices",
]
