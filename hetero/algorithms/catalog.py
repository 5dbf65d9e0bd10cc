"""The built-in algorithms, for code that treats them alike: commands, benchmarks, trials and checks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, Literal, cast

from hetero.algorithms.queries import Vertices
from hetero.graph import Graph
from hetero.runtime import Program


@dataclass(frozen=True)
class Algorithm:
    """The module of this name has its PROGRAM and its function, and loads when one of them is wanted."""

    name: str
    answer: str  # the result's attribute that no placement may change
    called: str = ""  # the function's name, if it is another
    terminals: tuple[Literal["source", "sink"], ...] = ()
    on_first_use: tuple[str, ...] = ()  # the result's attributes that run kernels when first read
    weights: Literal["ignored", "lengths", "capacities"] = "ignored"
    unique: bool = True  # every correct solver gives the same answer
    from_every_vertex: bool = False  # it may search from each, so nothing runs it on a large graph unasked

    @cached_property
    def program(self) -> Program:
        return cast(Program, self._member("PROGRAM"))

    @cached_property
    def function(self) -> Callable[..., Any]:
        return cast(Callable[..., Any], self._member(self.called or self.name))

    def _member(self, name: str) -> object:
        return getattr(import_module(f"hetero.algorithms.{self.name}"), name)

    def __call__(
        self, graph: Graph, source: Vertices | None = None, sink: int | None = None, **options: Any
    ) -> Any:
        """The function's result. A terminal that it does not take is ignored."""
        given = {"source": source, "sink": sink}
        return self.function(graph, *(given[name] for name in self.terminals), **options)

    def answer_of(self, result: Any) -> Any:
        return getattr(result, self.answer)


ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("mis", "vertices", "maximal_independent_set", unique=False),
        Algorithm("bfs", "depth", terminals=("source",), on_first_use=("parent",)),
        Algorithm(
            "sssp",
            "distance",
            "bellman_ford",
            terminals=("source",),
            on_first_use=("parent",),
            weights="lengths",
        ),
        Algorithm(
            "maxflow",
            "value",
            "max_flow",
            terminals=("source", "sink"),
            on_first_use=("flow", "source_side"),
            weights="capacities",
        ),
        Algorithm("distance_table", "distance", weights="lengths", from_every_vertex=True),
        Algorithm("closeness", "score", from_every_vertex=True),
        Algorithm("betweenness", "score", from_every_vertex=True),
        Algorithm("diameter", "value", from_every_vertex=True),
    )
}
