"""Atomic updates of an array's element. These bodies run only in plain Python, as a kernel has its own."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = int | tuple[int, ...]
_lock = threading.Lock()


def _offered(array: NDArray[Any], value: Any) -> Any:
    """As a Python int, an integer that does not fit raises and never wraps."""
    if array.dtype.kind not in "iu":
        return array.dtype.type(value)
    if isinstance(value, float | np.floating):
        raise TypeError(f"the array has {array.dtype}, and {value} is a float")
    return int(value)


def atomic_min(array: NDArray[Any], index: Index, value: Any) -> Any:
    """Lowers `array[index]` to `value`, if that is less. Returns what was there."""
    with _lock:
        if (offer := _offered(array, value)) < (old := array[index]):
            array[index] = offer
    return old


def atomic_max(array: NDArray[Any], index: Index, value: Any) -> Any:
    """Raises `array[index]` to `value`, if that is greater. Returns what was there."""
    with _lock:
        if (offer := _offered(array, value)) > (old := array[index]):
            array[index] = offer
    return old


def atomic_add(array: NDArray[Any], index: Index, value: Any) -> Any:
    """Adds `value` to `array[index]`. Returns what was there."""
    with _lock:
        old = array[index]
        array[index] = old + value
    return old


def atomic_cas(array: NDArray[Any], index: Index, expected: Any, value: Any) -> Any:
    """Sets `array[index]` to `value`, if it equals `expected`. Returns what was there."""
    wanted, new = (array.dtype.type(_offered(array, each)) for each in (expected, value))
    with _lock:
        if (old := array[index]) == wanted:
            array[index] = new
    return old
