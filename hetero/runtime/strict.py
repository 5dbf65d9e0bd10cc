"""Backings that behave like a device with memory of its own, chosen by HETERO_STRICT=1.

A CPU device is always coherent, so it forgives a missing map, unmap or copy. These do not: the host's view
is separate memory, scrambled whenever the host does not hold it, and a write to it at such a time is an error.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from hetero.errors import DeviceError
from hetero.runtime.memory import Array, Backing, BufferBacking, CoarseBacking, FineBacking

if TYPE_CHECKING:
    from hetero.runtime.device_engine import DeviceEngine

SCRAMBLED = 0xA5


class _Seal:
    """Notices a write to the host's view while the host may not write."""

    def __init__(self, view: Array) -> None:
        self.bytes = view.view(np.uint8)
        self.expected: Array | None = None

    def update(self, backing: Backing) -> None:
        if not backing.held_by("host", write=False):
            self.bytes[:] = SCRAMBLED
        self.expected = None if backing.held_by("host", write=True) else self.bytes.copy()

    def check(self) -> None:
        if self.expected is not None and not np.array_equal(self.bytes, self.expected):
            raise DeviceError("strict mode: the host wrote to an array that it did not hold")


class StrictCoarseBacking(CoarseBacking):
    def __init__(self, engine: "DeviceEngine", length: int, dtype: np.dtype[Any]) -> None:
        super().__init__(engine, length, dtype)
        self.svm, self.view = self.view, np.empty(length, dtype)
        self.seal = _Seal(self.view)

    def map(self, write: bool) -> None:
        self.seal.check()
        super().map(write)
        self.view[:] = self.svm
        self.seal.update(self)

    def unmap(self) -> None:
        self.seal.check()
        if self.mapping is not None and self.mapped_for_writing:
            self.svm[:] = self.view
        super().unmap()
        self.seal.update(self)


class StrictBufferBacking(BufferBacking):
    def __init__(self, engine: "DeviceEngine", length: int, dtype: np.dtype[Any]) -> None:
        super().__init__(engine, length, dtype)
        self.seal = _Seal(self.view)

    def for_host(self, write: bool, extent: int) -> None:
        self.seal.check()
        super().for_host(write, extent)
        self.seal.update(self)

    def for_device(self, write: bool, extent: int) -> Any:
        # The host may be working on an array that both engines only read, so leave that one alone.
        if self.held_by("device", write):
            return self.buffer
        self.seal.check()
        super().for_device(write, extent)
        self.seal.update(self)
        return self.buffer


BACKINGS: dict[str, type[Backing]] = {
    "fine": FineBacking,
    "coarse": StrictCoarseBacking,
    "buffer": StrictBufferBacking,
}
