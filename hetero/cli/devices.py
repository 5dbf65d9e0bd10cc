"""`hetero devices`: the engines that this machine has."""

import argparse
from typing import Any

from hetero.cli.output import report
from hetero.engines.opencl.devices import HOW_TO_GET_A_DRIVER, failed_tiers
from hetero.runtime import Device, devices
from hetero.system import available_cores


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("devices", help="list the OpenCL devices, the default first")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    found = [{"device": number, **describe(device)} for number, device in enumerate(devices())]
    advice = (
        None
        if found
        else f"There is no OpenCL device, so everything runs on the host. {HOW_TO_GET_A_DRIVER}."
    )
    if args.json:
        report({"host_threads": available_cores(), "devices": found, "advice": advice}, True)
        return
    report({"host_threads": available_cores(), "advice": advice}, False)
    for fields in found:
        print()
        report(
            fields | {"svm": fields["svm"] or "none", "failed_selftest": fields["failed_selftest"] or None},
            False,
        )


def describe(device: Device) -> dict[str, Any]:
    failed = failed_tiers(device)
    return {
        "name": device.name,
        "kind": device.kind,
        "platform": device.platform,
        "driver": device.driver,
        "compute_units": device.compute_units,
        "shares_memory": device.shares_memory,
        "opencl_c": device.language,
        "svm": list(device.svm),
        "atomics_64": device.wide_atomics,
        "doubles": device.doubles,
        "tiers": list(device.tiers),
        "failed_selftest": failed,
        "tier": next((tier for tier in device.tiers if tier not in failed), None),
    }
