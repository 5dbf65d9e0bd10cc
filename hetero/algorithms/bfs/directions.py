"""Beamer, Asanovic and Patterson's direction-optimising search, with a serial queue for long narrow stretches."""

from typing import NamedTuple

import numpy as np

from hetero.algorithms.bfs.levels import Levels
from hetero.algorithms.bfs.parents import Met
from hetero.algorithms.bfs.transposes import is_transpose_worthwhile, note_lack_of_transpose
from hetero.algorithms.choice import asks_for_device
from hetero.algorithms.common import record, repeat
from hetero.algorithms.first_use import on_first_use
from hetero.graph import Graph
from hetero.runtime import Run, SharedArray, Step, Worklist
from hetero.runtime.loop import UNLIMITED

# A top-down round jumps about in memory, and leaves its parents to find. It costs so many times as much an arc.
TOP_DOWN_COST = 5
# Top-down rounds go on for this share of the graph, or this much work, before the choice is made afresh.
SHARE_BETWEEN_CHOICES = 1 / 4
LEAST_WORK_BETWEEN_CHOICES = 1 << 18
# Bitmaps cost a pass over the vertices and two launches, which so many arcs a vertex, and in all, repay.
BITMAP_SHARE, LEAST_BITMAP_ARCS = 1 / 4, 1 << 17
# Looking whether any vertex is unreached costs about as much as a round with this share of them.
SHARE_WORTH_A_LOOK = 1 / 16
# After so many rounds of under NARROW vertices on the average, a queue takes over until the frontier is WIDE.
NARROW_ROUNDS, NARROW, WIDE = 1024, 16, 64
QUEUE_STATUS = record(np.int64, "width", "level", "found")


class BottomUp(NamedTuple):
    unreached: Worklist
    parent: SharedArray
    mark: Step
    list_unreached: Step
    look_up: Step


def direction_optimising(run: Run, graph: Graph, levels: Levels) -> None:
    search = Search(run, graph, levels)
    while not search.is_done():
        most_arcs = search.most_top_down_arcs()
        arcs = search.top_down.edges(search.frontier)
        if arcs <= (most_narrow_arcs := min(most_arcs, search.wide_arcs)):
            search.go_top_down(most_narrow_arcs)
        elif arcs <= most_arcs:
            search.one_wide_round(arcs)
        elif is_transpose_worthwhile(graph):
            search.go_bottom_up(arcs)
        else:
            note_lack_of_transpose(graph, arcs)
            search.one_wide_round(arcs)


class Search:
    def __init__(self, run: Run, graph: Graph, levels: Levels) -> None:
        self.run, self.graph, self.levels, self.depth = run, graph, levels, levels.depth
        self.frontier = run.worklist(levels.sources)
        run.bind(frontier=self.frontier)
        self.top_down = run.step("top_down")
        # Both are estimates. Threads may list a vertex twice, and top-down rounds count rows of the mean length.
        self.reached, self.explored_arcs = len(levels.sources), 0.0
        self.may_keep_to_host = not asks_for_device(run, "top_down")
        # Bitmaps stand in for `top_down`, so they give way to its tuning.
        is_free = self.may_keep_to_host and run.tuning.kernels["top_down"]["parallel_above"] == "auto"
        self.wide_arcs = max(int(BITMAP_SHARE * run.size), LEAST_BITMAP_ARCS) if is_free else UNLIMITED

    def is_done(self) -> bool:
        """A wide frontier is not worth a round if no vertex is left to find."""
        width, size = len(self.frontier), self.run.size
        if not width or self.levels.rounds_left(self.frontier) <= 0:
            return True
        return self.reached >= size and width > SHARE_WORTH_A_LOOK * size and self.depth.peek().min() >= 0

    def most_top_down_arcs(self) -> int:
        """A bottom-up round looks at every vertex, and walks the row of each unreached one.

        Most walks end early only if the frontier has more arcs than all before it, or than all after it. On a lattice
        or a mesh it has neither.
        """
        unexplored = self.graph.num_arcs - self.explored_arcs
        worth_it = min(self.explored_arcs, unexplored / 2)
        return int(max(self.run.size, worth_it, unexplored / int(self.run.tuning.knobs["bottom_up_ratio"])))

    def go_top_down(self, most_arcs: int) -> None:
        """For a while, and only in rounds of up to `most_arcs`."""
        frontier, share = self.frontier, SHARE_BETWEEN_CHOICES * (self.run.size + self.graph.num_arcs)
        first_round, listed, width = frontier.round, frontier.total, len(frontier)
        left, work = self.levels.rounds_left(frontier), self.levels.work_before_a_look()
        self.run.rounds(
            frontier,
            self.top_down,
            most_edges=most_arcs,
            most_work=min(max(int(share), LEAST_WORK_BETWEEN_CHOICES), work),
            most_rounds=min(left, NARROW_ROUNDS) if self.may_keep_to_host else left,
        )
        rounds, found = frontier.round - first_round, frontier.total - listed
        self._note(found, width)
        if (
            self.may_keep_to_host
            and rounds == NARROW_ROUNDS < left
            and found < NARROW * rounds
            and 0 < len(frontier) < WIDE
        ):
            self._go_by_queue()

    def _note(self, found: int, first_width: int) -> None:
        self.reached += found
        self.explored_arcs += (first_width + found - len(self.frontier)) * self.graph.num_arcs / self.run.size

    def _go_by_queue(self) -> None:
        run, frontier, width = self.run, self.frontier, len(self.frontier)
        queue, status = (
            run.empty(run.size + WIDE, np.int32),
            run.array([(width, frontier.round, 0)], QUEUE_STATUS),
        )
        queue.host[:width] = frontier.to_numpy()
        repeat(run, "search_narrowly", widest=WIDE, queue=queue, status=status)
        last_width, level, found = status.host.item(0)
        frontier.reset(queue.host[:last_width], round=level)
        self._note(found, width)

    def one_wide_round(self, arcs: int) -> None:
        """Top-down: by bitmaps, unless the device may take part or the threads must divide a few long rows."""
        width = len(self.frontier)
        if arcs <= self.wide_arcs or width < WIDE or self.run.may_use_device("top_down", width, arcs):
            self._one_round(arcs, self.top_down)
        else:
            self._one_round(arcs, *self._by_bitmaps)

    @on_first_use
    def _by_bitmaps(self) -> list[Step]:
        run, words = self.run, -(-self.run.size // 32)
        heads = run.scratch(words, np.uint32)
        threads, stride = heads.on_host.shape
        return [
            run.step("mark_heads", heads=heads),
            run.step("settle_heads", over=words, bitmaps=heads.on_host, threads=threads, stride=stride),
        ]

    @on_first_use
    def _bottom_up(self) -> BottomUp:
        run, into, words = self.run, self.graph.reversed(), -(-self.run.size // 32)
        unreached, parent = run.worklist(), run.empty(run.size, np.uint32)
        run.bind(reached=run.empty(words, np.uint32), unreached=unreached)
        return BottomUp(
            unreached,
            parent,
            run.step("mark_reached", over=words),
            run.step("list_unreached", over=words, offsets=into.offsets),
            run.step("bottom_up", over=unreached, offsets=into.offsets, sources=into.targets, parent=parent),
        )

    def go_bottom_up(self, frontier_arcs: int) -> None:
        """For one round, and then for as long as the unreached vertices are less work than the frontier."""
        unreached, parent, mark, list_unreached, look_up = self._bottom_up
        first_depth = self.frontier.round + 1
        met = self.levels.met or Met(parent, range(first_depth, first_depth), self.reached)
        unreached.reset()
        self._one_round(frontier_arcs, mark, list_unreached, look_up)
        while not self.is_done():
            width, frontier_arcs = len(self.frontier), self.top_down.edges(self.frontier)
            work_left = (len(unreached) - width) * (1 + look_up.edges(unreached) / max(1, len(unreached)))
            if self.run.size / 32 + work_left > TOP_DOWN_COST * (width + frontier_arcs):
                break
            self._one_round(frontier_arcs, mark, look_up)
        if met.depths.stop == first_depth:  # those after a gap are found again
            self.levels.met = met._replace(depths=range(met.depths.start, self.frontier.round + 1))

    def _one_round(self, frontier_arcs: int, *steps: Step) -> None:
        self.explored_arcs += frontier_arcs
        self.run.rounds(self.frontier, *steps, most_rounds=1)
        self.reached += len(self.frontier)
