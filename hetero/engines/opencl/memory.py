"""A device's memory: homes for shared arrays, and buffers for the arrays that kernels only read."""

import ctypes
import mmap
import threading
import weakref
from typing import Any

import numpy as np

from hetero import system
from hetero.engines._native import ffi
from hetero.engines.engine import Array, Memory
from hetero.engines.opencl.devices import TIERS, Device, opencl

CACHE_LINE = 64


class Owned(list[Any]):
    """OpenCL objects, which a forked child must not release."""

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __init__(self, *objects: Any) -> None:
        super().__init__(objects)
        system.leak_in_forks(self)


class _SvmBytes:
    """Lends an allocation to NumPy, and keeps it alive for as long as any view of it."""

    def __init__(self, allocation: Any, address: int, size: int) -> None:
        self.allocation = allocation
        self.__array_interface__ = {
            "version": 3,
            "shape": (size,),
            "typestr": "|u1",
            "data": (address, False),
        }
        system.leak_in_forks(self)


def _is_mapped_from_a_file(array: Array) -> bool:
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    return isinstance(owner, mmap.mmap)


class Allocator:
    def __init__(self, device: Device, tier: str, context: Any, queue: Any, state: Any) -> None:
        self._device, self._tier, self._context, self._queue, self._state = (
            device,
            tier,
            context,
            queue,
            state,
        )
        self._lock = threading.RLock()
        self._placed: dict[int, tuple[Any, Any]] = {}

    def allocate(self, ordinary: Array, whole: bool) -> Memory:
        """A map takes in the whole of what the host may write, so below `fine` a part is copied."""
        cl, size = opencl(), ordinary.nbytes
        tier = self._tier if whole or self._tier == "fine" else "buffer"
        maps = tier == "coarse" and not self._device.shares_without_maps
        if tier == "buffer":
            owned = Owned(cl.Buffer(self._context, cl.mem_flags.READ_WRITE, max(1, size)))
            view, handle = ordinary, owned[0].int_ptr
        else:
            flags = cl.svm_mem_flags
            sharing = flags.SVM_FINE_GRAIN_BUFFER * (not maps) | flags.SVM_ATOMICS * (tier == "fine")
            view, handle = self._allocate_svm(size, flags.READ_WRITE | sharing)
            owned = Owned(view)
        native = ffi.new("hx_memory *", [self._state, TIERS.index(tier), ffi.cast("void *", handle), maps])
        if self._state.strict and tier != "fine":
            owned.append(seal := ffi.from_buffer(np.empty(size, np.uint8)))
            view, native.seal = ordinary, seal
        return Memory(view, None, native, view is not ordinary, owned)

    def _allocate_svm(self, size: int, flags: int) -> tuple[Array, int]:
        # A CPU device's memory is ordinary, so it gains from huge pages as the host's does.
        room = size + 2 * system.HUGE_PAGE
        on_huge_pages = (
            self._device.kind == "cpu" and size >= system.HUGE_PAGE and room <= self._device.max_allocation
        )
        # Given the queue, pyopencl frees through it, after any work that is pending. clSVMFree would not wait.
        queue = self._queue if self._device.frees_through_queue else None
        allocation = opencl().SVMAllocation(
            self._context, room if on_huge_pages else max(1, size), 0, flags, queue
        )
        address = allocation.svm_ptr
        if on_huge_pages:
            system.prefer_huge_pages(np.asarray(_SvmBytes(allocation, address, room)))
            address += -address % system.HUGE_PAGE
        return np.asarray(_SvmBytes(allocation, address, size)), address

    def holds(self, array: Array) -> bool:
        """Whether kernels can read this NumPy array without a copy."""
        return self._reads_in_place(array) or id(array) in self._placed

    def constant(self, array: Array) -> Any:
        """A buffer for an array that kernels only read. A read-only array is placed just once."""
        if array.flags.writeable:
            return self._wrap(array)
        with self._lock:
            key, placed = id(array), self._placed
            if key not in placed:
                placed[key] = self._wrap(array), weakref.ref(array, lambda _: placed.pop(key, None))
            return placed[key][0]

    def _reads_in_place(self, array: Array) -> bool:
        if not self._device.pins_host_memory:
            return self._device.shares_memory
        return array.ctypes.data % CACHE_LINE == 0 and not _is_mapped_from_a_file(array)

    def _wrap(self, array: Array) -> Any:
        if array.size == 0:
            return None
        cl, in_place, size = opencl(), self._reads_in_place(array), array.nbytes
        if in_place and self._device.pins_host_memory:
            size += -size % CACHE_LINE  # the rest of its last line, which is on the same page
        # pyopencl keeps the host buffer alive. Giving it an alias lets the array's owner decide its life.
        alias = (ctypes.c_char * size).from_address(array.ctypes.data)
        how = cl.mem_flags.USE_HOST_PTR if in_place else cl.mem_flags.COPY_HOST_PTR
        self._state.bytes_copied += 0 if in_place else size
        return cl.Buffer(self._context, cl.mem_flags.READ_ONLY | how, hostbuf=alias)
