"""An aarch64 Python with hetero's dependencies, unpacked into a folder and run by qemu-user.

Debian's packages and the wheels come from the sources that apt and pip are set up with. Nothing is installed on the
machine, and root is not needed.
"""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

QEMU = "qemu-aarch64"
COMPILER = "aarch64-linux-gnu-gcc"
DEBIAN_PACKAGES = ("python3", "libpython3-dev", "libstdc++6")


class System(NamedTuple):
    folder: Path

    @property
    def root(self) -> Path:
        return self.folder / "root"

    @property
    def python(self) -> Path:
        """A script that starts the emulator. It is `sys.executable` too, so child processes are emulated."""
        return self.folder / "venv" / "bin" / "python"

    @property
    def compiler(self) -> Path:
        return self.folder / "cc"


def prepared(folder: Path, requirements: Sequence[str]) -> System:
    """The system in `folder`, which is made anew unless a finished one of the same recipe is there."""
    system, stamp = System(folder), folder / "recipe"
    recipe = "\n".join([str(folder), *requirements, Path(__file__).read_text()])
    if not stamp.exists() or stamp.read_text() != recipe:
        print(f"unpacking an aarch64 Python into {folder}", flush=True)
        if folder.exists():
            shutil.rmtree(folder)
        _unpack_debian(system)
        _write_launchers(system)
        _unpack_wheels(system, requirements)
        stamp.write_text(recipe)
    return system


def _run(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\n`{' '.join(map(str, command))}` failed")
    return done.stdout


def _unpack_debian(system: System) -> None:
    """With lists of its own and an empty status file, apt fetches every dependency and leaves the machine alone."""
    state = system.folder / "apt"
    for name in ("lists", "archives"):
        (state / name / "partial").mkdir(parents=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
    }
    apt = ["apt-get", "-q", "-y", *(f"-o{name}={value}" for name, value in settings.items())]
    _run(*apt, "update")
    _run(*apt, "install", "--download-only", "--no-install-recommends", *DEBIAN_PACKAGES)
    for name in ("bin", "lib", "sbin"):  # as on an installed system, whichever of the two a package names
        (system.root / "usr" / name).mkdir(parents=True)
        (system.root / name).symlink_to(f"usr/{name}")
    for package in sorted(state.glob("archives/*.deb")):
        unpack = 'dpkg-deb --fsys-tarfile "$1" | tar -x --keep-directory-symlink -C "$2"'
        _run("bash", "-o", "pipefail", "-c", unpack, "bash", package, system.root)
    shutil.rmtree(state)


def _write_launchers(system: System) -> None:
    root = system.root
    system.python.parent.mkdir(parents=True)
    settings = f"home = {root}/usr/bin\ninclude-system-site-packages = false\n"
    (system.python.parents[1] / "pyvenv.cfg").write_text(settings)
    scripts = {
        system.python: f'{QEMU} -L "{root}" -0 "$0" "{root}/usr/bin/python3"',
        # Debian's pyconfig.h includes the one for its architecture from here.
        system.compiler: f'{COMPILER} -idirafter "{root}/usr/include"',
    }
    for path, command in scripts.items():
        path.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        path.chmod(0o755)


def _unpack_wheels(system: System, requirements: Sequence[str]) -> None:
    questions = (
        "import os, platform, site;"
        "print(platform.python_version(), os.confstr('CS_GNU_LIBC_VERSION'), site.getsitepackages()[0], sep='\\n')"
    )
    version, libc, target = _run(system.python, "-I", "-c", questions).splitlines()
    # pip takes only the tags that it is given, and a wheel for any older C library will do.
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, int(libc.split(".")[1]) + 1))]
    _run(
        *(sys.executable, "-m", "pip", "install", "--only-binary=:all:", "--target", target),
        *(f"--python-version={version}", *(f"--platform={tag}_aarch64" for tag in reversed(tags))),
        *requirements,
    )
    # Bytecode is the same on every architecture, and slow to compile under emulation.
    if version.split(".")[:2] == list(map(str, sys.version_info[:2])):
        library = system.root / "usr" / "lib" / f"python{version.rpartition('.')[0]}"
        _run(sys.executable, "-m", "compileall", "-q", library)
