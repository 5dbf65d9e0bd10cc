"""Verified calls that between them reach every built-in kernel in every variant. The checks here share them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import hetero
from hetero import Graph, generators
from hetero.algorithms import PROGRAMS
from hetero.algorithms.common import Array, Result
from hetero.algorithms.sssp.program import LOCK_METHODS
from hetero.runtime import Run, burst
from hetero.runtime.language.device_code import BurstStage
from hetero.runtime.language.source import Source, Types, data_folder, read_source
from hetero.runtime.rounds import Loop


class Call(NamedTuple):
    name: str
    function: Callable[..., Result]
    host_only: bool = False

    def check(self, runtime: hetero.Runtime, placement: str) -> None:
        try:
            self.function(runtime=runtime, placement=placement).verify()
        except Exception as error:
            error.add_note(f"in {self.name}, with placement={placement!r} on {runtime}")
            raise


class Burst(NamedTuple):
    source: Source
    types: Types
    shape: tuple[BurstStage, ...]


def reweighted(graph: Graph, change: Callable[[Array], Array]) -> Graph:
    tails, heads, weights = graph.edges()
    assert weights is not None
    return Graph.from_edges(
        tails, heads, change(weights.astype(np.int64)), graph.num_vertices, graph.directed
    )


def calls(scale: int, seed: int = 0) -> Iterator[Call]:
    """Each algorithm, method and kind of weight, on graphs of about 2**scale vertices."""
    hubs = generators.kron(scale, 4, seed, hubs_first=True)
    for method in PROGRAMS["mis"].methods:
        yield Call(f"mis {method}", partial(hetero.maximal_independent_set, hubs, seed, method=method))
    for method in PROGRAMS["bfs"].methods:
        yield Call(f"bfs {method}", partial(hetero.bfs, hubs, 1, method=method))
    yield Call("average distance", partial(hetero.average_distance, hubs, samples=9, weighted=False))

    weightings: dict[str, Callable[[Array], Array]] = {
        "bytes": lambda weights: weights,
        "words": lambda weights: weights << 8,
        "long sums": lambda weights: 2**31 - 1 - weights,
        "longs": lambda weights: weights << 33,
        "reals": lambda weights: weights / 4,
    }
    for kind, change in weightings.items():
        graph = reweighted(hubs, change)
        yield Call(f"sssp on {kind}", partial(hetero.bellman_ford, graph, 1))
        for method in PROGRAMS["maxflow"].methods if kind != "words" else ():
            yield Call(f"maxflow {method} on {kind}", partial(hetero.max_flow, graph, 1, 9, method=method))

    signed = generators.negative_grid(round(2 ** (scale / 2)), seed)
    for kind in ("bytes", "longs", "reals"):
        for method in PROGRAMS["sssp"].methods:
            search = partial(hetero.bellman_ford, reweighted(signed, weightings[kind]), 0, method=method)
            yield Call(f"sssp {method} on signed {kind}", search, method in LOCK_METHODS)


def tuning_everywhere(**settings: object) -> list[dict[str, Any]]:
    """Tuning that gives each setting to every built-in kernel that takes it."""
    return [
        {
            "algorithm": name,
            "kernels": {
                kernel: {key: value for key, value in settings.items() if key in keys}
                for kernel, keys in program.vocabulary.kernels.items()
            },
        }
        for name, program in PROGRAMS.items()
    ]


def device_sources() -> list[Source]:
    """Every kernel file in the package that has a kernel for the device."""
    sources = map(read_source, sorted(data_folder("kernels_cl").glob("*/*.cl")))
    return [each for each in sources if not all(kernel.host_only for kernel in each.kernels.values())]


def label(source: Source, types: Types, kernel: str | tuple[BurstStage, ...]) -> str:
    name = kernel if isinstance(kernel, str) else "burst of " + "+".join(each.kernel.name for each in kernel)
    return " ".join([f"{source.path.parent.name}/{source.path.name}", name, *map("=".join, types)])


def bursts() -> dict[str, Burst]:
    """The bursts that the algorithms can ask for, found by watching their loops on the host."""
    found: dict[str, Burst] = {}
    run_loop = Loop.run

    def watched(loop: Loop, *limits: Any) -> bool:
        stages = loop.stages[: loop.native.round_stages]
        on_device = not any(stage.step._kernel.host_only for stage in stages)
        if loop.work is not None and on_device and burst.can_burst(stages, loop.work, "gpu"):
            each = Burst(stages[0].step._source, stages[0].step._types, burst.burst_shape(stages, loop.work))
            found[label(*each)] = each
        return run_loop(loop, *limits)

    with (
        hetero.Runtime("none") as runtime,
        mock.patch.object(Loop, "run", watched),
        mock.patch.object(Run, "may_use_device", return_value=True),
    ):
        for call in calls(6):
            call.function(runtime=runtime, placement="host")
    return found
