"""Running the checks in a child process, each under a time limit, and keeping the findings."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from typing import Any, NamedTuple

from hetero.engines.opencl.devices import TIERS, Device, failed_tiers, record_failed_tiers
from hetero.errors import DeviceError, HeteroWarning
from hetero.selftest import algorithms, tiers

EXIT_SECONDS = 5.0
LAST_LINES = 6


class Outcome(NamedTuple):
    tier: str
    check: str
    status: str  # "ok", "failed" or "skipped"
    seconds: float = 0.0
    detail: str | None = None
    timing: algorithms.Timing | None = None  # for an algorithm that passed


@contextmanager
def _child(wanted: str, time_limit: float) -> Iterator[Callable[[object], Any]]:
    """Gives a function that puts a request to the child, and raises DeviceError if the child hangs or dies."""
    near, far = Pipe()
    with near, tempfile.TemporaryFile("w+", errors="replace") as output:
        with far:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __package__, str(far.fileno()), wanted],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                pass_fds=[far.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

        def ask(request: object) -> Any:
            try:
                near.send(request)
                if near.poll(time_limit):
                    return near.recv()
                problem = f"no answer within {time_limit:g} s"
            except (EOFError, ConnectionError):
                problem = f"the process ended with {_ending(process)}"
            output.seek(0)
            raise DeviceError("\n".join([problem, *output.read().splitlines()[-LAST_LINES:]]))

        try:
            yield ask
        finally:
            process.kill()
            # A process that is stuck inside a kernel driver outlasts even this signal.
            with suppress(subprocess.TimeoutExpired):
                process.wait(EXIT_SECONDS)


def _ending(process: "subprocess.Popen[bytes]") -> str:
    try:
        status = process.wait(EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        return "its exit stuck"
    return f"status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"


def identify(wanted: str, time_limit: float) -> Device:
    """The device to test, without its handle."""
    with _child(wanted, time_limit) as ask:
        try:
            answer = ask(None)
        except DeviceError as error:
            raise DeviceError(f"listing the OpenCL devices failed: {error}") from None
    if not isinstance(answer, Device):
        raise DeviceError(answer)
    return answer


def check_tier(wanted: str, device: Device, tier: str, time_limit: float) -> Iterator[Outcome]:
    """The tier's own checks and then the algorithms'. The first failure ends them, as it settles the matter."""
    with _child(wanted, time_limit) as ask:
        for check in [*tiers.checks_for(tier), *algorithms.CHECKS]:
            if check in algorithms.CHECKS and (lacking := algorithms.CHECKS[check].lacking(device)):
                yield Outcome(tier, check, "skipped", detail=f"the device lacks {' and '.join(lacking)}")
                continue
            began = time.monotonic()
            try:
                answer = ask((tier, check))
            except DeviceError as error:
                answer = str(error)
            seconds = round(time.monotonic() - began, 2)
            if isinstance(answer, str):
                yield Outcome(tier, check, "failed", seconds, answer)
                return
            yield Outcome(tier, check, "ok", seconds, timing=answer)


def remember(device: Device, outcomes: Sequence[Outcome]) -> list[str]:
    """Store and return the tiers that have failed. One that was not tested this time keeps its last finding."""
    verdicts = dict.fromkeys(failed_tiers(device), "failed") | {each.tier: each.status for each in outcomes}
    failed = [tier for tier in TIERS if verdicts.get(tier) == "failed"]
    try:
        record_failed_tiers(device, failed)
    except OSError as error:
        message = f"the findings will not be kept ({error}); set HETERO_CACHE to a folder of your own"
        warnings.warn(message, HeteroWarning, stacklevel=2)
    return failed
