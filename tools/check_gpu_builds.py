"""Compiles every kernel, type variant and burst for AMD's GPUs, and fails if one spills or outgrows local memory.

Usage: python tools/check_gpu_builds.py [--quick]

--quick builds each module for one of the GPUs, in rotation, in place of all three.
"""

import argparse
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import gpu_code
import yaml

from hetero.policy.instruction_mix import gpu_assembly
from hetero.system import available_cores

GPUS = ("kaveri", "gfx90c", "gfx1030")
LEAST_LOCAL_MEMORY = 32 << 10  # what OpenCL guarantees
LIVE_VALUES = 300  # a lane has 256 registers


class Usage(NamedTuple):
    kernel: str
    registers: int
    local_bytes: int
    spills: int
    scratch_bytes: int

    @property
    def fits(self) -> bool:
        return self.spills == self.scratch_bytes == 0 and self.local_bytes <= LEAST_LOCAL_MEMORY


def measure(module: gpu_code.Module, gpu: str) -> list[Usage]:
    metadata = re.split(r"\.(?:end_)?amdgpu_metadata", gpu_assembly(module.code, gpu))[1]
    usages = [
        Usage(
            f"{module.name} {kernel['.name']} on {gpu}",
            kernel[".vgpr_count"],
            kernel[".group_segment_fixed_size"],
            kernel[".sgpr_spill_count"] + kernel[".vgpr_spill_count"],
            kernel[".private_segment_fixed_size"],
        )
        for kernel in yaml.safe_load(metadata.rstrip())["amdhsa.kernels"]
    ]
    if len(usages) != module.kernel_count:
        sys.exit(f"clang did not report on every kernel of {module.name}")
    return usages


def notices_a_spill() -> bool:
    usages = measure(gpu_code.spilling(LIVE_VALUES), GPUS[0])
    return any(usage.spills > 0 and not usage.fits for usage in usages)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    if not notices_a_spill():
        sys.exit("the check missed a kernel that was written to spill")
    builds = [
        (module, gpu)
        for number, module in enumerate(gpu_code.modules())
        for gpu in ([GPUS[number % len(GPUS)]] if quick else GPUS)
    ]
    with ThreadPoolExecutor(available_cores()) as pool:
        usages = [usage for each in pool.map(lambda build: measure(*build), builds) for usage in each]
    if misfits := [str(usage) for usage in usages if not usage.fits]:
        sys.exit("\n".join(["these kernels spill, or use too much local memory:", *misfits]))
    print(
        f"{len(usages)} kernel builds for {', '.join(GPUS)} have no spills. The largest take "
        f"{max(each.registers for each in usages)} vector registers and "
        f"{max(each.local_bytes for each in usages):,} bytes of local memory"
    )


if __name__ == "__main__":
    main()
