"""Moving a preflow's excess to a target: in synchronous rounds, and by serial discharge when few vertices have any."""

import numpy as np

from hetero.algorithms.common import Array
from hetero.algorithms.maxflow.network import Network
from hetero.runtime import Run

LINKS = np.dtype([(name, np.int32) for name in ("current", "next_active", "before", "after")])
LEVEL = np.dtype([("first", np.int32), ("first_active", np.int32)])
STATUS = np.dtype(
    [(name, np.int64) for name in ("highest", "highest_active", "exact", "work", "search_work")]
)
NARROWEST_PARALLEL_ROUND = 1024
# The rounds' work between global relabellings, for each vertex and arc that the last one reached.
ROUND_WORK = 2.0
NARROWING = 0.8


def drain(run: Run, network: Network, target: int, blocked: int, synchronous: bool = False) -> None:
    """Push excess to `target`, never through `blocked`, until what is left cannot get there."""
    rounds = Rounds(run, network, target, blocked)
    rounds.relabel()
    if synchronous or run.placement == "device":
        return rounds.push(least_items=0)
    rounds.push(max(NARROWEST_PARALLEL_ROUND, run.size // int(run.tuning.knobs["serial_ratio"])))
    if len(rounds.active):
        _discharge(run)


def _discharge(run: Run) -> None:
    again = run.worklist([0], capacity=1)
    run.bind(links=run.empty(run.size, LINKS), levels=run.empty(run.size, LEVEL), status=run.zeros(1, STATUS))
    run.launch(run.step("sort_heights", shares=1))
    run.rounds(again, run.step("discharge", least_work=run.size, again=again))


class Rounds:
    """The thesis's three steps."""

    def __init__(self, run: Run, network: Network, target: int, blocked: int) -> None:
        self.run, self.network, self.target = run, network, target
        self.height, self.frontier, self.active = (
            run.empty(run.size, np.int32),
            run.worklist(),
            run.worklist(),
        )
        run.use_types(capacity_t=network.excess.dtype)
        run.bind(
            offsets=network.offsets,
            arcs=network.arcs,
            excess=network.excess,
            height=self.height,
            vertices=run.size,
        )
        run.bind(target=target, blocked=blocked, frontier=self.frontier, active=self.active)
        self.reset, self.bfs, self.gather = map(run.step, ("reset", "bfs", "gather"))

    def relabel(self) -> None:
        """Set each height to the distance from the target, and list the vertices whose excess can reach it."""
        self.frontier.reset([self.target])
        self.active.reset()
        self.run.launch(self.reset)
        self.run.rounds(self.frontier, self.bfs, one_turn=True)
        self.run.launch(self.gather)
        self.active.advance()

    def reaches_target(self) -> Array:
        self.relabel()
        return np.less(self.height.host, self.run.size)

    def _round_budget(self) -> int:
        size, interval = self.run.size, int(self.run.tuning.knobs["relabel_interval"]) / 100
        searched = size / 4 + self.frontier.total * (1 + len(self.network.arcs) / size)
        return 1 + int(ROUND_WORK * interval * searched)

    def push(self, least_items: int) -> None:
        run, active = self.run, self.active
        if len(active) < max(1, least_items):
            return
        # The frontier is empty between searches, so it can list the vertices that a push touches.
        run.bind(is_touched=run.zeros(run.size, np.int32), touched=self.frontier)
        steps = run.step("push"), run.step("adjust", over=self.frontier)
        while len(active) >= max(1, least_items):
            before = len(active)
            if not run.rounds(active, *steps, most_work=self._round_budget(), least_items=least_items):
                self.relabel()
            # Excess that marches in step along a chain stays wide for ever. The discharge gathers it up.
            if least_items and len(active) > NARROWING * before:
                return
