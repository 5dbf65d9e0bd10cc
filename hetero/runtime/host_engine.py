"""The host engine: native threads, and kernels compiled for them."""

import ctypes
import logging
import os
import platform
import shlex
import subprocess
import tempfile
import weakref
from pathlib import Path
from typing import Any

from hetero import cache
from hetero.engines._native import ffi, lib
from hetero.errors import DeviceError
from hetero.language import host_code
from hetero.language.source import Source, Types

log = logging.getLogger("hetero")

# For each kernel, its function for a thread alone and for threads together.
Functions = dict[str, tuple[Any, Any]]
_functions: "weakref.WeakKeyDictionary[Source, dict[Types, Functions]]" = weakref.WeakKeyDictionary()


def create_engine(threads: int) -> Any:
    engine = lib.hx_engine_create(threads)
    if engine == ffi.NULL:
        raise MemoryError(f"no memory for {threads} host threads")
    return ffi.gc(engine, lib.hx_engine_destroy)


def host_functions(source: Source, types: Types) -> Functions:
    """From the package's own module if the file is built in, and otherwise compiled once and cached."""
    variants = _functions.setdefault(source, {})
    if types not in variants:
        units = host_code.translation_units(source, types)
        tables = [lib.hx_built_in(symbol.encode()) for symbol in units]
        if ffi.NULL in tables:
            library = _load_library(source, units)
            addresses = (ctypes.addressof(ctypes.c_void_p.in_dll(library, symbol)) for symbol in units)
            tables = [ffi.cast("hx_kernel *", address) for address in addresses]
        variants[types] = {name: (tables[0][i], tables[1][i]) for i, name in enumerate(source.kernels)}
    return variants[types]


def _load_library(source: Source, units: dict[str, str]) -> ctypes.CDLL:
    command = [
        *shlex.split(os.getenv("CC") or "cc"),
        *host_code.FLAGS,
        "-Werror=implicit-function-declaration",
    ]
    key = cache.digest(*units, *command, platform.machine(), *platform.libc_ver())
    path = cache.find(key) or cache.store(key, _compile(source, units, command))
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise DeviceError(f"the kernels of {source.path} cannot be loaded: {error}") from None


def _compile(source: Source, units: dict[str, str], command: list[str]) -> bytes:
    log.info("compiling %s for the host", source.path)
    with tempfile.TemporaryDirectory(prefix="hetero-") as folder:
        for symbol, text in units.items():
            Path(folder, f"{symbol}.c").write_text(text, "utf-8")
        # One at a time, so that an error is reported once.
        steps = [[*command, "-c", f"{symbol}.c"] for symbol in units]
        steps.append([*command, "-shared", *(f"{symbol}.o" for symbol in units), "-lm", "-o", "kernels.so"])
        for step in steps:
            try:
                done = subprocess.run(
                    step, cwd=folder, capture_output=True, text=True, errors="replace", check=False
                )
            except OSError as error:
                raise DeviceError(
                    f"running {source.path} on the host needs a C compiler ({command[0]}: {error.strerror}); "
                    "install one, or name it in CC"
                ) from None
            if done.returncode != 0:
                raise DeviceError(f"{source.path} does not compile for the host:\n{done.stderr.strip()}")
        return Path(folder, "kernels.so").read_bytes()
