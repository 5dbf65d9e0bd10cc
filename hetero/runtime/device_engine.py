"""The device engine: an OpenCL queue, its programs, and the memory placed on it."""

import atexit
import ctypes
import logging
import os
import threading
import time
import weakref
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from hetero import cache, system
from hetero.engines.opencl.devices import Device, inherited_opencl, opencl
from hetero.errors import DeviceError
from hetero.language.source import Source
from hetero.runtime import memory, strict
from hetero.runtime.memory import Array, Backing

log = logging.getLogger("hetero")

LAUNCH_TIMEOUT_SECONDS = 60.0
SPIN_SECONDS = 300e-6
EXIT_WAIT_SECONDS = 5.0

# What interrupted launches still use, each with an event that follows them. It outlives their runtimes.
_in_flight: list[tuple[Any, "DeviceEngine", object]] = []
system.leak(_in_flight)


def release_finished() -> None:
    if not inherited_opencl():
        for entry in _in_flight.copy():
            if entry[0].command_execution_status <= 0:
                with suppress(ValueError):  # another thread was first
                    _in_flight.remove(entry)


@atexit.register
def _finish_before_exit() -> None:
    """A driver that is still at work crashes when the process takes its libraries apart."""
    deadline = time.monotonic() + EXIT_WAIT_SECONDS
    while _in_flight and not inherited_opencl() and time.monotonic() < deadline:
        time.sleep(0.002)
        release_finished()


def _interruptibly(work: Callable[[], object]) -> None:
    """Wait for `work` on another thread, as a driver's compiler holds up signals for seconds."""
    helper = ThreadPoolExecutor(1)
    try:
        helper.submit(work).result()
        helper.shutdown()
    finally:
        helper.shutdown(wait=False)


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
        if not cache.home_is_writable():
            cl._PYOPENCL_NO_CACHE = True  # or pyopencl fails to make its first kernel
        system.leak_in_forks(self)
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
        # Beneath cl.Program, whose own cache takes a lock that a killed process leaves behind.
        if key and (stored := cache.find(key)):
            try:
                program = cl._cl._Program(self.context, [handle], [stored.read_bytes()])
                program._build(options=options, devices=[handle])
                return program
            except (cl.Error, OSError) as error:
                log.info("dropping %s from the cache: %s", stored, error)
                with suppress(OSError):
                    stored.unlink()
        log.info("building %s for %s", source.path, self.device)
        program = cl._cl._Program(self.context, code)
        try:
            _interruptibly(lambda: program._build(options=options, devices=[handle]))
        except cl.Error:
            compiler_log = program.get_build_info(handle, cl.program_build_info.LOG).strip()
            raise DeviceError(f"{source.path} does not compile for {self.device}:\n{compiler_log}") from None
        if key:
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
        """Wait for a launch, by polling so that signals get through.

        If the wait is cut short, `in_use` is kept alive until the launch has ended.
        """
        began = time.monotonic()
        try:
            while (status := event.command_execution_status) > 0:
                waited = time.monotonic() - began
                if waited > LAUNCH_TIMEOUT_SECONDS:
                    self._lost = True
                    raise DeviceError(
                        f"kernel {kernel} did not finish on {self.device} within {LAUNCH_TIMEOUT_SECONDS:g} s"
                    )
                if waited < SPIN_SECONDS:
                    os.sched_yield()
                else:
                    time.sleep(min(waited / 32, 0.002))
        except BaseException:
            self.keep_until_idle(in_use)
            raise
        if status < 0:
            raise DeviceError(f"kernel {kernel} failed on {self.device} with OpenCL status {status}")
        event.wait()  # a status of complete is not yet a synchronisation point

    def settle(self, in_use: object) -> None:
        """Wait for the launches that an error left running. That error is the one to report."""
        if self._lost or inherited_opencl():
            return self.keep_until_idle(in_use)
        with suppress(opencl().Error, DeviceError):
            marker = opencl().enqueue_marker(self.queue)
            self.queue.flush()
            self.wait(marker, "that was interrupted", in_use)

    def keep_until_idle(self, in_use: object) -> None:
        """Keep `in_use` alive until all that is queued now has run, without waiting for that."""
        if not inherited_opencl():
            with suppress(opencl().Error):  # a queue that refuses a marker runs nothing more
                _in_flight.append((opencl().enqueue_marker(self.queue), self, in_use))
                self.queue.flush()
