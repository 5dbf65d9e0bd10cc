"""Running a program's trial under other settings, on the same threads and device."""

import weakref
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from hetero.policy.tuning import TuningSource, read_layers
from hetero.runtime import Program, Run, Runtime, Trace
from hetero.runtime.device_engine import DeviceEngine

OnStatus = Callable[[str], object] | None

# Unlike `device`, this never sums small rounds into one launch, so each has its own time.
EVERY_ROUND_ON_DEVICE = {"above": "device", "below": "host", "breakpoint": 0}


class Trial(Protocol):
    """Runs a program on `graph`, which may be None, raises if the answer is wrong, and returns the trace."""

    def __call__(self, graph: Any, runtime: Runtime, placement: str = ..., /) -> Trace: ...


class Variant(Runtime):
    """`base` with more tuning laid over its own. It shares what `base` has built and placed, so is not closed."""

    _time_limit: float | None = None

    def __init__(self, base: Runtime, tuning: TuningSource = None, time_limit: float | None = None) -> None:
        _ = base.profile  # found once, for all its variants
        vars(self).update(vars(base))
        self._base = base
        if time_limit is not None:
            self._time_limit = time_limit
        self._layers = base._layers + read_layers(tuning)
        self._tunings = weakref.WeakKeyDictionary()

    def run(self, program: Program, size: int, **options: Any) -> Run:
        if self._time_limit is not None:
            options["time_limit"] = self._time_limit
        return super().run(program, size, **options)

    def close(self) -> None:
        pass

    def _device_engine(self) -> DeviceEngine:
        return self._base._device_engine()


def describe_setup(runtime: Runtime) -> str:
    device = f"{runtime.device} with {runtime.memory} memory" if runtime.device else "no device"
    return f"{runtime.threads} host thread{'s' * (runtime.threads > 1)} and {device}"


def check_arguments(program: Program, trial: Trial) -> None:
    if not isinstance(program, Program):
        raise TypeError(f"program must be a hetero.Program, not {type(program).__name__}")
    if not callable(trial):
        raise TypeError(
            f"trial must be a function of (graph, runtime, placement), not {type(trial).__name__}"
        )


def run_trial(program: Program, trial: Trial, graph: Any, runtime: Runtime, placement: str = "auto") -> Trace:
    trace = trial(graph, runtime, placement)
    if not isinstance(trace, Trace):
        raise ValueError(f"the trial of {program.name} must return run.trace, not {type(trace).__name__}")
    if trace.algorithm != program.name:
        raise ValueError(f"the trial of {program.name} returned a trace of {trace.algorithm}")
    return trace


def placed(program: Program, places: Mapping[str, Any]) -> dict[str, Any]:
    """The tuning that gives each of these kernels its place."""
    return {"algorithm": program.name, "kernels": {name: {"place": each} for name, each in places.items()}}


def everywhere(program: Program, place: Any) -> dict[str, Any]:
    """The tuning that gives `place` to every kernel that can run on either engine."""
    return placed(program, {name: place for name, kernel in program.kernels.items() if not kernel.host_only})
