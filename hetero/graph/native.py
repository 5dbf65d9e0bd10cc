"""Calling the C code: pointers to arrays, and threads around calls that release the GIL."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from hetero import threads
from hetero.system import available_cores

try:
    from hetero.graph._native import ffi, lib
except ModuleNotFoundError as error:
    if error.name != "hetero.graph._native":
        raise
    raise ImportError(
        f"hetero was imported from {Path(__file__).parents[1]}, a source folder that is not built; work in another "
        "folder, or build this one with pip install -e ."
    ) from None

__all__ = ["Array", "ffi", "in_parts", "lib", "pointer", "thread_count"]

Array = NDArray[Any]

MOST_THREADS = 8
ITEMS_WORTH_A_THREAD = 1 << 18


def pointer(array: Array | None) -> Any:
    """The address of a contiguous array, which the caller keeps alive."""
    return ffi.NULL if array is None else ffi.cast("void *", ffi.from_buffer(array))


def thread_count(items: int) -> int:
    wanted = min(items // ITEMS_WORTH_A_THREAD, MOST_THREADS)
    return min(wanted, available_cores(), threads.limit()) if wanted > 1 else 1


def in_parts(work: Callable[[int, int, int], object], items: int, parts: int) -> None:
    """Call `work(part, begin, end)` for even shares of the items, on as many threads if they start."""
    if parts == 1:
        work(0, 0, items)
        return
    bounds = [items * part // parts for part in range(parts + 1)]
    with threads.Pool(parts) as pool:
        for task in [pool.submit(partial(work, part, *bounds[part : part + 2])) for part in range(parts)]:
            pool.result(task)
