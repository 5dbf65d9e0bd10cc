"""Checking a Python value against the kernel parameter that it is for."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hetero.engines.arrays import SharedArray, constant
from hetero.engines.worklists import FullBits, Worklist
from hetero.language.source import C_TYPES, Kind, Parameter

_CLASSES = {Kind.WORKLIST: Worklist, Kind.TALLY: Worklist, Kind.BITS: FullBits}


@dataclass(frozen=True, slots=True)
class Slot:
    """A parameter whose type is settled."""

    kernel: str
    name: str
    kind: Kind
    writes: bool
    c_type: str
    dtype: np.dtype[Any] | None  # None for a struct, and for the runtime's own classes
    own_class: type | None

    @classmethod
    def of(cls, kernel: str, parameter: Parameter, types: Mapping[str, str]) -> "Slot":
        name = C_TYPES.get(types.get(parameter.c_type, parameter.c_type))
        dtype, kind = None if name is None else np.dtype(name), parameter.kind
        return cls(
            kernel, parameter.name, kind, parameter.writes, parameter.c_type, dtype, _CLASSES.get(kind)
        )

    def __str__(self) -> str:
        return f"argument '{self.name}' of kernel {self.kernel}"

    @property
    def size(self) -> int:
        return self.dtype.itemsize if self.kind is Kind.SCALAR and self.dtype is not None else 0

    def packing(self, width: int) -> str:
        """The `struct` format of so many bytes that hold it, if it is a scalar."""
        code = (
            {"l": "q", "L": "Q"}.get(self.dtype.char, self.dtype.char)
            if self.size and self.dtype is not None
            else ""
        )
        return f"{code}{width - self.size}x"

    def pointee(self, value: Any) -> Any:
        """The object whose `native` C takes for `value`. A wrong one raises, before anything native sees it."""
        if self.own_class:
            if not isinstance(value, self.own_class):
                raise TypeError(f"{self} must be {self.kind.value}, not {type(value).__name__}")
            return value
        if not isinstance(value, SharedArray):
            if not isinstance(value, np.ndarray):
                raise TypeError(f"{self} must be a NumPy array or a SharedArray, not {type(value).__name__}")
            if self.writes:
                raise TypeError(
                    f"{self} is not const, so it must be a SharedArray: make one with run.array(...)"
                )
        if self.dtype is None:
            if value.dtype.names is None:
                raise TypeError(
                    f"{self} points to {self.c_type}, so it needs a structured dtype, not {value.dtype}"
                )
        elif value.dtype != self.dtype and not (value.dtype == bool and self.dtype == np.uint8):
            raise TypeError(f"{self} must have dtype {self.dtype}, not {value.dtype}")
        if (pointee := value if isinstance(value, SharedArray) else constant(value)) is None:
            raise ValueError(f"{self} must be contiguous and aligned: pass a copy of it")
        return pointee

    def number(self, value: Any) -> float:
        assert self.dtype is not None
        real = self.dtype.kind == "f"
        if not isinstance(value, numbers.Real if real else numbers.Integral | np.bool_):
            raise TypeError(
                f"{self} must be {'a number' if real else 'an integer'}, not {type(value).__name__}"
            )
        try:
            number: float = self.dtype.type(float(value) if real else int(value)).item()
        except OverflowError:
            raise ValueError(f"{self} is {value}, which does not fit {self.dtype}") from None
        return number
