"""Each algorithm on the device, and on both engines, against its certificate and the host's answer."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hetero.algorithms.catalog import ALGORITHMS, Algorithm
from hetero.errors import VerificationError
from hetero.graph import Graph, generators
from hetero.runtime import Device, Runtime


def _hubs() -> Graph:
    return generators.kron(13, hubs_first=True)


def _real_weights() -> Graph:
    tails, heads, _ = generators.grid(60).edges()
    return Graph.from_edges(tails, heads, np.random.default_rng(0).random(len(tails)), directed=False)


class AlgorithmCheck(NamedTuple):
    algorithm: Algorithm
    make_graph: Callable[[], Graph] = _hubs
    method: str = "auto"
    needs_wide_atomics: bool = False
    needs_doubles: bool = False

    def lacking(self, device: Device) -> list[str]:
        return ["64-bit atomics"] * (self.needs_wide_atomics and not device.wide_atomics) + ["doubles"] * (
            self.needs_doubles and not device.doubles
        )

    def __call__(self, runtime: Runtime) -> None:
        algorithm = self.algorithm
        solve = partial(algorithm, self.make_graph(), source=0, sink=1, method=self.method, runtime=runtime)
        expected = algorithm.answer_of(solve(placement="host"))
        for placement in ("device", "both"):
            result = solve(placement=placement)
            result.verify()
            if not np.array_equal(algorithm.answer_of(result), expected):
                raise VerificationError(
                    f"placement={placement!r} and the host disagree on the {algorithm.answer}"
                )


CHECKS = {
    "mis": AlgorithmCheck(ALGORITHMS["mis"]),
    "mis luby": AlgorithmCheck(ALGORITHMS["mis"], method="luby"),
    "bfs": AlgorithmCheck(ALGORITHMS["bfs"]),
    "sssp": AlgorithmCheck(ALGORITHMS["sssp"]),
    "sssp negative": AlgorithmCheck(
        ALGORITHMS["sssp"], partial(generators.negative_grid, 20), needs_wide_atomics=True
    ),
    "sssp real": AlgorithmCheck(
        ALGORITHMS["sssp"], _real_weights, needs_wide_atomics=True, needs_doubles=True
    ),
    "maxflow": AlgorithmCheck(ALGORITHMS["maxflow"]),
}
