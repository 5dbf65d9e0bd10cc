"""Does placement pay? Switching, the accuracy of the breakpoints, and `auto` against each engine alone.

Usage: python benchmarks/placement.py [--threads N] [--only PART] [--algorithm NAME] [--vertices N]

It uses the stored profile, or calibrates if there is none. Calibration has smaller graphs with another seed.
"""

import argparse
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

import hetero
from hetero.algorithms import PROGRAMS
from hetero.cli.tables import table
from hetero.experiments.thesis import RULES, Row, score_row
from hetero.experiments.workloads import BuiltInTrial, calibration_cases
from hetero.model.accuracy import Score, score
from hetero.model.timings import time_rounds
from hetero.model.trials import Variant, describe_setup
from hetero.runtime import Trace
from hetero.timing import alternating, take_turns

GRAPHS = ("grid", "road", "mesh", "kron")
WORKLOADS = {
    "bfs": GRAPHS,
    "sssp": (*GRAPHS, "negative_grid"),
    "mis": GRAPHS,
    "maxflow": ("frames", "levels", "segmentation", "grid"),
}
# Methods whose rounds are wide enough for a CPU device to win some.
SWITCHING = (
    ("mis", "luby", "kron"),
    ("mis", "luby", "mesh"),
    ("bfs", "queue", "kron"),
    ("sssp", "cas", "kron"),
)
# An engine this many times slower than `auto` is stopped, as it cannot be the better one.
HOPELESS = 2
SEED = 1


class Benchmark:
    def __init__(self, runtime: hetero.Runtime, args: argparse.Namespace) -> None:
        self.runtime, self.repeats, self.algorithms = runtime, args.repeats, args.algorithm or list(WORKLOADS)
        self.graph = cache(lambda family: hetero.generators.generate(family, args.vertices, SEED))

    def race(self, algorithm: str, method: str, family: str, runtime: hetero.Runtime) -> Row:
        trial, graph = BuiltInTrial(algorithm, method), self.graph(family)
        trial(graph, runtime)
        limit = 0.1 + HOPELESS * trial(graph, runtime).seconds
        latest: dict[str, Trace] = {}

        def run(placement: str, turn: int) -> float:
            if turn < 3 or placement in latest:
                with suppress(hetero.TimeLimitError):
                    limited = Variant(runtime, None, None if placement == "auto" else limit)
                    latest[placement] = trial(graph, limited, placement)
                    return latest[placement].seconds
            return math.inf

        times = take_turns(
            {placement: partial(run, placement) for placement in ("host", "auto", "device")},
            self.repeats,
            # A run after the device's finds colder caches, so host and auto take turns at that.
            order=lambda _, turn: [*alternating(["host", "auto"], turn), "device"],
            seconds=float,
        )
        ms = {placement: 1e3 * times[placement].best for placement in latest}
        on_device = sum(entry.rounds for entry in latest["auto"] if entry.engine == "device")
        return {
            "algorithm": algorithm if method == "auto" else f"{algorithm} {method}",
            "graph": family,
            **{f"{name}_ms": ms.get(name, f"over {limit * 1e3:.0f}") for name in ("host", "device", "auto")},
            "auto_over_better": ms["auto"] / min(ms.get(name, limit * 1e3) for name in ("host", "device")),
            "on_device": f"{on_device} of {sum(entry.rounds for entry in latest['auto'])}",
        }

    def switching(self) -> Iterator[Row]:
        """With costs fitted to the graph itself, as by `hetero calibrate ALGORITHM GRAPH`, and then fresh runs."""
        for name, method, family in SWITCHING:
            if name in self.algorithms:
                runtime, case = (
                    Variant(self.runtime),
                    (PROGRAMS[name], BuiltInTrial(name, method), self.graph(family)),
                )
                hetero.model.calibrate([case], runtime=runtime, save=False)
                result = score(PROGRAMS[name], runtime, time_rounds(*case, runtime, 3), RULES["measured"])
                yield self.race(name, method, family, runtime) | {
                    "right": f"{result.right} of {result.rounds}",
                    "where_the_device_wins": f"{result.right_where_device_wins} of {result.device_wins}",
                }

    def auto(self) -> Iterator[Row]:
        return (
            self.race(name, "auto", family, self.runtime)
            for name in self.algorithms
            for family in WORKLOADS[name]
        )

    def accuracy(self) -> Iterator[Row]:
        totals, unmatched = dict.fromkeys(RULES, Score()), 0
        for name in self.algorithms:
            scores = dict.fromkeys(RULES, Score())
            cases = [("luby" if name == "mis" else "auto", family) for family in WORKLOADS[name]]
            cases += [case[1:] for case in SWITCHING if case[0] == name and case[1:] not in cases]
            for method, family in cases:
                trial = BuiltInTrial(name, method)
                timings = time_rounds(PROGRAMS[name], trial, self.graph(family), self.runtime, 3)
                unmatched += timings.unmatched
                for rule, place in RULES.items():
                    scores[rule] += score(PROGRAMS[name], self.runtime, timings, place)
            for rule, result in scores.items():
                totals[rule] += result
                yield {"algorithm": name, "rule": rule, **score_row(result)}
        yield from (
            {"algorithm": "all", "rule": rule, **score_row(result)} for rule, result in totals.items()
        )
        print(f"{unmatched} rounds had no counterpart on the device, and are left out")


def main() -> None:
    parts = ("switching", "accuracy", "auto")
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--threads", type=int, help="host threads (default: all)")
    parser.add_argument("--only", action="append", choices=parts)
    parser.add_argument("--algorithm", action="append", choices=WORKLOADS)
    parser.add_argument("--vertices", type=int, help="default: each family's full size")
    parser.add_argument(
        "--repeats", type=int, default=8, help="runs of each placement to take the fastest of"
    )
    args = parser.parse_args()
    with hetero.Runtime(threads=args.threads) as runtime:
        print(describe_setup(runtime))
        if runtime.profile is None:
            hetero.model.calibrate(calibration_cases(args.algorithm or PROGRAMS), runtime=runtime, save=False)
        benchmark = Benchmark(runtime, args)
        for part in args.only or parts:
            print(f"\n{part}", flush=True)
            print(table(list(getattr(benchmark, part)())), flush=True)


if __name__ == "__main__":
    main()
