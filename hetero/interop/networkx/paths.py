"""NetworkX's searches, shortest paths and negative cycles."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from hetero.algorithms.bfs import SearchTree, bfs
from hetero.algorithms.common import Array, PathTree
from hetero.algorithms.sssp import ShortestPaths, bellman_ford
from hetero.errors import NegativeCycleError
from hetero.graph import Graph
from hetero.interop.networkx.conversion import Converted, Node, with_root
from hetero.interop.networkx.dispatch import solve

Lengths = dict[Node, float]
Paths = dict[Node, list[Node]]


def _vertex(G: Converted, node: Node, problem: str = "Source {} not in G") -> int:
    """NetworkX words this error in several ways, and callers match on them."""
    if node not in G:
        raise nx.NodeNotFound(problem.format(node))
    return G.index[node]


def _start(G: Converted, node: Node) -> int:
    if node not in G:
        raise nx.NetworkXError(f"The node {node} is not in the graph.")
    return G.index[node]


def _nearest_first(lengths: Array, wanted: Array) -> Array:
    vertices = np.flatnonzero(wanted)
    return vertices[np.argsort(lengths[vertices], kind="stable")]


def _within(tree: SearchTree, cutoff: float | None) -> Array:
    """NetworkX takes one more step from every depth that is less than the cutoff."""
    near = tree.reached if cutoff is None else tree.reached & ((tree.depth - 1 < cutoff) | (tree.depth == 0))
    return _nearest_first(tree.depth, near)


def _depths(G: Converted, tree: SearchTree, cutoff: float | None) -> Lengths:
    vertices = _within(tree, cutoff)
    return dict(zip(G.nodes_at(vertices), tree.depth[vertices].tolist(), strict=True))


def _paths(G: Converted, tree: PathTree, vertices: Array) -> Paths:
    nodes, parent = G.nodes.tolist(), tree.parent.tolist()
    paths = {tree.source: [nodes[tree.source]]}
    for vertex in vertices.tolist():
        # Arcs of negative or zero weight can put a vertex before its parent.
        missing = []
        while vertex not in paths:
            missing.append(vertex)
            vertex = parent[vertex]
        for each in reversed(missing):
            paths[each] = paths[parent[each]] + [nodes[each]]
    return {path[-1]: path for path in paths.values()}


def single_source_shortest_path_length(G: Converted, source: Node, cutoff: float | None = None) -> Lengths:
    return _depths(G, solve(bfs, G.plain, _vertex(G, source, "Source {} is not in G")), cutoff)


def single_target_shortest_path_length(G: Converted, target: Node, cutoff: float | None = None) -> Lengths:
    return _depths(G, solve(bfs, G.plain.reversed(), _vertex(G, target, "Target {} is not in G")), cutoff)


def single_source_shortest_path(G: Converted, source: Node, cutoff: float | None = None) -> Paths:
    tree = solve(bfs, G.plain, _vertex(G, source))
    return _paths(G, tree, _within(tree, cutoff))


def single_target_shortest_path(G: Converted, target: Node, cutoff: float | None = None) -> Paths:
    tree = solve(bfs, G.plain.reversed(), _vertex(G, target, "Target {} not in G"))
    paths = _paths(G, tree, _within(tree, cutoff))
    for path in paths.values():
        path.reverse()
    return paths


def bfs_layers(G: Converted, sources: Any) -> Iterator[list[Node]]:
    starts = [_start(G, each) for each in ([sources] if sources in G else sources)]
    if len(starts) == 1:
        depth = solve(bfs, G.plain, starts[0]).depth
    else:
        depth = solve(bfs, with_root(G.plain, np.array(starts, np.int32)), len(G.nodes)).depth[:-1] - 1
    nodes, begin = G.nodes_at(_nearest_first(depth, depth >= 0)), 0
    for size in np.bincount(depth[depth >= 0]).tolist():
        yield nodes[begin : begin + size]
        begin += size


def descendants_at_distance(G: Converted, source: Node, distance: int) -> set[Node]:
    tree = solve(bfs, G.plain, _start(G, source))
    return set(G.nodes_at(tree.reached & (tree.depth == distance)))


def _search(graph: Graph, source: int) -> ShortestPaths:
    if graph.weight_range[0] == -math.inf:
        raise NotImplementedError("an edge weighs minus infinity")
    return solve(bellman_ford, graph, source)


def _lightest(G: Converted, source: Node, weight: Hashable) -> ShortestPaths:
    try:
        return _search(G.weighted_by(weight), _vertex(G, source))
    except NegativeCycleError as error:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from error


def _distances(G: Converted, tree: ShortestPaths) -> Lengths:
    vertices = _nearest_first(tree.distance, tree.reached)
    return dict(zip(G.nodes_at(vertices), tree.distance[vertices].tolist(), strict=True))


def _reached(G: Converted, tree: PathTree, target: Node) -> int:
    if target not in G or not tree.reached[G.index[target]]:
        raise nx.NetworkXNoPath(f"Node {target} not reachable from {G.nodes[tree.source]}")
    return G.index[target]


def single_source_bellman_ford(
    G: Converted, source: Node, target: Node | None = None, weight: Hashable = "weight"
) -> tuple[Any, Any]:
    if source == target and source in G:
        return 0, [source]
    tree = _lightest(G, source, weight)
    if target is None:
        return _distances(G, tree), _paths(G, tree, _nearest_first(tree.distance, tree.reached))
    vertex = _reached(G, tree, target)
    return tree.distance.item(vertex), G.nodes_at(tree.path(vertex))


def single_source_bellman_ford_path_length(
    G: Converted, source: Node, weight: Hashable = "weight"
) -> Lengths:
    return _distances(G, _lightest(G, source, weight))


def single_source_bellman_ford_path(G: Converted, source: Node, weight: Hashable = "weight") -> Paths:
    tree = _lightest(G, source, weight)
    return _paths(G, tree, _nearest_first(tree.distance, tree.reached))


def bellman_ford_path(G: Converted, source: Node, target: Node, weight: Hashable = "weight") -> Any:
    return single_source_bellman_ford(G, source, target, weight)[1]


def bellman_ford_path_length(G: Converted, source: Node, target: Node, weight: Hashable = "weight") -> Any:
    if source == target and source in G:
        return 0
    tree = _lightest(G, source, weight)
    return tree.distance.item(_reached(G, tree, target))


def _check_method(G: Converted, target: Node | None, weight: Hashable, method: str) -> None:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")
    if weight is None or method == "dijkstra":
        lightest, heaviest = G.weighted_by(weight).weight_range
        if lightest < 0 or heaviest == math.inf:
            raise NotImplementedError("Dijkstra's method treats negative and infinite weights in its own way")
        if target is not None and target not in G:
            raise NotImplementedError("NetworkX's error for a missing target depends on the method")


def shortest_path(
    G: Converted, source: Node, target: Node | None = None, weight: Hashable = None, method: str = "dijkstra"
) -> Any:
    _check_method(G, target, weight, method)
    if weight is not None:
        return bellman_ford_path(G, source, target, weight)
    if target is None:
        return single_source_shortest_path(G, source)
    tree = solve(bfs, G.plain, _vertex(G, source))
    return G.nodes_at(tree.path(_reached(G, tree, target)))


def shortest_path_length(
    G: Converted, source: Node, target: Node | None = None, weight: Hashable = None, method: str = "dijkstra"
) -> Any:
    _check_method(G, target, weight, method)
    if weight is None:
        tree = solve(bfs, G.plain, _vertex(G, source))
        return _depths(G, tree, None) if target is None else tree.depth.item(_reached(G, tree, target))
    if target is None:
        return single_source_bellman_ford_path_length(G, source, weight)
    return bellman_ford_path_length(G, source, target, weight)


def negative_edge_cycle(G: Converted, weight: Hashable = "weight", heuristic: bool = True) -> bool:
    """`heuristic` only asks NetworkX to notice a cycle early, which this always does."""
    graph = G.weighted_by(weight)
    try:
        if graph.weight_range[0] < 0:
            _search(with_root(graph, np.arange(graph.num_vertices, dtype=np.int32)), graph.num_vertices)
    except NegativeCycleError:
        return True
    return False


def find_negative_cycle(G: Converted, source: Node, weight: Hashable = "weight") -> list[Node]:
    try:
        _search(G.weighted_by(weight), _vertex(G, source))
    except NegativeCycleError as error:
        return G.nodes_at(np.array([*error.cycle, error.cycle[0]]))
    raise nx.NetworkXError("No negative cycles detected.")
