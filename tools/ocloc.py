"""Intel's GPU compiler, which needs no GPU, and what its assembly says of each kernel."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hetero.engines.opencl.devices import Device

# What hetero asks a driver for, as the macros that the compiler defines.
CAPABILITIES = {
    "c11": ("__opencl_c_atomic_order_acq_rel", "__opencl_c_atomic_scope_device"),
    "host_scope": ("__opencl_c_atomic_scope_all_devices",),
    "wide_atomics": ("cl_khr_int64_base_atomics", "cl_khr_int64_extended_atomics"),
    "doubles": ("cl_khr_fp64",),
}


class Assembly(NamedTuple):
    text: str

    @property
    def scratch_bytes(self) -> int:
        """Spilled registers, and private arrays. Both are in memory; a spilled flag only moves to a register."""
        sizes = re.findall(r"^//\.(?:spill|private memory) size (\d+)", self.text, re.MULTILINE)
        return sum(map(int, sizes))

    @property
    def atomic_messages(self) -> int:
        return len(re.findall(r"^(?!//).*\bsends?\b.*//.*\batomic\b", self.text, re.MULTILINE))


def assemble(name: str, code: str, gpu: str, options: Sequence[str]) -> dict[str, Assembly]:
    """Each kernel's assembly, by its name."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.cl").write_text(code)
        done = subprocess.run(
            ["ocloc", "compile", "-file", "module.cl", "-device", gpu, "-options", " ".join(options)],
            cwd=folder,
            env=os.environ | {"IGC_ShaderDumpEnable": "1", "IGC_DumpToCustomDir": f"{folder}/dump"},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{done.stdout}{done.stderr}\n{name} does not compile for {gpu}")
        texts = [path.read_text() for path in sorted(Path(folder, "dump").glob("*.asm"), key=_attempt)]
    return {re.findall(r"^//\.kernel (\w+)", text, re.MULTILINE)[0]: Assembly(text) for text in texts}


def _attempt(dump: Path) -> int:
    """A kernel that spills is compiled again with fewer optimisations, and the last attempt stands."""
    return int(again[1]) if (again := re.search(r"_(\d+)_simd", dump.name)) else 0


def describe(gpu: str) -> Device:
    """The GPU with the capabilities that the compiler gives it, and the coarse SVM of Intel's Linux driver."""
    probes = "".join(
        f"#if {' && '.join(f'defined({macro})' for macro in macros)}\n"
        f"kernel void {name}(global int *found) {{ *found = 1; }}\n#endif\n"
        for name, macros in CAPABILITIES.items()
    )
    found = assemble("the probe of capabilities", probes, gpu, ["-cl-std=CL3.0"])
    return Device(
        name=gpu,
        platform="ocloc",
        driver="",
        kind="gpu",
        compute_units=0,
        megahertz=0,
        shares_memory=True,
        svm=("coarse",),
        language="3.0" if "c11" in found else "1.2",
        host_scope="host_scope" in found,
        wide_atomics="wide_atomics" in found,
        doubles="doubles" in found,
        max_work_group=0,
        max_allocation=0,
        handle=None,
    )
