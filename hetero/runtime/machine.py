"""A runtime's two engines. The device is looked for, and then opened, only when work needs it."""

import os
import sys
import threading
import weakref
from typing import Any

from hetero.engines.host import HostEngine
from hetero.engines.opencl import in_flight
from hetero.engines.opencl.devices import (
    HOW_TO_GET_A_DRIVER,
    Device,
    choose_tier,
    describe,
    find_device,
    opencl,
)
from hetero.engines.opencl.engine import DeviceEngine
from hetero.errors import DeviceError

# Starting OpenCL takes some tenths of a second, so a runtime first spends this long in runs with large rounds.
PATIENCE_SECONDS = 3.0

_machines: "weakref.WeakSet[Machine]" = weakref.WeakSet()


def _renew_locks() -> None:
    """A lock that another thread held at a fork would never be released in the child."""
    for machine in _machines:
        machine.lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_locks)


class Machine:
    def __init__(self, wanted: Any, threads: int, memory: str) -> None:
        self.threads, self.host = threads, HostEngine(threads)
        self.closed = self.has_searched = False
        self.keeps_threads = True  # from one run to the next
        self.device: Device | None = None
        self.tier: str | None = None
        self.engine: DeviceEngine | None = None
        self.lock = threading.RLock()
        self._wanted, self._memory = wanted, memory
        self._adopted: dict[str, Any] = {}
        self._seconds_in_large_runs = 0.0
        _machines.add(self)

    def close(self) -> None:
        with self.lock:
            self.closed, self.keeps_threads, self.engine = True, False, None
            self.host.stop()
        in_flight.release_finished()

    def check_open(self) -> None:
        if self.closed:
            raise ValueError("this Runtime is closed")

    def is_worth_searching(self, further_seconds: float) -> bool:
        """Counts the time towards the wait before OpenCL is started."""
        self._seconds_in_large_runs += further_seconds
        return self._seconds_in_large_runs > PATIENCE_SECONDS or "pyopencl" in sys.modules

    def search(self) -> Device | None:
        """The device, if there is one. The first call starts OpenCL."""
        with self.lock:
            if not self.has_searched:
                device = self._find(self._wanted)
                if device is None and self._memory != "auto":
                    raise DeviceError(
                        f"memory={self._memory!r} needs an OpenCL device, and there is none. {HOW_TO_GET_A_DRIVER}"
                    )
                self.tier = choose_tier(device, self._memory) if device else None
                self.device, self.has_searched = device, True
        return self.device

    def open_device(self) -> DeviceEngine:
        if self.engine:
            opencl()  # which raises after a fork
        with self.lock:
            self.check_open()
            if self.engine is None:
                if (device := self.search()) is None or self.tier is None:
                    off = self._wanted in (None, "none")
                    absent = f"there is no OpenCL device. {HOW_TO_GET_A_DRIVER}"
                    raise DeviceError("this Runtime was made with device='none'" if off else absent)
                self.engine = DeviceEngine(device, self.tier, **self._adopted)
            return self.engine

    def _find(self, wanted: Any) -> Device | None:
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
