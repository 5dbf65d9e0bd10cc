"""The device engine: an OpenCL queue, its programs, and the memory placed on it."""

import ctypes
import logging
import os
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from hetero import cache, system
from hetero.errors import DeviceError
from hetero.runtime import memory, strict
from hetero.runtime.devices import Device, opencl
from hetero.runtime.language.source import Source
from hetero.runtime.memory import Array, Backing

log = logging.getLogger("hetero")

LAUNCH_TIMEOUT_SECONDS = 60.0
SPIN_SECONDS = 300e-6
_open_engines: "weakref.WeakSet[DeviceEngine]" = weakref.WeakSet()


def _abandon_engines() -> None:
    """In a forked child, even releasing the parent's OpenCL objects can hang."""
    for engine in _open_engines:
        system.leak(engine)


os.register_at_fork(after_in_child=_abandon_engines)


class DeviceEngine:
    def __init__(self, device: Device, tier: str, context: Any = None, queue: Any = None) -> None:
        cl = opencl()
        self.device, self.tier = device, tier
        self.strict = os.getenv("HETERO_STRICT") == "1"
        self.bytes_copied = 0
        self._lost = False
        with self.reporting("opening it"):
            self.context = context or cl.Context([device.handle])
            profiling = cl.command_queue_properties.PROFILING_ENABLE
            self.queue = queue or cl.CommandQueue(self.context, device.handle, profiling)
            self.profiles_launches = bool(self.queue.properties & profiling)
        # Setting a kernel's arguments and enqueueing it must happen as one.
        self._lock = threading.RLock()
        self._kernels: weakref.WeakKeyDictionary[Source, dict[Hashable, dict[str, Any]]] = (
            weakref.WeakKeyDictionary()
        )
        self._placed: dict[int, tuple[Any, Any]] = {}
        self._unfinished: list[tuple[Any, object]] = []
        _open_engines.add(self)
        log.info("using %s with %s memory", device, tier)

    @contextmanager
    def reporting(self, activity: str) -> Iterator[None]:
        """Turn OpenCL's errors into a DeviceError that says what was going on."""
        cl = opencl()
        if self._lost:
            raise DeviceError(f"{self.device} stopped answering earlier; make a new Runtime")
        try:
            yield
        except cl.Error as error:
            raise DeviceError(f"{self.device} failed while {activity}: {error}") from error

    def _check_size(self, size: int) -> None:
        if size > self.device.max_allocation:
            raise DeviceError(
                f"an array of {size:,} bytes is past the {self.device.max_allocation:,} that {self.device} "
                "allows in one allocation; use placement='host'"
            )

    def allocate(self, length: int, dtype: np.dtype[Any]) -> Backing:
        self._check_size(length * dtype.itemsize)
        with self.reporting(f"allocating {length * dtype.itemsize:,} bytes"):
            return (strict.BACKINGS if self.strict else memory.BACKINGS)[self.tier](self, length, dtype)

    def constant(self, array: Array) -> Any:
        """A kernel argument for an array that kernels only read. A read-only array is placed just once."""
        if array.flags.writeable:
            return self._wrap(array)
        with self._lock:
            key, placed = id(array), self._placed
            if key not in placed:
                placed[key] = self._wrap(array), weakref.ref(array, lambda _: placed.pop(key, None))
            return placed[key][0]

    def holds(self, array: Array) -> bool:
        return self.device.shares_memory or id(array) in self._placed

    def _wrap(self, array: Array) -> Any:
        if array.size == 0:
            return None
        self._check_size(array.nbytes)
        cl = opencl()
        # pyopencl keeps the host buffer alive. Giving it an alias lets the array's owner decide its life.
        alias = (ctypes.c_char * array.nbytes).from_address(array.ctypes.data)
        if self.device.shares_memory:
            return cl.Buffer(self.context, cl.mem_flags.READ_ONLY | cl.mem_flags.USE_HOST_PTR, hostbuf=alias)
        self.bytes_copied += array.nbytes
        return cl.Buffer(self.context, cl.mem_flags.READ_ONLY | cl.mem_flags.COPY_HOST_PTR, hostbuf=alias)

    def kernels(self, source: Source, variant: Hashable, code: Callable[[], str]) -> dict[str, Any]:
        """The kernels of the module that `code` writes, built once."""
        with self._lock:
            variants = self._kernels.setdefault(source, {})
            if variant not in variants:
                with self.reporting(f"building {source.path}"):
                    variants[variant] = {
                        k.function_name: k for k in self._build(source, code()).all_kernels()
                    }
            return variants[variant]

    def _build(self, source: Source, code: str) -> Any:
        cl = opencl()
        from pyopencl.characterize import has_src_build_cache

        handle, options = self.device.handle, " ".join(self.device.build_options(self.tier)).encode()
        key = None if has_src_build_cache(handle) else cache.digest(code, options, self.device.identity)
        stored = cache.find(key) if key else None
        log.info("building %s for %s", source.path, self.device)
        # Beneath cl.Program, whose own cache takes a lock that a killed process leaves behind.
        arguments = ([handle], [stored.read_bytes()]) if stored else (code,)
        program = cl._cl._Program(self.context, *arguments)
        try:
            with warnings.catch_warnings(action="ignore", category=cl.CompilerWarning):
                program._build(options=options, devices=[handle])
        except cl.Error:
            compiler_log = program.get_build_info(handle, cl.program_build_info.LOG).strip()
            raise DeviceError(f"{source.path} does not compile for {self.device}:\n{compiler_log}") from None
        if key and not stored:
            binaries = zip(
                program.get_info(cl.program_info.DEVICES),
                program.get_info(cl.program_info.BINARIES),
                strict=True,
            )
            if binary := dict(binaries)[handle]:
                cache.store(key, bytes(binary))
        return program

    def most_lanes(self, kernel: Any) -> int:
        info = opencl().kernel_work_group_info.WORK_GROUP_SIZE
        return min(self.device.max_work_group, int(kernel.get_work_group_info(info, self.device.handle)))

    def enqueue(self, kernel: Any, arguments: Sequence[Any], groups: int, lanes: int) -> Any:
        with self._lock:
            for index, argument in enumerate(arguments):
                kernel.set_arg(index, argument)
            event = opencl().enqueue_nd_range_kernel(self.queue, kernel, (groups * lanes,), (lanes,))
        self.queue.flush()
        return event

    def wait(self, event: Any, kernel: str, in_use: object) -> None:
        """Wait for a launch, by polling so that signals and the time limit get through.

        If the wait is cut short, `in_use` is kept alive until the launch has ended.
        """
        began = time.monotonic()
        try:
            while (status := event.command_execution_status) > 0:
                waited = time.monotonic() - began
                if waited > LAUNCH_TIMEOUT_SECONDS:
                    self._lost = True
                    system.leak((self, in_use))
                    raise DeviceError(
                        f"kernel {kernel} did not finish on {self.device} within {LAUNCH_TIMEOUT_SECONDS:g} s"
                    )
                if waited < SPIN_SECONDS:
                    os.sched_yield()
                else:
                    time.sleep(min(waited / 32, 0.002))
        except BaseException:
            self._unfinished.append((event, in_use))
            raise
        if status < 0:
            raise DeviceError(f"kernel {kernel} failed on {self.device} with OpenCL status {status}")
        event.wait()  # a status of complete is not yet a synchronisation point

    def settle(self) -> None:
        """Wait for the launches that an interruption left running."""
        while self._unfinished and not self._lost:
            event, in_use = self._unfinished.pop()
            self.wait(event, "that was interrupted", in_use)
