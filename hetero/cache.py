"""The user's private folder of compiled kernels, profiles and self-test findings."""

import atexit
import hashlib
import os
import shutil
import tempfile
import warnings
from functools import cache
from pathlib import Path

from hetero.errors import HeteroWarning
from hetero.files import whole_file


def location() -> Path:
    if chosen := os.getenv("HETERO_CACHE"):
        return Path(chosen)
    return Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hetero"


def private_folder(name: str) -> Path:
    """A folder in the cache that only this user can write to. Raises OSError if there can be none."""
    root = location()
    for folder in (root, root / name):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        if status.st_uid != os.geteuid() or status.st_mode & 0o022:
            raise PermissionError(f"other users can write to {folder}")
    return root / name


def digest(*parts: str | bytes) -> str:
    return hashlib.sha256(b"\0".join(p.encode() if isinstance(p, str) else p for p in parts)).hexdigest()[:24]


def find(key: str) -> Path | None:
    """The entry stored under `key`. Its name holds a digest of its bytes, so a damaged one is passed over."""
    try:
        entries = private_folder("kernels").glob(f"{key}-*.bin")
        return next((path for path in entries if path.stem == f"{key}-{digest(path.read_bytes())}"), None)
    except OSError:
        return None


def store(key: str, content: bytes) -> Path:
    name = f"{key}-{digest(content)}.bin"
    try:
        return _write(private_folder("kernels") / name, content)
    except OSError as error:
        message = f"compiled kernels will not be kept ({error}); set HETERO_CACHE to a folder of your own"
        warnings.warn(message, HeteroWarning, stacklevel=2)
        return _write(_scratch_folder(os.getpid()) / name, content)


def _write(path: Path, content: bytes) -> Path:
    with whole_file(path) as stream:
        stream.write(content)
    return path


@cache
def _scratch_folder(owner: int) -> Path:
    folder = tempfile.mkdtemp(prefix="hetero-")

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # and not a child that was forked since
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)
