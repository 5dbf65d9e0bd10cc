"""The ways to search.

`direction-optimising` is Beamer, Asanovic and Patterson's search. `queue` is SPEC ACCEL's, whose
hierarchy of queues is the runtime's own way to push. `mask` is Spector's. `dense` and `edge-vectors` are
Dragomir's map and reduce steps.
"""

from collections.abc import Callable

import numpy as np

from hetero.algorithms.bfs.choice import CHOICES, choose_method
from hetero.algorithms.bfs.directions import direction_optimising
from hetero.algorithms.bfs.levels import Levels
from hetero.algorithms.bfs.parents import NO_PARENT, Met
from hetero.algorithms.choice import explained
from hetero.algorithms.common import Array, arc_blocks
from hetero.algorithms.queries import Limits, Source
from hetero.graph import Graph
from hetero.policy.schema import Scope
from hetero.runtime import Run
from hetero.runtime.program import built_in

DENSE_LIMIT = 1 << 15
INT = np.dtype(np.int32)


def serial(run: Run, graph: Graph, source: int) -> tuple[Array, Array]:
    """The depths and the parents."""
    size, found = run.size, run.empty(3 * run.size, INT)
    run.bind(
        offsets=graph.offsets,
        targets=graph.targets,
        vertices=size,
        directed=graph.directed,
        source=source,
        found=found,
    )
    run.launch(run.step("search_serially", over=1))
    both = found.to_numpy()
    return both[:size], both[size : 2 * size]


def in_rounds(
    run: Run, graph: Graph, source: Source, limits: Limits | None, method: str
) -> tuple[Array, Array | None, Met | None]:
    """The depths, and all or some of the parents if the method finds them on its way."""
    levels = Levels(run, source, limits)
    run.bind(offsets=graph.offsets, targets=graph.targets, vertices=run.size, depth=levels.depth)
    return levels.result(METHODS[method](run, graph, levels))


def queue(run: Run, graph: Graph, levels: Levels) -> None:
    frontier = run.worklist(levels.sources)
    levels.rounds(frontier, run.step("top_down", frontier=frontier))


def mask(run: Run, graph: Graph, levels: Levels) -> None:
    knobs = run.tuning.knobs
    width, simd_width = int(knobs["mask_width"]), int(knobs["simd_width"])
    items = -(-run.size * width // (32 * simd_width))
    active, visited, updating = (run.zeros(items * simd_width, np.uint32) for _ in range(3))
    words, bits = np.divmod(levels.sources.astype(np.int64) * width, 32)
    for marks in (active, visited):
        np.bitwise_or.at(marks.host, words, (1 << bits).astype(np.uint32))
    again = run.worklist([0], capacity=1)
    run.bind(active=active, visited=visited, updating=updating, latest=run.full(1, -1, np.int32), again=again)
    expand_units, update_units = (
        None if knobs[key] == "all" else int(knobs[key]) for key in ("expand_units", "update_units")
    )
    levels.rounds(
        again,
        run.step("mask_expand", over=run.size, shares=expand_units, bitwise=knobs["check"] == "bitwise"),
        run.step("mask_update", over=items, shares=update_units),
    )


def dense(run: Run, graph: Graph, levels: Levels) -> Array:
    if run.size > DENSE_LIMIT:
        raise ValueError(
            f"method 'dense' takes at most {DENSE_LIMIT:,} vertices, and this graph's {run.size:,} would need a "
            f"matrix of {run.size**2 / 8 / 2**20:,.0f} MiB; use 'edge-vectors' or 'auto'"
        )
    matrix = graph.cached("bfs.matrix", lambda: _adjacency_bits(graph))
    return _map_reduce(run, levels, "dense_map", None, matrix=matrix, row_words=matrix.shape[1])


def edge_vectors(run: Run, graph: Graph, levels: Levels) -> Array:
    lines, columns = graph.cached("bfs.edge vectors", lambda: graph.edges()[:2])
    return _map_reduce(
        run, levels, "edge_map", len(lines), lines=lines, columns=columns, directed=graph.directed
    )


def _map_reduce(run: Run, levels: Levels, kernel: str, over: int | None, **arguments: object) -> Array:
    parent, frontier = run.full(run.size, NO_PARENT, np.uint32), run.worklist(levels.sources)
    parent.host[levels.sources] = levels.sources
    run.bind(parent=parent, frontier=frontier, **arguments)
    levels.rounds(frontier, run.step(kernel, over=over), run.step("reduce", over=run.size))
    return parent.to_numpy().view(np.int32)


def _adjacency_bits(graph: Graph) -> Array:
    matrix = np.zeros((graph.num_vertices, -(-graph.num_vertices // 32)), np.uint32)
    for tails, arcs in arc_blocks(graph):
        heads = graph.targets[arcs].view(np.uint32)
        np.bitwise_or.at(matrix, (tails, heads >> 5), np.uint32(1) << (heads & 31))
    matrix.flags.writeable = False
    return matrix


METHODS: dict[str, Callable[[Run, Graph, Levels], Array | None]] = {
    "direction-optimising": direction_optimising,
    "queue": queue,
    "mask": mask,
    "dense": dense,
    "edge-vectors": edge_vectors,
}
_UNITS = ("all", 1, 2, 4, 8, 16, 32, 64)
PROGRAM = built_in(
    "bfs",
    methods=[name for name in METHODS if name not in CHOICES],
    choices=CHOICES,
    explain_method=explained(choose_method),
    knobs={
        "bottom_up_ratio": (15, 1, 4, 8, 30, 60),
        "unroll": (1, 2, 4, 8),
        "check": ("branch", "bitwise"),
        "mask_width": (1, 8, 16, 32, 64),
        "simd_width": (4, 1, 2, 8, 16),
        "expand_units": _UNITS,
        "update_units": _UNITS,
    },
    scopes=[
        Scope(["top_down"], ["auto", "queue"]),
        Scope(["mark_reached", "list_unreached", "bottom_up", "bottom_up_ratio"], ["auto"]),
        Scope(["mask_expand", "mask_update", "unroll", "check", "mask_width", "simd_width"], ["mask"]),
        Scope(["expand_units", "update_units"], ["mask"]),
        Scope(["dense_map"], ["dense"]),
        Scope(["edge_map"], ["edge-vectors"]),
        Scope(["reduce"], ["dense", "edge-vectors"]),
        Scope(["adopt", "pick_parent", "list_orphans", "place_orphan"]),
        Scope(["mark_heads", "settle_heads", "search_serially", "search_narrowly", "search_nearby"]),
    ],
)
