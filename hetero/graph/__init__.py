"""Graphs in compressed rows, their generators and their files."""

from typing import TYPE_CHECKING

from hetero.graph import generators
from hetero.graph.graph import Graph
from hetero.lazy import on_first_mention

if TYPE_CHECKING:
    from hetero.graph.files import read_graph, write_graph

__all__ = ["Graph", "generators", "read_graph", "write_graph"]

__getattr__, __dir__ = on_first_mention(__name__, "files", read_graph="files", write_graph="files")
