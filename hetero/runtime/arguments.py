"""Checking a Python value against the kernel parameter that it is for."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from hetero.language.source import C_TYPES, Kind, Parameter, Source
from hetero.runtime.memory import SharedArray
from hetero.runtime.worklist import FullBits, Worklist

_DTYPES = {c_type: np.dtype(name) for c_type, name in C_TYPES.items()}
_CLASSES = {Kind.WORKLIST: Worklist, Kind.TALLY: Worklist, Kind.BITS: FullBits}
_BRANCH = re.compile(r"\b(?:if|for|while|do|switch|goto|return|sizeof|[A-Z_]+(?=\s*\())\b|[?#}]|&|\|\|")
_AT_ITEM = re.compile(r"(?<![\w.>])(\w+)\s*\[\s*ITEM\s*\]|\bmark_full\s*\(\s*(\w+)\s*,\s*ITEM\s*\)")


def indexed_by_item(source: Source, kernel: str) -> set[str]:
    """The parameters that the kernel is sure to index by ITEM, as it does so before anything could branch."""
    body = re.search(rf"KERNEL\s*\(\s*{kernel}\s*,[^()]*\)\s*\{{(.*)", source.code, re.DOTALL)
    opening = _BRANCH.split(body[1], maxsplit=1)[0] if body else ""
    names = {array or bits for array, bits in _AT_ITEM.findall(opening)}
    return names & {parameter.name for parameter in source.kernels[kernel].parameters}


def check_length(kernel: str, name: str, value: Any, items: int) -> None:
    length = value.size if isinstance(value, np.ndarray) else len(value)
    if length < items:
        raise ValueError(
            f"argument '{name}' of kernel {kernel} has {length} elements, too few for {items} items"
        )


def checked(kernel: str, parameter: Parameter, value: Any, types: Mapping[str, str]) -> Any:
    """`value` in the form that the engines take. A wrong one raises, before anything native sees it."""
    what = f"argument '{parameter.name}' of kernel {kernel}"
    dtype = _DTYPES.get(types.get(parameter.c_type, parameter.c_type))
    if parameter.kind is Kind.ARRAY:
        return _array(what, parameter, value, dtype)
    if parameter.kind is Kind.SCALAR:
        assert dtype is not None
        return _scalar(what, value, dtype)
    if not isinstance(value, _CLASSES[parameter.kind]):
        raise TypeError(f"{what} must be {parameter.kind.value}, not {type(value).__name__}")
    return value


def _array(what: str, parameter: Parameter, value: Any, dtype: np.dtype[Any] | None) -> Any:
    if not isinstance(value, SharedArray | np.ndarray):
        raise TypeError(f"{what} must be a NumPy array or a SharedArray, not {type(value).__name__}")
    if parameter.writes and not isinstance(value, SharedArray):
        raise TypeError(f"{what} is not const, so it must be a SharedArray: make one with run.array(...)")
    if dtype is None:
        if value.dtype.names is None:
            raise TypeError(
                f"{what} points to {parameter.c_type}, so it needs a structured dtype, not {value.dtype}"
            )
    elif value.dtype != dtype and not (value.dtype == bool and dtype == np.uint8):
        raise TypeError(f"{what} must have dtype {dtype}, not {value.dtype}")
    if isinstance(value, np.ndarray) and not (value.flags.c_contiguous and value.flags.aligned):
        raise ValueError(f"{what} must be contiguous and aligned: pass a copy of it")
    return value


def _scalar(what: str, value: Any, dtype: np.dtype[Any]) -> Any:
    accepted: Any = numbers.Real if dtype.kind == "f" else numbers.Integral | np.bool_
    if not isinstance(value, accepted):
        raise TypeError(
            f"{what} must be {'a number' if dtype.kind == 'f' else 'an integer'}, not {type(value).__name__}"
        )
    try:
        return dtype.type(float(value) if dtype.kind == "f" else int(value))
    except OverflowError:
        raise ValueError(f"{what} is {value}, which does not fit {dtype}") from None
