"""Which calls the backend takes, and with what settings it runs them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import networkx as nx

from hetero.errors import RangeError
from hetero.graph import Graph

T = TypeVar("T")

# With fewer nodes, NetworkX has finished before a call here has set itself up.
SMALLEST_WORTHWHILE = 256


def solve(algorithm: Callable[..., T], graph: Graph, *arguments: Any, **options: Any) -> T:
    config = nx.config.backends.hetero
    try:
        return algorithm(graph, *arguments, runtime=config.runtime, placement=config.placement, **options)
    except RangeError as error:
        raise NotImplementedError(str(error)) from error


@cache
def _parameters(name: str) -> list[str]:
    return list(inspect.signature(getattr(nx, name)).parameters)


def _by_name(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The graph, and the other arguments that were given."""
    given = dict(zip(_parameters(name), args, strict=False)) | dict(kwargs)
    return given.pop(_parameters(name)[0]), given


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    G, given = _by_name(name, args, kwargs)
    if type(G).__getitem__ is not nx.Graph.__getitem__:
        return f"{type(G).__name__} has its own idea of a node's neighbours"
    if callable(given.get("weight")) or callable(given.get("capacity")):
        return "weights must be an edge attribute, not a function"
    if name.startswith("shortest_path") and given.get("source") is None:
        return "there must be a source"
    if "capacity" in _parameters(name):
        if given.get("flow_func") not in (None, nx.flow.preflow_push):
            return "its only flow_func is preflow_push"
        if options := given.keys() - {"_s", "_t", "capacity", "flow_func"}:
            return f"it does not take {', '.join(sorted(options))}"
        if given.get("capacity", "capacity") is None:
            return "capacity must name an edge attribute"
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """Asked only under `backend_priority`. A call that names the backend always runs on it."""
    G, given = _by_name(name, args, kwargs)
    if len(G) < SMALLEST_WORTHWHILE:
        return "the graph is small"
    to_one_node = name.startswith("shortest_path") and given.get("target") is not None
    if to_one_node or given.get("cutoff") is not None or name == "descendants_at_distance":
        return "NetworkX can stop early"
    return True
