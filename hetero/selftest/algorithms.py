"""Each algorithm on the device, and on both engines, against its certificate and the host's answer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hetero.algorithms.bfs import bfs
from hetero.algorithms.common import Result
from hetero.algorithms.maxflow import max_flow
from hetero.algorithms.mis import maximal_independent_set
from hetero.algorithms.sssp import bellman_ford
from hetero.errors import VerificationError
from hetero.graph import Graph, generators
from hetero.runtime import Device, Runtime


def _hubs() -> Graph:
    return generators.kron(13, hubs_first=True)


def _real_weights() -> Graph:
    tails, heads, _ = generators.grid(60).edges()
    return Graph.from_edges(tails, heads, np.random.default_rng(0).random(len(tails)), directed=False)


class AlgorithmCheck(NamedTuple):
    make_graph: Callable[[], Graph]
    solve: Callable[..., Result]
    answer: str  # the part of the result that no placement may change
    needs_wide_atomics: bool = False
    needs_doubles: bool = False

    def lacking(self, device: Device) -> list[str]:
        return ["64-bit atomics"] * (self.needs_wide_atomics and not device.wide_atomics) + ["doubles"] * (
            self.needs_doubles and not device.doubles
        )

    def __call__(self, runtime: Runtime) -> None:
        solve = partial(self.solve, self.make_graph(), runtime=runtime)
        expected = getattr(solve(placement="host"), self.answer)
        for placement in ("device", "both"):
            result = solve(placement=placement)
            result.verify()
            if not np.array_equal(getattr(result, self.answer), expected):
                raise VerificationError(f"placement={placement!r} and the host disagree on the {self.answer}")


CHECKS = {
    "mis": AlgorithmCheck(_hubs, maximal_independent_set, "vertices"),
    "mis luby": AlgorithmCheck(_hubs, partial(maximal_independent_set, method="luby"), "vertices"),
    "bfs": AlgorithmCheck(_hubs, partial(bfs, source=0), "depth"),
    "sssp": AlgorithmCheck(_hubs, partial(bellman_ford, source=0), "distance"),
    "sssp negative": AlgorithmCheck(
        partial(generators.negative_grid, 20),
        partial(bellman_ford, source=0),
        "distance",
        needs_wide_atomics=True,
    ),
    "sssp real": AlgorithmCheck(
        _real_weights,
        partial(bellman_ford, source=0),
        "distance",
        needs_wide_atomics=True,
        needs_doubles=True,
    ),
    "maxflow": AlgorithmCheck(_hubs, partial(max_flow, source=0, sink=1), "value"),
}
