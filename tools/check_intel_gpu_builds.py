"""Compiles every kernel, type variant and burst for Intel's integrated GPUs, and fails if one spills.

Usage: python tools/check_intel_gpu_builds.py [--quick]

It needs `ocloc`, from Debian's intel-opencl-icd, which exists only for x86-64. It also checks that a filter's load is
not an atomic there. --quick builds each module for one of the GPUs that can run it, in rotation, in place of both.
"""

import argparse
import platform
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import gpu_code
import ocloc
from gpu_code import Module

from hetero.engines.opencl.devices import Device
from hetero.system import available_cores

GPUS = ("skl", "tgllp")  # Skylake has doubles, and Tiger Lake has none
LIVE_VALUES = 140  # a lane has at most 128 registers
PEEK = "shared_peek(p)"


def build(module: Module, gpu: Device) -> dict[str, ocloc.Assembly]:
    kernels = ocloc.assemble(module.name, module.code, gpu.name, gpu.build_options(gpu.tiers[0]))
    if len(kernels) != module.kernel_count:
        sys.exit(f"ocloc did not write the assembly of every kernel of {module.name}")
    return kernels


def spills(module: Module, gpu: Device) -> list[str]:
    return [
        f"{module.name} {name} on {gpu.name}: {assembly.scratch_bytes:,} bytes"
        for name, assembly in build(module, gpu).items()
        if assembly.scratch_bytes
    ]


def can_run(module: Module, gpu: Device) -> bool:
    return gpu.doubles or "doubles" not in module.needs


def check_peek(gpu: Device) -> None:
    """A filter reads a value for every arc, so an atomic there costs as much as the update that it is to spare."""
    for access, is_atomic in (("shared_add(p, 1)", True), (PEEK, False)):
        body = f"global int *p = values + found[ITEM]; found[ITEM] = {access};"
        module = gpu_code.planted(f"KERNEL(access, global int *values, global int *found) {{ {body} }}")
        messages = build(module, gpu)["hx_run_access"].atomic_messages
        if bool(messages) != is_atomic:
            sys.exit(f"{access} compiles to {messages} atomic messages on {gpu.name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        print(f"not run: Intel's GPU compiler is not packaged for {sys.platform} on {platform.machine()}")
        return
    if not shutil.which("ocloc"):
        sys.exit("this check needs ocloc. On Debian, install intel-opencl-icd")

    gpus = [ocloc.describe(name) for name in GPUS]
    for gpu in gpus:
        if not spills(gpu_code.spilling(LIVE_VALUES), gpu):
            sys.exit(f"the check missed a kernel that was written to spill on {gpu.name}")
        check_peek(gpu)

    modules, builds = list(gpu_code.modules()), []
    for number, module in enumerate(modules):
        able = [gpu for gpu in gpus if can_run(module, gpu)]
        if not able:
            sys.exit(f"none of {', '.join(GPUS)} can run {module.name}")
        builds += [(module, gpu) for gpu in ([able[number % len(able)]] if quick else able)]
    with ThreadPoolExecutor(available_cores()) as pool:
        found = [spill for each in pool.map(lambda pair: spills(*pair), builds) for spill in each]
    if found:
        sys.exit("\n".join(["these kernels spill, or keep private arrays in memory:", *found]))
    count = sum(module.kernel_count for module, _ in builds)
    print(f"{count} kernel builds for {', '.join(GPUS)} have no spills, and {PEEK} is not an atomic")
    for gpu in gpus:
        if skipped := sum(not can_run(module, gpu) for module in modules):
            print(
                f"{gpu.name} has no doubles, so it skips the {skipped} of {len(modules)} modules that need them"
            )


if __name__ == "__main__":
    main()
