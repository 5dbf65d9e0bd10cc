"""Worklists and full/empty bits."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hetero.engines._native import ffi, lib
from hetero.runtime.memory import Array, SharedArray

if TYPE_CHECKING:
    from hetero.runtime.device_engine import DeviceEngine

MOST_ITEMS = 2**31 - 2


class Batch(NamedTuple):
    """The items of one round. Without an array they are 0..size-1."""

    items: SharedArray | None
    size: int
    round: int
    edges: int = 0


def address(array: Array) -> Any:
    return ffi.from_buffer(array)


def as_items(items: ArrayLike, limit: int, name: str) -> Array:
    array = np.asarray(items).reshape(-1)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    if array.size and not 0 <= array.min() <= array.max() < limit:
        wrong = array.min() if array.min() < 0 else array.max()
        raise ValueError(f"{name} must be from 0 to {limit - 1}, not {wrong}")
    return array.astype(np.int32, copy=False)


class Worklist:
    """This round's items, and those that kernels have pushed for the next. A `Run` makes them."""

    def __init__(
        self,
        capacity: int,
        engine: "DeviceEngine | None" = None,
        *,
        reusable: bool = True,
        limit: int = MOST_ITEMS,
    ) -> None:
        self.capacity, self._limit = capacity, limit
        self._reset_below = 0
        # Two spare slots let a host thread push without first testing for room.
        first = SharedArray(capacity + 2, np.int32, engine)
        self._halves = (first, SharedArray(capacity + 2, np.int32, engine) if reusable else first)
        self._native = ffi.new("hx_worklist *", {"capacity": capacity})
        self._count_on_host()
        self._measure()

    def __len__(self) -> int:
        return int(self._native.size)

    def __repr__(self) -> str:
        return f"Worklist({len(self)} of {self.capacity} items, round {self.round})"

    @property
    def round(self) -> int:
        """How often it has advanced since its last reset. Kernels see this as ROUND."""
        return int(self._native.round)

    @property
    def total(self) -> int:
        """How many items it has had in all its rounds since then."""
        return int(self._native.taken)

    def reset(self, items: ArrayLike | range = ()) -> None:
        """Make `items` the current ones, drop anything pushed, and count rounds from 0."""
        native = self._native
        is_range = isinstance(items, range) and items == range(len(items))
        listed = items if isinstance(items, range) and is_range else as_items(items, self._limit, "items")
        if len(listed) > self.capacity:
            raise ValueError(f"{len(listed)} items do not fit a worklist of capacity {self.capacity}")
        native.size = native.pushed = native.round = 0
        if not is_range:
            self._front().host[: len(listed)] = listed
        self._reset_below = len(listed) if is_range else int(np.max(listed, initial=-1)) + 1
        native.is_range = is_range
        native.size = native.taken = len(listed)

    def advance(self) -> None:
        """Make the pushed items the current ones. `Run.rounds` does this itself."""
        lib.hx_worklist_advance(self._native)

    def to_numpy(self) -> Array:
        """A copy of the current items."""
        if self._native.is_range:
            return np.arange(len(self), dtype=np.int32)
        return self._front()._peek()[: len(self)].copy()

    @property
    def _listed_below(self) -> int:
        """One more than the highest current item, if Python gave them. Those that kernels push are not checked."""
        return 0 if self.round else self._reset_below

    def _measure(self) -> None:
        """Tell each half how much of it is in use, so that no more than that is ever copied."""
        native = self._native
        front, back = self._halves[1 - native.back], self._halves[native.back]
        stored = 0 if native.is_range else native.size
        front._extent = stored
        back._extent = max(min(native.pushed, self.capacity), stored if front is back else 0)

    def _front(self) -> SharedArray:
        self._measure()
        return self._halves[1 - self._native.back]

    def _back(self) -> SharedArray:
        self._measure()
        return self._halves[int(self._native.back)]

    def _batch(self, round_: int) -> Batch:
        return Batch(None if self._native.is_range else self._front(), len(self), round_)

    def _for_host(self, whole: bool) -> None:
        """Take the back half, or both if the native loop is to swap them."""
        self._measure()
        for side in (0, 1) if whole else (self._native.back,):
            self._native.halves[side] = ffi.cast("int32_t *", address(self._halves[side].host))

    def _count_on_host(self) -> None:
        self._native.tail = ffi.addressof(self._native, "pushed")

    def _check(self, kernel: str) -> None:
        if not 0 <= self._native.pushed <= self.capacity:
            self._native.pushed = 0
            raise ValueError(
                f"kernel {kernel} pushed more than {self.capacity} items, the capacity of its worklist"
            )


class FullBits:
    """One full/empty bit an item. A kernel sets it with `mark_full`, and waits for it with `AWAIT`."""

    def __init__(self, count: int, engine: "DeviceEngine | None" = None) -> None:
        self._count = count
        self._words = SharedArray((count + 31) // 32, np.uint32, engine)
        self.clear()

    def __len__(self) -> int:
        return self._count

    def clear(self) -> None:
        self._words.host[:] = 0

    def fill(self, items: ArrayLike) -> None:
        """Mark items full from Python, between launches."""
        indices = as_items(items, len(self), "items").astype(np.uint32)
        np.bitwise_or.at(self._words.host, indices >> 5, np.uint32(1) << (indices & 31))

    def to_numpy(self) -> Array:
        """Which items are full, as a boolean mask."""
        return np.unpackbits(self._words._peek().view(np.uint8), count=len(self), bitorder="little").view(
            bool
        )
