"""The runtime: host threads, a device, and the tuning in force."""

import os
import sys
import threading
import weakref
from collections.abc import Callable
from functools import cache
from typing import Any, Self

from hetero import system
from hetero.engines._native import lib
from hetero.engines.opencl.devices import (
    HOW_TO_GET_A_DRIVER,
    TIERS,
    Device,
    choose_tier,
    describe,
    find_device,
    inherited_opencl,
    opencl,
)
from hetero.errors import DeviceError, TuningError
from hetero.policy.profile import Profile, load_profile
from hetero.policy.tuning import Layer, Tuning, TuningSource, check_algorithm_name, read_layers
from hetero.runtime import program as programs
from hetero.runtime.device_engine import DeviceEngine, release_finished
from hetero.runtime.host_engine import create_engine
from hetero.runtime.program import Program
from hetero.runtime.run import Progress, Run, Watch, whole_number

MOST_THREADS = 1024
_runtimes: "weakref.WeakSet[Runtime]" = weakref.WeakSet()


def _renew_locks() -> None:
    """A lock that another thread held at a fork would never be released in the child."""
    for runtime in _runtimes:
        runtime._lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_locks)


class Runtime:
    """Where algorithms run. Several threads may share one, and several may coexist.

    `device` is "auto", "none", "gpu", "cpu", a number or part of a name from `hetero devices`, or the
    application's own pyopencl device, context or in-order queue. `threads` defaults to the cores that the
    process may use. `memory` is "auto", "fine", "coarse" or "buffer". `tuning` is a YAML file, a folder of
    them, a mapping, or a list of these. No thread starts and no device opens until work needs it.
    """

    def __init__(
        self,
        device: Any = "auto",
        threads: int | None = None,
        memory: str = "auto",
        tuning: TuningSource = None,
    ) -> None:
        if memory not in ("auto", *TIERS):
            raise ValueError(f"memory must be auto, {', '.join(TIERS)}, not {memory!r}")
        self.threads = (
            system.available_cores() if threads is None else whole_number(threads, "threads", 1, MOST_THREADS)
        )
        self._wanted, self._memory = device, memory
        self._layers = read_layers(tuning)
        self._tunings: weakref.WeakKeyDictionary[Program, Tuning] = weakref.WeakKeyDictionary()
        self._lock = threading.RLock()
        self._closed = self._has_looked = False
        self._device: Device | None = None
        self._tier: str | None = None
        self._adopted: dict[str, Any] = {}
        self._engine: DeviceEngine | None = None
        self._profile: list[Profile | None] = []
        for layer in self._layers:
            self._check_early(layer)
        if device != "auto" or memory != "auto":
            self._look()
        self._host = create_engine(self.threads)
        _runtimes.add(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        device = (
            f"{self._device}, {self._tier} memory"
            if self._device
            else "no device"
            if self._has_looked
            else "device unopened"
        )
        return f"<Runtime: {self.threads} threads, {device}{', closed' * self._closed}>"

    def __reduce__(self) -> Any:
        raise TypeError("a Runtime cannot be pickled: make one in each process")

    def close(self) -> None:
        """End the threads and let go of the device. Results stay valid, and a call in progress raises ValueError."""
        with self._lock:
            self._closed = True
            self._engine = None
            lib.hx_engine_stop(self._host)
        release_finished()

    @property
    def device(self) -> Device | None:
        """The OpenCL device, if there is one. Asking starts OpenCL."""
        self._look()
        return self._device

    @property
    def memory(self) -> str | None:
        """The memory tier in use with the device."""
        self._look()
        return self._tier

    @property
    def profile(self) -> Profile | None:
        """What `hetero calibrate` measured for this device, tier and number of threads. It can be replaced."""
        if not self._profile:
            device, tier = self.device, self.memory
            self._profile = [load_profile(device.identity, tier, self.threads) if device and tier else None]
        return self._profile[0]

    @profile.setter
    def profile(self, profile: Profile | None) -> None:
        self._profile = [profile]

    def run(
        self,
        program: Program,
        size: int,
        *,
        placement: str = "auto",
        progress: Callable[[Progress], object] | None = None,
        time_limit: float | None = None,
    ) -> Run:
        """Begin a run of `program` on a problem of `size` items, which percentages in its tuning refer to."""
        if not isinstance(program, Program):
            raise TypeError(f"program must be a hetero.Program, not {type(program).__name__}")
        self._check_open()
        return Run(self, program, size, placement, Watch(progress, time_limit, self._check_open))

    def tuning_for(self, program: Program) -> Tuning:
        """The program's default tuning with this runtime's laid over it."""
        if program not in self._tunings:
            for layer in program.default_tuning:
                if not layer.is_for(program.name):
                    raise TuningError(
                        f"{layer.where}: this is for '{layer.algorithm}', not for '{program.name}'"
                    )
            layers = [layer for layer in self._layers if layer.is_for(program.name)]
            self._tunings[program] = Tuning(program.vocabulary, program.default_tuning + layers)
        return self._tunings[program]

    def _check_early(self, layer: Layer) -> None:
        """Report a mistake now, where the program that it is meant for is already known."""
        known = dict(programs.loaded)
        check_algorithm_name(layer, known)
        for program in known.values():
            if layer.algorithm is not None and layer.is_for(program.name):
                self.tuning_for(program)

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("this Runtime is closed")

    def _look(self) -> None:
        with self._lock:
            if self._has_looked:
                return
            device = self._find_device(self._wanted)
            if device is None and self._memory != "auto":
                raise DeviceError(
                    f"memory={self._memory!r} needs an OpenCL device, and there is none. {HOW_TO_GET_A_DRIVER}"
                )
            self._tier = choose_tier(device, self._memory) if device else None
            self._device, self._has_looked = device, True

    def _find_device(self, wanted: Any) -> Device | None:
        if wanted is None or wanted == "none":
            return None
        if isinstance(wanted, Device):
            return wanted
        if isinstance(wanted, str | int) and not isinstance(wanted, bool):
            return find_device(wanted)
        cl = opencl() if "pyopencl" in sys.modules else None
        if cl and isinstance(wanted, cl.CommandQueue):
            if wanted.properties & cl.command_queue_properties.OUT_OF_ORDER_EXEC_MODE_ENABLE:
                raise ValueError(
                    "device must be an in-order queue; pass this queue's context, and hetero makes its own"
                )
            self._adopted = {"context": wanted.context, "queue": wanted}
            return describe(wanted.device)
        if cl and isinstance(wanted, cl.Context):
            self._adopted = {"context": wanted}
            return describe(wanted.devices[0])
        if cl and isinstance(wanted, cl.Device):
            return describe(wanted)
        raise TypeError(
            f"device must be a name, a number, or a pyopencl device, context or queue, not {type(wanted).__name__}"
        )

    def _device_engine(self) -> DeviceEngine:
        if inherited_opencl():
            opencl()  # raises
        with self._lock:
            self._check_open()
            if self._engine is None:
                device, tier = self.device, self.memory
                if device is None or tier is None:
                    off = self._wanted in (None, "none")
                    raise DeviceError(
                        "this Runtime was made with device='none'"
                        if off
                        else f"there is no OpenCL device. {HOW_TO_GET_A_DRIVER}"
                    )
                self._engine = DeviceEngine(device, tier, **self._adopted)
            return self._engine


@cache
def default_runtime() -> Runtime:
    """The runtime of calls that name none. It lasts as long as the process."""
    return Runtime()
