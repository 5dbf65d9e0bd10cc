"""What the writers share: saying, in the same words, what a format cannot hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral

from hetero.graph.graph import Graph


@dataclass
class Output:
    """A file about to be written: its suffix, and what it will not keep of the graph."""

    graph: Graph
    suffix: str
    losses: list[str] = field(default_factory=list)

    def lose(self, what: str, instead: str = "") -> None:
        self.losses.append(f"{what} ({instead})" if instead else what)

    def number_vertices_from(self, first: int) -> None:
        ids = self.graph.naming.ids
        # Plain indices that came from no file are not ids that anyone chose.
        harmless = (first,) if self.graph.format else (first, 0)
        if not isinstance(ids, range) or ids.start not in harmless:
            self.lose("the vertex ids", f"they are numbered from {first}, in the same order")

    def plain_labels(self) -> list[int | str]:
        """The labels as integers and text, which is all that a file can hold."""
        labels = self.graph.labels.tolist()
        if set(map(type, labels)) <= {int, str}:
            return list(labels)
        if not all(isinstance(label, Integral | str) for label in labels):
            self.lose("labels that are neither integers nor text", "they are written as text")
        plain = [int(label) if isinstance(label, Integral) else str(label) for label in labels]
        if len(set(plain)) < len(plain):
            raise ValueError("two of the graph's labels are the same when written as text")
        return plain

    def keep_only(self, *kept: str) -> None:
        """Note the graph's default vertices and sample count, other than those named."""
        for name in ("source", "sink", "sample_count"):
            # A Rodinia file's one number is read as both.
            repeated = name == "sample_count" and self.graph.sample_count == self.graph.source
            if name not in kept and getattr(self.graph, name) is not None and not repeated:
                self.lose(f"the {name.replace('_', ' ')}")

    def as_weighted_arcs(self) -> None:
        """Note the losses of a format in which every edge is a directed arc with an integer weight."""
        if not self.graph.directed:
            self.lose("undirected edges", "each is written as two arcs")
        if self.graph.weights is None:
            self.lose("unweighted edges", "each is given weight 1")
        self.expect_integers()

    def expect_integers(self) -> None:
        if self.graph.weights is not None and self.graph.weights.dtype.kind == "f":
            self.lose("real weights", "they are written, but other programs may refuse them")


Chunks = Iterator[bytes | memoryview]
