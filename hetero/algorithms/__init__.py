"""The graph algorithms. They use only what the runtime offers to every program."""

from typing import Any

from hetero.algorithms.catalog import ALGORITHMS
from hetero.runtime import Program

PROGRAMS: dict[str, Program]
"""Each algorithm's `Program` by its name in tuning files, for `hetero.model`."""


def __getattr__(name: str) -> Any:
    """PROGRAMS loads every algorithm, so it is made on first mention."""
    if name != "PROGRAMS":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals().setdefault(name, {each.name: each.program for each in ALGORITHMS.values()})
