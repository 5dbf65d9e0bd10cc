"""The host engine: native threads, and kernels compiled for them."""

import ctypes
import logging
import platform
import sys
import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hetero import cache
from hetero.engines._native import ffi, lib
from hetero.engines.engine import Array, Binding, Engine, Memory
from hetero.errors import DeviceError
from hetero.language import host_code, prepared
from hetero.language.reading import read_source
from hetero.language.source import Source, Types
from hetero.language.toolchain import HOW_TO_GET_A_COMPILER, Toolchain, host_toolchain, is_installed

log = logging.getLogger("hetero")

HAS_WIDE_VECTORS = bool(lib.hx_has_wide_vectors())

_compiled: "weakref.WeakKeyDictionary[Source, dict[Types, dict[str, Any]]]" = weakref.WeakKeyDictionary()
_prepared_symbols: "weakref.WeakKeyDictionary[Source, prepared.Symbols]" = weakref.WeakKeyDictionary()


def built_in_source(path: Path) -> Source:
    """As the build read it, unless a kernel or the reader has changed since."""
    size = ffi.new("size_t *")
    packed = lib.hx_prepared(f"{path.parent.name}/{path.name}".encode(), prepared.fingerprint(), size)
    if not packed:
        return read_source(path)
    source, symbols = prepared.unpack(ffi.unpack(packed, size[0]), path)
    _prepared_symbols[source] = symbols
    return source


def lacks_compiler_for(source: Source) -> bool:
    """Whether the host cannot run the file, as it is neither built in nor cached, and nothing can compile it."""
    if source in _prepared_symbols or _compiled.get(source) or is_installed(tools := host_toolchain()):
        return False
    variants = (host_code.translation_units(source, types) for types in source.variants)
    return not any(_built_in(units) or cache.find(_key(units, tools)) for units in variants)


class HostEngine(Engine):
    def __init__(self, threads: int) -> None:
        native = lib.hx_host_create(threads)
        if not native:
            raise MemoryError(f"no memory for {threads} host threads")
        self.native = ffi.gc(native, lib.hx_host_destroy)

    def stop(self) -> None:
        """End the threads. They start again on demand."""
        lib.hx_host_stop(self.native)

    def compile(self, source: Source, types: Types) -> Mapping[str, Any]:
        """From the package's own module if the file is built in, and otherwise compiled once and cached."""
        variants = _compiled.setdefault(source, {})
        if types not in variants:
            symbols = _prepared_symbols.get(source, {}).get(types) or host_code.translation_units(
                source, types
            )
            if not (tables := _built_in(symbols)):
                units = host_code.translation_units(source, types)
                library = _load_library(source, units)
                addresses = (ctypes.addressof(ctypes.c_void_p.in_dll(library, symbol)) for symbol in units)
                tables = [ffi.cast("hx_kernel *", address) for address in addresses]
            code = {
                name: ffi.new("hx_kernel[]", [each[i] for each in tables])
                for i, name in enumerate(source.kernels, HAS_WIDE_VECTORS * len(source.kernels))
            }
            variants.setdefault(types, code)
        return variants[types]

    def allocate(self, ordinary: Array, whole: bool = True) -> Memory:
        return Memory(ordinary)

    def bind(self, binding: Binding) -> object:
        binding.native.host.code = code = self.compile(binding.source, binding.types)[binding.kernel.name]
        return code

    def failure(self, status: int, activity: str) -> Exception:
        return MemoryError(f"no memory while {activity}")


def _built_in(symbols: Iterable[str]) -> list[Any]:
    """Their tables of kernels, if the package has them all."""
    tables = [lib.hx_built_in(symbol.encode()) for symbol in symbols]
    return tables if all(tables) else []


def _key(units: dict[str, str], tools: Toolchain) -> str:
    system = (platform.machine(), *platform.libc_ver()) if sys.platform == "linux" else (sys.version,)
    return cache.digest(*units, *tools.compiler, *host_code.FLAGS, sys.platform, *system)


def _load_library(source: Source, units: dict[str, str]) -> ctypes.CDLL:
    key = _key(units, tools := host_toolchain())
    path = cache.find(key) or cache.store(key, _compile(source, units, tools))
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise DeviceError(f"the kernels of {source.path} cannot be loaded: {error}") from None


def _compile(source: Source, units: dict[str, str], tools: Toolchain) -> bytes:
    import tempfile

    from hetero.language.host_macros import host_macros

    log.info("compiling %s for the host", source.path)
    command = [*tools.compiler, *host_code.FLAGS, "-Werror=implicit-function-declaration"]
    if {"__GNUC__", "__clang__"} & host_macros(tools.compiler, ()) == {"__GNUC__"}:
        # Or GCC drops the end of a loop whose index overflows in a hash. -fwrapv would double some loops' time.
        command = [*command, "-fno-aggressive-loop-optimizations"]
    with tempfile.TemporaryDirectory(prefix="hetero-", ignore_cleanup_errors=True) as folder:
        for name, text in (files := host_code.files(units, sys.platform == "win32")).items():
            Path(folder, name).write_bytes(text.encode())
        compiling = [[*command, "-c", name, "-o", f"{name}.o"] for name in files]
        _run_together(source, folder, compiling + tools.compiling_support())
        _run_together(source, folder, [tools.linking((f"{name}.o" for name in files), "kernels.so")])
        return Path(folder, "kernels.so").read_bytes()


def _run_together(source: Source, folder: str, commands: list[list[str]]) -> None:
    """Only the first error is reported, as the others mostly repeat it."""
    import subprocess

    with ExitStack() as running:
        started = []
        for command in commands:
            try:
                started.append(
                    subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
                )
            except (FileNotFoundError, PermissionError) as error:
                raise DeviceError(
                    f"running {source.path} on the host needs a C compiler ({command[0]}: {error.strerror}); "
                    f"{HOW_TO_GET_A_COMPILER}"
                ) from None
            except OSError as error:
                raise DeviceError(
                    f"{command[0]} could not be started for {source.path}: {error.strerror}"
                ) from None
            running.enter_context(started[-1])
            running.callback(started[-1].kill)
        messages = [each.communicate()[1].decode(errors="replace").strip() for each in started]
    for process, message in zip(started, messages, strict=True):
        if process.returncode != 0:
            raise DeviceError(f"{source.path} does not compile for the host:\n{message}")
