"""The child process: answers each request from `supervisor`, and is the only one to call the driver."""

import sys
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from hetero.engines.opencl.devices import HOW_TO_GET_A_DRIVER, Device, find_device
from hetero.errors import DeviceError, HeteroError
from hetero.runtime import Runtime, devices
from hetero.selftest import algorithms, tiers


def _find(wanted: str) -> Device:
    # Unlike a Runtime, "auto" here takes a device that failed before: its driver may have been mended.
    device = next(iter(devices()), None) if wanted == "auto" else find_device(wanted)
    if device is None:
        raise DeviceError(f"there is no OpenCL device to test. {HOW_TO_GET_A_DRIVER}")
    return device


def serve(parent: Connection, wanted: str) -> None:
    runtime = None
    while True:
        request = parent.recv()
        try:
            if request is None:
                parent.send(replace(_find(wanted), handle=None))
                continue
            tier, check = request
            runtime = runtime or Runtime(_find(wanted), memory=tier)
            parent.send((algorithms.CHECKS.get(check) or tiers.checks_for(tier)[check])(runtime))
        except Exception as error:
            parent.send(str(error) if isinstance(error, HeteroError) else f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    with suppress(EOFError, KeyboardInterrupt):
        serve(Connection(int(sys.argv[1])), sys.argv[2])
