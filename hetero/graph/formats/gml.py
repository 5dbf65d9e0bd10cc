"""GML, which igraph parses. A vertex is known by its label, name or id: the first that tells all apart."""

import re
import warnings
from pathlib import Path
from typing import Any

from hetero.graph.formats.network import Network, labels_from
from hetero.graph.formats.options import TableOptions
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph
from hetero.text import decode_narrow


def read(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    parsed = _parse(source, decode_narrow(source.rest(b"]")))
    undirected, count = not parsed.is_directed(), parsed.ecount()
    network = Network(source, lambda _: None)
    network.ends = [end for edge in parsed.get_edgelist() for end in edge]
    network.undirected, network.places = [undirected] * count, [0] * count
    network.of_edges |= {name: dict(enumerate(parsed.es[name])) for name in parsed.es.attributes()}
    if undirected in network.of_edges.pop("directed", {}).values() and directed is None:
        source.warn("some edges state a direction of their own, which is set aside for the graph's")
    names = [name for name in ("label", "name", "id") if name in parsed.vs.attributes()]
    labels = labels_from(source, parsed.vcount(), {name: [*map(_text, parsed.vs[name])] for name in names})
    return network.graph(labels, undirected, directed, options)


def _text(value: Any) -> str:
    """igraph holds every number as a real, and leaves the entities that stand for letters."""
    import html

    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else str(value).replace("nan", "")
    return re.sub(r"&#?\w+;", lambda match: html.unescape(match[0]), str(value))


def _parse(source: Source, text: str) -> Any:
    """igraph reads only from a file, and only UTF-8 safely."""
    import tempfile

    igraph = source.library("igraph", "igraph", "GML")
    if ".E" in text:  # NetworkX writes 1.E-05, which igraph refuses
        text = re.sub(r'("[^"]*")|(?<=\d)\.(?=E[+-]\d)', lambda match: match[1] or ".0", text)
    with tempfile.TemporaryDirectory(prefix="hetero-") as folder, warnings.catch_warnings():
        (path := Path(folder, "graph.gml")).write_bytes(text.encode() + b"\n")
        warnings.simplefilter("ignore", RuntimeWarning)  # of drawing styles and entities
        try:
            return igraph.Graph.Read_GML(str(path))
        except (igraph.InternalError, NotImplementedError, UnicodeError) as error:
            cause = re.sub(r"^Error at \S+ |\.? -- .*", "", str(error))
            line = re.search(r"(?i)\bline (\d+)", cause)
            raise source.error(f"this is not valid GML: {cause}", int(line[1]) if line else None) from None
