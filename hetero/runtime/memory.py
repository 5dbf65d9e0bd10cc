"""Arrays that both engines use, and how they change hands in each memory tier."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hetero import system
from hetero.engines.opencl.devices import opencl

if TYPE_CHECKING:
    from hetero.runtime.device_engine import DeviceEngine

Array = NDArray[Any]


class Backing:
    """Memory that the device can reach. Only the first `extent` elements need survive a hand-over."""

    view: Array

    def __init__(self, engine: "DeviceEngine", length: int, dtype: np.dtype[Any]) -> None:
        self.engine = engine
        system.leak_in_forks(self)

    def for_host(self, write: bool, extent: int) -> None:
        raise NotImplementedError

    def for_device(self, write: bool, extent: int) -> Any:
        """Returns the kernel argument."""
        raise NotImplementedError

    def held_by(self, engine: str, write: bool) -> bool:
        raise NotImplementedError


class _SvmBytes:
    """Lends an allocation to NumPy, and keeps it alive for as long as any view of it."""

    def __init__(self, allocation: Any, size: int) -> None:
        self.allocation = allocation
        system.leak_in_forks(self)
        self.__array_interface__ = {
            "version": 3,
            "shape": (size,),
            "typestr": "|u1",
            "data": (allocation.svm_ptr, False),
        }


class FineBacking(Backing):
    """Fine-grain SVM with atomics: both engines hold it at all times."""

    flags: tuple[str, ...] = ("READ_WRITE", "SVM_FINE_GRAIN_BUFFER", "SVM_ATOMICS")

    def __init__(self, engine: "DeviceEngine", length: int, dtype: np.dtype[Any]) -> None:
        super().__init__(engine, length, dtype)
        cl = opencl()
        flags = sum(getattr(cl.svm_mem_flags, name) for name in self.flags)
        # Given the queue, pyopencl frees through it, after any work that is pending. clSVMFree would not wait.
        queue = engine.queue if engine.device.frees_through_queue else None
        self.allocation = cl.SVMAllocation(engine.context, max(1, length) * dtype.itemsize, 0, flags, queue)
        self.view = np.asarray(_SvmBytes(self.allocation, length * dtype.itemsize)).view(dtype)
        if engine.device.kind == "cpu":
            system.prefer_huge_pages(self.view)

    def for_host(self, write: bool, extent: int) -> None:
        pass

    def for_device(self, write: bool, extent: int) -> Any:
        return self.allocation

    def held_by(self, engine: str, write: bool) -> bool:
        return True


class CoarseBacking(FineBacking):
    """Coarse-grain SVM: the host maps it. A kernel may read it while it is mapped only for reading."""

    flags = ("READ_WRITE",)
    mapping: Any = None
    mapped_for_writing = False

    def for_host(self, write: bool, extent: int) -> None:
        if not self.held_by("host", write):
            self.unmap()
            self.map(write)

    def for_device(self, write: bool, extent: int) -> Any:
        if not self.held_by("device", write):
            self.unmap()
        return self.allocation

    def held_by(self, engine: str, write: bool) -> bool:
        if engine == "host":
            return self.mapping is not None and (self.mapped_for_writing or not write)
        return self.mapping is None or not (write or self.mapped_for_writing)

    def map(self, write: bool) -> None:
        # pyopencl's blocking map keeps the GIL, which would stall every thread for as long as the queue is busy.
        begin = self.allocation.map_rw if write else self.allocation.map_ro
        self.mapping, self.mapped_for_writing = begin(self.engine.queue, is_blocking=False), write
        self.mapping.event.wait()

    def unmap(self) -> None:
        if self.mapping is not None:
            self.mapping.release()
            self.mapping = None


class BufferBacking(Backing):
    """Two copies. One is brought up to date only when the other engine has written since."""

    def __init__(self, engine: "DeviceEngine", length: int, dtype: np.dtype[Any]) -> None:
        super().__init__(engine, length, dtype)
        cl = opencl()
        self.view = system.empty(length, dtype)
        self.buffer = cl.Buffer(engine.context, cl.mem_flags.READ_WRITE, max(1, length) * dtype.itemsize)
        self.current = {"host"}

    def for_host(self, write: bool, extent: int) -> None:
        if "host" not in self.current:
            self.copy(self.view[:extent], self.buffer, extent)
        self.current = {"host"} if write else self.current | {"host"}

    def for_device(self, write: bool, extent: int) -> Any:
        if "device" not in self.current:
            self.copy(self.buffer, self.view[:extent], extent)
        self.current = {"device"} if write else self.current | {"device"}
        return self.buffer

    def held_by(self, engine: str, write: bool) -> bool:
        return self.current == {engine} if write else engine in self.current

    def copy(self, target: Any, source: Any, extent: int) -> None:
        if extent > 0:
            opencl().enqueue_copy(self.engine.queue, target, source)
            self.engine.bytes_copied += extent * self.view.itemsize


BACKINGS: dict[str, type[Backing]] = {"fine": FineBacking, "coarse": CoarseBacking, "buffer": BufferBacking}


class SharedArray:
    """A one-dimensional array that kernels may write. A `Run` makes them.

    It starts as ordinary memory and moves to the device's tier when the device first needs it, so work
    that stays on the host never touches OpenCL.
    """

    def __init__(self, length: int, dtype: DTypeLike, engine: "DeviceEngine | None" = None) -> None:
        self.dtype = np.dtype(dtype)
        self._backing = engine.allocate(length, self.dtype) if engine else None
        self._view = self._backing.view if self._backing else system.empty(length, self.dtype)
        self._extent = length

    def __len__(self) -> int:
        return len(self._view)

    def __repr__(self) -> str:
        return f"SharedArray({len(self)}, {self.dtype})"

    @property
    def host(self) -> Array:
        """The memory itself, to read and write until the next kernel runs."""
        return self._for_host(write=True)

    def to_numpy(self) -> Array:
        """The contents in ordinary memory, which outlives the runtime. It is copied only out of SVM."""
        view = self._for_host(write=False)
        return view.copy() if isinstance(self._backing, FineBacking) else view

    def detach(self) -> None:
        """Move back to ordinary memory, so that the array holds on to no device."""
        self._view, self._backing = self.to_numpy(), None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_view": self.to_numpy(), "_backing": None}

    def _peek(self) -> Array:
        return self._for_host(write=False)

    def _for_host(self, write: bool) -> Array:
        if self._backing and not self._backing.held_by("host", write):
            with self._backing.engine.reporting("handing an array to the host"):
                self._backing.for_host(write, self._extent)
        return self._view

    def _for_device(self, engine: "DeviceEngine", write: bool) -> Any:
        if self._backing is None or self._backing.engine is not engine:
            backing = engine.allocate(len(self), self.dtype)
            backing.for_host(True, 0)
            backing.view[: self._extent] = self._peek()[: self._extent]
            self._backing, self._view = backing, backing.view
        return self._backing.for_device(write, self._extent)

    def _held_by(self, engine: str, write: bool) -> bool:
        return self._backing.held_by(engine, write) if self._backing else engine == "host"
