"""Installs the Windows wheel under Wine, and runs the first example, a kernel written in Python, and the tests.
Then it follows the README's commands for Windows, which build from source.

Usage: python tools/check_wine.py [--quick] [--wheel FILE] [--keep FOLDER] [-- PYTEST ARGUMENTS]

It needs Debian's wine and wine64, micromamba, and the `dev` extra. The device is Intel's CPU runtime for Windows.
--quick runs the example on a small graph and the tests of what differs on Windows, and no more. With --keep, a later
run finds Python and the packages in place. With pytest's arguments, nothing else is run.
"""

import argparse
import ctypes
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from build_wheels import ROOT, SYSTEMS, build_sdist, build_wheel, call, from_conda
from install_extra import requirements

# Every path has a space and a letter outside ASCII.
HOME = "Zoë B"
VENDORS_KEY = r"HKLM\SOFTWARE\Khronos\OpenCL\Vendors"
ADDR_NO_RANDOMIZE = 0x40000
QUICK = ["tests/systems", "tests/guest/test_processes.py::test_spawn"]
# Later ones need rpds, which needs bcryptprimitives.dll, which Wine 8 lacks.
OLD_JSONSCHEMA = "jsonschema<4.18"
FIRST_RUN = """
import functools, runpy, sys, hetero
hetero.generators.kron = functools.partial(hetero.generators.kron, int(sys.argv[2]))
runpy.run_path(sys.argv[1], run_name="__main__")
"""
HOLD_DESKTOP = (
    "import ctypes, sys; print(ctypes.windll.user32.GetDesktopWindow(), flush=True); sys.stdin.read()"
)
# Windows's time of day ticks 64 times a second. Wine's may never repeat itself, which Dask waits for.
COARSE_CLOCK = (
    "import functools, time; time.time = functools.partial(lambda now: now() * 64 // 1 / 64, time.time)\n"
)


def fix_addresses() -> None:
    """Linux may put a new process's heap on a page that Wine needs, and one start in thousands then fails."""
    if ctypes.CDLL(None).personality(ADDR_NO_RANDOMIZE) < 0:
        print("addresses stay random here, so Wine may now and then fail to start a process")


def for_wine(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


class Wine:
    def __init__(self, folder: Path) -> None:
        self.home, self.python = folder / HOME, folder / HOME / "Python"
        self.site = self.python / "Lib" / "site-packages"
        own = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
        # NumPy needs Microsoft's C library, which conda-forge ships. The others would look for a display.
        own["WINEDLLOVERRIDES"] = "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe="
        own["HETERO_CACHE"] = for_wine(self.home / "Cache")
        self.environment = {
            name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "CC", "TMPDIR")
        } | own

    def run(self, *command: str | Path, cwd: Path | None = None, **variables: str) -> str:
        """Returns what it printed."""
        words, lines = [for_wine(each) if isinstance(each, Path) else each for each in command], []
        with subprocess.Popen(
            ["wine", *words],
            cwd=cwd or self.home,
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="cp1252",
            errors="replace",
        ) as process:
            for line in process.stdout or ():
                print(line, end="", flush=True)
                lines.append(line)
        if process.returncode:
            sys.exit(f"under Wine, `{' '.join(words)}` failed with status {process.returncode}")
        return "".join(lines)

    @contextmanager
    def desktop(self) -> Iterator[None]:
        """Else the first program to need it starts it, and it keeps that one's pipes open, so their reader hangs."""
        command = "wine", for_wine(self.python / "python.exe"), "-c", HOLD_DESKTOP
        with subprocess.Popen(
            command,
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as holder:
            assert holder.stdout
            holder.stdout.readline()
            yield

    def stop(self) -> None:
        subprocess.run(["wineserver", "-k"], env=self.environment, check=False)

    def set_up(self, packages: list[str]) -> None:
        if not self.python.exists():
            (self.home / "Temp").mkdir(parents=True, exist_ok=True)
            # Wine 8 lacks a function that Python 3.12 needs.
            from_conda(self.python, SYSTEMS["windows"])
            shutil.rmtree(self.python / "lib", ignore_errors=True)  # which Wine could take for Lib
            self.run("winecfg", "-v", "win10")
            self.run("reg", "add", r"HKCU\Environment", "/v", "TEMP", "/d", self.home / "Temp", "/f")
            # Wine's programs have an administrator's rights, and the loader then takes no driver from a variable.
            self.run("reg", "add", VENDORS_KEY, "/v", "intelocl64.dll", "/t", "REG_DWORD", "/d", "0", "/f")
        target = "--python-platform", "windows", "--python-version", "3.11", "--only-binary", ":all:"
        call(
            sys.executable, "-m", "uv", "pip", "install", "--quiet", *target, "--target", self.site, *packages
        )
        (self.site / "coarse_clock.pth").write_text(COARSE_CLOCK)


def require_device_work(printed: str) -> None:
    if not any(line.endswith("%") and line.split()[-1] != "0%" for line in printed.splitlines()):
        sys.exit("no job had work on the device")


def follow_readme(wine: Wine, sdist: Path) -> None:
    """Gives its commands for Windows to cmd.exe, in a new copy of the source."""
    (commands,) = re.findall(r"^```bat\n(.*?)^```", (ROOT / "README.md").read_text("utf-8"), re.M | re.S)
    with tempfile.TemporaryDirectory(dir=wine.home) as name:
        shutil.unpack_archive(sdist, folder := Path(name), filter="data")
        (source,) = folder.iterdir()
        (folder / "py.bat").write_text("@python %*\n")  # conda-forge's Python has no launcher
        # Intel's runtime stands in for a GPU's driver. It needs a path in ASCII, as a driver has.
        (driver := wine.home.with_name("driver")).unlink(missing_ok=True)
        driver.symlink_to(wine.site / "Library" / "bin")
        path = ";".join(map(for_wine, (folder, wine.python, driver)))
        for command in commands.splitlines():
            (script := folder / "step.bat").write_text(f"{command}\n")
            printed = wine.run("cmd", "/c", script, cwd=source, WINEPATH=path)
        require_device_work(printed)


def check(folder: Path, wheel: Path | None, quick: bool, tests: list[str]) -> None:
    wheel = wheel or build_wheel("windows", build_sdist(folder), folder)
    fix_addresses()
    wine = Wine(folder)
    python = wine.python / "python.exe"
    try:
        for_tests = ["pytest", "psutil", "scipy"] if quick else [*requirements("test"), OLD_JSONSCHEMA]
        wine.set_up(["pip", *for_tests, *(each for name in ("build", "cpu") for each in requirements(name))])
        options = "--quiet", "--no-index", "--no-deps", "--force-reinstall", "--no-warn-script-location"
        wine.run(python, "-m", "pip", "install", *options, "--no-compile", wheel.resolve())
        if not tests:
            wine.run(wine.python / "Scripts" / "hetero.exe", "--version")
            example = ROOT / "examples" / "first_run.py"
            printed = wine.run(python, *(("-c", FIRST_RUN, example, "14") if quick else (example,)))
            require_device_work(printed)
            wine.run(python, ROOT / "examples" / "labels.py")
        # From another folder, so that the wheel is tested and not the checkout.
        chosen = [
            ROOT / each if each.startswith("tests") else each
            for each in tests or (QUICK if quick else ["tests"])
        ]
        cache = "-o", f"cache_dir={for_wine(wine.home / 'pytest')}"
        with wine.desktop():
            wine.run(python, "-m", "pytest", "-q", "-rfEs", *cache, "--rootdir", ROOT, *chosen)
        if not (quick or tests):
            follow_readme(wine, build_sdist(folder))
    finally:
        wine.stop()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--wheel", type=Path, metavar="FILE", help="default: build one")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("tests", nargs="*", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if platform.machine() != "x86_64":
        print(f"not run: Wine cannot run the Windows wheel on {platform.machine()}")
        return
    if not shutil.which("wine"):
        sys.exit("this check needs Wine. On Debian, install wine and wine64")
    with tempfile.TemporaryDirectory(prefix="hetero-wine-") as scratch:
        (folder := (options.keep or Path(scratch)).resolve()).mkdir(parents=True, exist_ok=True)
        check(folder, options.wheel, options.quick, options.tests)
    print("the Windows wheel works under Wine")


if __name__ == "__main__":
    main()
