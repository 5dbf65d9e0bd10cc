"""A call's items and arguments, checked and put in the form that a translation takes.

The host works on the caller's arrays, and so does a device that can (`engines/borrowed.py`). One that is unaligned or
byte-swapped is always copied. Arguments may overlap, unless one that is written overlaps another of a different type.
"""

from collections.abc import Iterator, Sequence, Set
from types import SimpleNamespace
from typing import Any

import numpy as np

from hetero.checks import MOST_ITEMS, whole_number
from hetero.engines.arrays import SharedArray
from hetero.engines.engine import Array
from hetero.engines.worklists import as_items
from hetero.graph import Graph
from hetero.language.python.arguments import Items, Scratch, Window
from hetero.language.python.kinds import BY_DTYPE, LONG_MIN, ULONG_MAX, kind_of

DLPACK_CPU = (1, 3, 11)  # ordinary memory, and what CUDA and ROCm pin
_PLAIN_TYPES = (Graph, float, bool)


def items_of(given: Any) -> Items:
    if type(given) is np.ndarray and given.ndim == 1:
        return Items(*as_items(given, MOST_ITEMS))
    if type(given) is int or isinstance(given, np.integer):
        return Items(range(count := whole_number(given, "a count of items")), count)
    if isinstance(given, range):
        if given == range(count := len(given)) and count <= MOST_ITEMS:
            return Items(range(count), count)
        if not 0 <= min(ends := (given[0], given[-1])) <= max(ends) < MOST_ITEMS:
            raise ValueError(f"items must be from 0 to {MOST_ITEMS - 1}, not those of {given}")
        return Items(np.arange(given.start, given.stop, given.step).astype(np.int32), max(ends) + 1)
    if hasattr(given, "__dlpack__") and not isinstance(given, np.ndarray):
        given = from_dlpack(given, "items")
    elif type(given) is not list and isinstance(given, Set | Iterator):
        given = list(given)
    if (array := np.asarray(given)).ndim != 1:
        raise TypeError(
            f"items must be a count, a range or a one-dimensional array of integers, not {given!r:.60}"
        )
    return Items(*as_items(array, MOST_ITEMS))


def from_dlpack(given: Any, subject: str) -> Array:
    if (device := given.__dlpack_device__()[0]) not in DLPACK_CPU:
        raise TypeError(f"{subject} is on another device ({device!r}); move it to the CPU, as with .cpu()")
    try:
        array: Array = np.from_dlpack(given)
    except (BufferError, RuntimeError, TypeError) as error:
        raise TypeError(f"{subject} cannot be shared by DLPack: {error}") from error
    if array.flags.writeable or _is_marked_read_only(given):
        return array
    # The first version of DLPack has no such mark, and NumPy then takes every array for read-only.
    return _writable(array, array.ctypes.data, array.shape, array.strides, array)


def _writable(
    like: Array, address: int, shape: Sequence[int], strides: Sequence[int] | None, owner: object
) -> Array:
    layout = {
        "data": (address, False),
        "shape": shape,
        "strides": strides,
        "typestr": like.dtype.str,
        "version": 3,
    }
    return np.asarray(SimpleNamespace(__array_interface__=layout, owner=owner))


def _is_marked_read_only(given: Any) -> bool:
    """An exporter that has the mark refuses the first version. JAX has none, and its arrays never change."""
    try:
        given.__dlpack__()
    except (BufferError, TypeError):
        return True
    return type(given).__module__.startswith("jax")


def checked_argument(given: Any, subject: str) -> Any:
    """A graph, a number, scratch space, a SharedArray, or a NumPy array on the caller's own memory."""
    if (
        isinstance(given, Graph | Scratch | SharedArray)
        and getattr(given, "dtype", np.dtype(bool)) in BY_DTYPE
    ):
        return given
    if kind := kind_of(given):
        if type(kind.sample) is int and not LONG_MIN <= given <= ULONG_MAX:
            raise ValueError(f"{subject} is {given}, which does not fit 64 bits")
        return type(kind.sample)(given)
    if isinstance(given, np.ma.MaskedArray):
        raise TypeError(f"{subject} is a masked array, and a kernel would not see its mask; pass its data")
    if not isinstance(given, np.ndarray | SharedArray | np.generic):
        if not hasattr(given, "__dlpack__"):
            advice = "; pass np.array(...)" * isinstance(given, list | tuple | range)
            advice += "; see hetero.Graph.from_networkx" * type(given).__module__.startswith("networkx")
            raise TypeError(
                f"{subject} must be an array, a hetero.Graph or a number, not {type(given).__name__}{advice}"
            )
        given = from_dlpack(given, subject)
    if given.dtype.newbyteorder("=") not in BY_DTYPE:
        raise TypeError(
            f"{subject} has dtype {given.dtype}; a kernel takes bool, integers, float32 and float64"
        )
    return np.asarray(given)


class Arguments:
    """`values` is what the translation sees, and calls with equal `key`s have the same types."""

    def __init__(self, kernel: str, names: Sequence[str], given: Sequence[Any], items: Items) -> None:
        self.values: list[Any] = [*given, items]
        self.copies: list[tuple[Array, Array]] = []  # an array that C cannot index, and what stands in for it
        key: list[Any] = []
        arrays: list[int] = []
        uncommon: list[int] = []  # the arrays that are not plainly contiguous
        for position, value in enumerate(given):
            kind = type(value)
            if kind is np.ndarray and value.dtype in BY_DTYPE:
                flags = value.flags
                key.append((value.dtype, value.ndim, flags.writeable))
                if not (flags.c_contiguous and flags.aligned):
                    uncommon.append(position)
                arrays.append(position)
            elif kind in _PLAIN_TYPES or (kind is int and LONG_MIN <= value <= ULONG_MAX):
                key.append(kind)
            else:
                self.values[position] = value = checked_argument(
                    value, f"argument '{names[position]}' of kernel {kernel}"
                )
                key.append((value.dtype, len(value.shape)) if isinstance(value, Scratch) else type(value))
                if isinstance(value, np.ndarray | SharedArray):
                    arrays.append(position)
                    uncommon.append(position)
        if uncommon or not self._are_apart(arrays):
            self._lay_out(arrays, uncommon)
            for position in arrays:
                each = self.values[position]
                key[position] = (
                    each.layout if isinstance(each, Window) else (each.dtype, each.ndim, each.flags.writeable)
                )
        self.key = tuple(key)

    def _are_apart(self, positions: list[int]) -> bool:
        arrays = [self.values[each] for each in positions]
        for number, one in enumerate(arrays):
            for other in arrays[:number]:
                if one is other or (
                    (one.base is not None or other.base is not None) and np.may_share_memory(one, other)
                ):
                    return False
        return True

    def _lay_out(self, positions: list[int], uncommon: list[int]) -> None:
        """Arrays that overlap become windows on one storage, so that no engine has two copies of an element."""
        if all(type(self.values[at]) is np.ndarray for at in uncommon) and self._are_apart(positions):
            for at in uncommon:
                self._share_storage({at: self.values[at]}, ())
            return
        values, groups, end = self.values, list[list[int]](), 0
        memory = {
            at: values[at].peek() if isinstance(values[at], SharedArray) else values[at] for at in positions
        }
        for (low, high), position in sorted(
            (_extent(each)[1:], at) for at, each in memory.items() if each.size
        ):
            if low >= end:
                groups.append([])
            groups[-1].append(position)
            end = max(end, high)
        groups += [[at] for at, each in memory.items() if not each.size]
        for group in map(sorted, groups):
            if len(group) == 1 and isinstance(shared := values[group[0]], SharedArray):
                values[group[0]] = Window(shared.dtype, (len(shared),), shared, True, group[0])
                continue
            arrays = {
                at: values[at].host if isinstance(values[at], SharedArray) else values[at] for at in group
            }
            kinds: dict[object, dict[int, Array]] = {}
            for position, each in arrays.items():
                kinds.setdefault(each.dtype if _can_be_indexed(each) else position, {})[position] = each
            for alike in kinds.values():
                self._share_storage(alike, tuple(each for each in group if each not in alike))

    def _share_storage(self, arrays: dict[int, Array], clashes: tuple[int, ...]) -> None:
        (owner, first), *others = arrays.items()
        if not _can_be_indexed(first):
            self.copies.append((first, copy := np.array(first, first.dtype.newbyteorder("="), order="C")))
            self.values[owner] = Window(
                copy.dtype, copy.shape, copy, first.flags.writeable, owner, clashes=clashes
            )
            return
        if not (others or clashes) and first.flags.c_contiguous:
            self.values[owner] = first
            return
        addresses, lows, highs = zip(*map(_extent, arrays.values()), strict=True)
        storage = _writable(first, min(lows), ((max(highs) - min(lows)) // first.itemsize,), None, arrays)
        for (position, each), address in zip(arrays.items(), addresses, strict=True):
            self.values[position] = Window(
                each.dtype,
                each.shape,
                storage,
                each.flags.writeable,
                owner,
                (address - min(lows)) // each.itemsize,
                tuple(stride // each.itemsize for stride in each.strides),
                not others and _has_one_index_an_element(each),
                clashes,
                each,
            )


def _extent(array: Array) -> tuple[int, int, int]:
    """The address of its first element, and the ends of its memory."""
    address = low = high = array.ctypes.data
    for length, stride in zip(array.shape, array.strides, strict=True):
        low, high = low + (length - 1) * min(0, stride), high + (length - 1) * max(0, stride)
    return address, low, high + array.itemsize


def _can_be_indexed(array: Array) -> bool:
    is_in_steps = all(stride % array.itemsize == 0 for stride in array.strides)
    return (
        array.dtype.isnative
        and array.flags.aligned
        and is_in_steps
        and (array.size > 0 or array.flags.c_contiguous)
    )


def _has_one_index_an_element(array: Array) -> bool:
    reach = array.itemsize
    for stride, length in sorted(
        (abs(stride), length) for stride, length in zip(array.strides, array.shape, strict=True)
    ):
        if length > 1 and stride < reach:
            return False
        reach += stride * (length - 1)
    return True
