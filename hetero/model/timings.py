"""Each round of a trial, timed on the host and on the device."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

from hetero.model.trials import EVERY_ROUND_ON_DEVICE, Trial, Variant, everywhere, placed, run_trial
from hetero.runtime import Program, Runtime, Trace, TraceEntry

# Two rounds count as the same when their items and edges differ by no more than this share.
SAME_SIZE = 0.05
FIRST_TURN_AWAY = {"first": "device", "then": "host"}


class TimedRound(NamedTuple):
    items: int
    edges: int
    host: float
    device: float


class Timings(NamedTuple):
    size: int  # of the problem
    rounds: dict[str, list[TimedRound]]  # by kernel
    unmatched: int  # rounds on the host that had no counterpart on the device


def time_rounds(program: Program, trial: Trial, graph: Any, runtime: Runtime, repeats: int) -> Timings:
    """Run the trial on each engine in turn, and take each round's least times: other load only adds."""

    def run(tuning: dict[str, Any]) -> Trace:
        return run_trial(program, trial, graph, Variant(runtime, tuning))

    on_host, on_device = everywhere(program, "host"), everywhere(program, EVERY_ROUND_ON_DEVICE)
    seen_on_device = _launches(run(on_device), "device")  # which also builds the kernels
    host_traces = [run(on_host)]
    if missing := seen_on_device.keys() - _launches(host_traces[0], "host").keys():
        # The program takes a serial form while it all stays on the host. One turn on the device prevents that.
        repeated = (kernel for kernel in missing if len(seen_on_device[kernel]) > 1)
        turns = placed(program, dict.fromkeys(repeated, FIRST_TURN_AWAY))
        on_host["kernels"] |= turns["kernels"]
        host_traces = [run(on_host)]
    device_traces = [run(on_device)]
    for _ in range(repeats - 1):
        host_traces.append(run(on_host))
        device_traces.append(run(on_device))

    host_runs = [_launches(trace, "host") for trace in host_traces]
    device_runs = [_launches(trace, "device") for trace in device_traces]
    rounds, unmatched = {}, 0
    for kernel, launches in host_runs[0].items():
        if not program.kernels[kernel].host_only:
            host, device = (
                _least_times(launches, [each.get(kernel, []) for each in runs])
                for runs in (host_runs, device_runs)
            )
            rounds[kernel] = [
                TimedRound(entry.items, entry.edges, here, there)
                for entry, here, there in zip(launches, host, device, strict=True)
                if here and there
            ]
            unmatched += len(launches) - len(rounds[kernel])
    return Timings(host_traces[0].size, rounds, unmatched)


def _launches(trace: Trace, engine: str) -> dict[str, list[TraceEntry]]:
    launches: dict[str, list[TraceEntry]] = {}
    for entry in trace:
        if entry.engine == engine and entry.rounds == 1:
            launches.setdefault(entry.kernel, []).append(entry)
    return launches


def _least_times(launches: Sequence[TraceEntry], runs: Sequence[Sequence[TraceEntry]]) -> list[float | None]:
    found = zip(*(counterparts(launches, run) for run in runs), strict=True)
    times = ([entry.time for entry in entries if entry] for entries in found)
    return [min(each, default=None) for each in times]


def counterparts(launches: Sequence[TraceEntry], others: Sequence[TraceEntry]) -> list[TraceEntry | None]:
    """For each launch, the same one in another run or, where the runs have drifted apart, one of its size."""
    by_size = sorted(others, key=_work)

    def counterpart(position: int, entry: TraceEntry) -> TraceEntry | None:
        near = bisect_left(by_size, _work(entry), key=_work)
        nearest = sorted(
            by_size[max(0, near - 1) : near + 1], key=lambda each: abs(_work(each) - _work(entry))
        )
        candidates = (*others[position : position + 1], *nearest)
        return next((each for each in candidates if abs(_work(each) / _work(entry) - 1) <= SAME_SIZE), None)

    return [counterpart(position, entry) for position, entry in enumerate(launches)]


def _work(entry: TraceEntry) -> int:
    return entry.items + entry.edges
