"""Turning the ids at the ends of edges into vertex indices."""

import numpy as np

from hetero.graph.labels import Labels
from hetero.graph.native import Array, ffi, lib, pointer

_CHUNK = 1 << 16


class IdTable:
    """Numbers names, or else integers, in order of first appearance."""

    def __init__(self) -> None:
        self._table = ffi.gc(lib.new_id_table(), lib.free_id_table)
        _check_memory(self._table != ffi.NULL)

    def number_integers(self, ids: Array) -> Array:
        numbers = ids.astype(np.int64)
        _check_memory(lib.number_integers(self._table, pointer(numbers), len(numbers)))
        return numbers.astype(np.int32)

    def number_names(self, block: memoryview, sources: Array, targets: Array) -> tuple[Array, Array]:
        """Number the spans that the edge parser found in `block`, overwriting them."""
        text = ffi.from_buffer(block)
        _check_memory(lib.number_names(self._table, text, pointer(sources), pointer(targets), len(sources)))
        return sources.astype(np.int32), targets.astype(np.int32)

    def listed(self) -> bytes:
        """The ids in order: int64 values, or names that are each followed by a zero byte."""
        size = ffi.new("int64_t *")
        start = lib.listed_ids(self._table, size)
        return bytes(ffi.buffer(start, size[0])) if size[0] else b""

    def rank_integers(self, *numbers: Array) -> Labels:
        """Renumber, in place, so that the ids ascend."""
        ids = np.frombuffer(self.listed(), np.int64)
        order, ranks = np.argsort(ids), np.empty(len(ids), np.int32)
        ranks[order] = np.arange(len(ids), dtype=np.int32)
        for chunk in _chunks(*numbers):
            chunk[:] = ranks.take(chunk)
        return Labels(ids[order])


def rank_ids(*ends: Array) -> Labels:
    """Replace integer ids, in place, by their ranks among all those that appear."""
    chunks = _chunks(*ends)
    if not chunks:
        return Labels(range(0))
    low, high = int(min(map(np.min, chunks))), int(max(map(np.max, chunks)))
    if high - low > sum(map(len, ends)) + _CHUNK:
        table = IdTable()
        for chunk in chunks:
            chunk[:] = table.number_integers(chunk)
        return table.rank_integers(*ends)
    present = np.zeros(high - low + 1, bool)
    for chunk in chunks:
        present[np.subtract(chunk, low, dtype=np.int64)] = True
    if present.all():
        for chunk in chunks if low else ():
            chunk -= low
        return Labels(range(low, high + 1))
    ranks = np.cumsum(present, dtype=np.int32)
    ranks -= 1
    for chunk in chunks:
        chunk[:] = ranks.take(np.subtract(chunk, low, dtype=np.int64))
    return Labels(np.flatnonzero(present) + low)


def _chunks(*arrays: Array) -> list[Array]:
    """Views small enough that NumPy's temporary arrays stay in the cache."""
    return [array[start : start + _CHUNK] for array in arrays for start in range(0, len(array), _CHUNK)]


def _check_memory(succeeded: bool) -> None:
    if not succeeded:
        raise MemoryError("there is not enough memory for the table of vertex ids")
