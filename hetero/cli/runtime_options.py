"""The flags that choose a runtime."""

import argparse

from hetero.engines.opencl.devices import TIERS
from hetero.errors import TuningError
from hetero.policy.tuning import read_layers
from hetero.runtime import Runtime


def add_arguments(parser: argparse.ArgumentParser, tuning: bool = True) -> None:
    group = parser.add_argument_group("the runtime")
    group.add_argument(
        "--device", default="auto", help="auto, none, gpu, cpu, or a number or name from `hetero devices`"
    )
    group.add_argument("--memory", default="auto", choices=("auto", *TIERS), help="the memory tier")
    group.add_argument("--threads", type=int, metavar="N", help="host threads (default: the available cores)")
    if tuning:
        group.add_argument(
            "--tuning", action="append", metavar="YAML", help="a tuning file or folder; later ones win"
        )


def open_runtime(args: argparse.Namespace, algorithm: str | None = None) -> Runtime:
    """With `algorithm`, tuning that is all for other algorithms is an error, as it would do nothing."""
    tuning = getattr(args, "tuning", None)
    runtime = Runtime(args.device, args.threads, args.memory, tuning)
    layers = read_layers(tuning)
    if algorithm and layers and not any(layer.is_for(algorithm) for layer in layers):
        raise TuningError(f"{layers[0].where}: this is for '{layers[0].algorithm}', not for '{algorithm}'")
    return runtime
