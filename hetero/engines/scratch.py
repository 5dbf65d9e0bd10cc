"""Scratch space: an array for each of the host's threads and each of the device's lanes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from hetero.engines.arrays import Constant
from hetero.engines.engine import Engine
from hetero.language.source import SCRATCH_HEAD

# A device whose lanes would need more than this runs with fewer lanes.
MOST_DEVICE_BYTES = 1 << 28


class WorkerArrays:
    """`Run.scratch` makes them. Each engine has its own, so nothing is ever handed over or merged."""

    def __init__(self, length: int, dtype: DTypeLike, threads: int) -> None:
        self.length, self.dtype = length, np.dtype(dtype)
        self.type_key = (WorkerArrays, self.dtype)
        self.nbytes = length * self.dtype.itemsize
        self.stride = self.nbytes + SCRATCH_HEAD - self.nbytes % SCRATCH_HEAD  # in whole cache lines
        self._on_host = self._zeros(threads)
        self.native = Constant(self._on_host).native
        self._on_device: tuple[Engine | None, int, Any] = None, 0, None

    @property
    def on_host(self) -> Any:
        """A row for each thread, with its padding, from which a later kernel of the host's may gather."""
        return (
            self._on_host.view(np.uint8)[SCRATCH_HEAD:]
            .view(self.dtype)
            .reshape(-1, self.stride // self.dtype.itemsize)
        )

    def _zeros(self, workers: int) -> Any:
        """A kernel finds its own array by the stride at their head."""
        words = np.zeros((SCRATCH_HEAD + workers * self.stride) // 8, np.int64)
        words[0] = self.stride
        return words

    def most_lanes(self, groups: int) -> int:
        return max(1, MOST_DEVICE_BYTES // (groups * self.stride))

    def buffer(self, engine: Engine, workers: int, copied: Callable[[Any], Any]) -> Any:
        if self._on_device[0] is not engine or self._on_device[1] < workers:
            self._on_device = engine, workers, copied(self._zeros(workers))
        return self._on_device[2]
