"""Node-link JSON: an object with `nodes`, and with `links` or `edges`, each of which has a source and a target.

NetworkX and d3 write it so, and a graph that does not say `directed` is undirected, as NetworkX reads it.
Cytoscape's `elements`, graphology's, the JSON Graph Format's `graph` and a bare list of edges are directed
unless they say otherwise. A vertex is known by its id, with its JSON type, and a list becomes a tuple.
Where the nodes have no ids, or the ends are numbers that are not their ids, an end is a position in `nodes`.
"""

import itertools
import json
import re
from collections.abc import Hashable
from typing import Any, cast

from hetero.graph.formats import headings
from hetero.graph.formats.network import Network
from hetero.graph.formats.options import TableOptions
from hetero.graph.formats.reading import shown
from hetero.graph.formats.source import Source
from hetero.graph.graph import Graph
from hetero.graph.labels import Labels
from hetero.text import decode_narrow

Item = dict[str, Any]
Ids = list[Any]

_IDS = ("id", "key", "name", "label")
_NOT_WEIGHTS = ("directed", "undirected", "size", "SUID", "selected")
_WRAPPERS = ("data", "attributes", "metadata", "properties")
_OTHER_KINDS = {
    "_subgraph_cnt": "Graphviz's own; pass the DOT file instead",
    "adjacency": "NetworkX's adjacency_data; write node_link_data instead",
}


def read(source: Source, directed: bool | None, options: TableOptions) -> Graph:
    text = decode_narrow(source.rest(b",")).rstrip("\x1a")
    try:
        return _Reader(source, text).read(_parsed(source, text), directed, options)
    except RecursionError:
        raise source.error("this JSON is nested too deeply") from None


def _parsed(source: Source, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = (
            "it is cut short" if error.pos >= len(text.rstrip()) else error.msg.lower().removesuffix(" at")
        )
        raise source.error(f"this is not valid JSON: {cause}", error.lineno) from None
    except ValueError:
        raise source.error("a number in this JSON has thousands of digits") from None


class _Reader:
    def __init__(self, source: Source, text: str) -> None:
        self._source, self._text = source, text
        self._links: list[Item] = []

    def read(self, top: Any, directed: bool | None, options: TableOptions) -> Graph:
        nodes, self._links, stated, usual = self._find_parts(top)
        network = Network(self._source, lambda edge: self._line_of(self._links[edge]))
        links = [*map(_unwrapped, self._links)]
        nodes = [_unwrapped(node) if isinstance(node, dict) else {"id": node} for node in nodes]
        names = self._names_of_ends(links[0]) if links else ("source", "target")
        tails, heads = (self._ends(links, name) for name in names)
        ids, tails, heads = self._identify(nodes, tails, heads)
        for id in ids:
            network.add_vertex(id)
        if stated is None:
            stated = usual if directed is None else directed
            self._source.assumptions.append(f"the file's default is {'' if stated else 'un'}directed edges")
        for edge, link in enumerate(links):
            is_arc = not link["undirected"] if "undirected" in link else link.get("directed", stated)
            network.add_edge(tails[edge], heads[edge], not is_arc, edge)
        for name in dict.fromkeys(itertools.chain.from_iterable(links)):
            if name not in names and (name not in _NOT_WEIGHTS or name == options.weight_column):
                network.of_edges[name] = {edge: link[name] for edge, link in enumerate(links) if name in link}
        return network.graph(Labels.of(network.vertices), not stated, directed, options)

    def _find_parts(self, top: Any) -> tuple[list[Any], list[Item], bool | None, bool]:
        """The nodes, the links, whether the file calls them directed, and whether its kind usually is."""
        top = {"edges": top, "options": {}} if isinstance(top, list) else top
        outer = top = top if isinstance(top, dict) else {}
        if "links" not in top and (marks := _OTHER_KINDS.keys() & top.keys()):
            raise self._source.error(f"this JSON is no node-link graph, but {_OTHER_KINDS[min(marks)]}")
        if not {"links", "edges"} & top.keys():
            if isinstance(graphs := top.get("graphs"), list) and len(graphs) > 1:
                raise self._source.error(f"this JSON has {len(graphs)} graphs, and hetero reads one a file")
            top = graphs[0] if isinstance(graphs, list) and graphs else top.get("elements", top.get("graph"))
        if "elements" in outer and isinstance(top, list):  # Cytoscape's nodes and edges in one list
            is_link = [isinstance(item, dict) and "source" in _unwrapped(item) for item in top]
            nodes = [item for item, link in zip(top, is_link, strict=True) if not link]
            top = {"nodes": nodes, "edges": [*itertools.compress(top, is_link)]}
        top = top if isinstance(top, dict) else {}
        nodes, links = top.get("nodes", []), cast(Any, top.get("links") or top.get("edges", top.get("links")))
        if isinstance(nodes, dict):
            nodes = [{"id": id} for id in nodes]
        are_lists = isinstance(nodes, list) and isinstance(links, list) and (links or "nodes" in top)
        if not are_lists or not all(type(link) is dict for link in links):
            guess = "" if "nodes" in outer or nodes else " (perhaps a server's error)"
            raise self._source.error(
                f"this JSON is no node-link graph{guess}: it needs 'links' or 'edges', "
                f"a list of objects, and it starts {shown(self._text[:200])}"
            )
        kind = top["options"].get("type") if isinstance(top.get("options"), dict) else None
        stated = top.get("directed", outer.get("directed", kind != "undirected" if kind else None))
        if stated not in (True, False, None):
            raise self._source.error(f"'directed' must be true or false, not {shown(json.dumps(stated))}")
        has_keys = any(isinstance(node, dict) and "key" in node and "id" not in node for node in nodes[:1])
        return nodes, links, stated, top is not outer or "options" in top or has_keys

    def _names_of_ends(self, link: Item) -> tuple[str, str]:
        if "source" in link or "target" in link:
            return "source", "target"
        names, simple = list(link), [*map(headings.simplified, link)]
        source, target = (headings.first_match(end, simple) for end in (headings.SOURCE, headings.TARGET))
        return ("source", "target") if source is None or target is None else (names[source], names[target])

    def _ends(self, links: list[Item], name: str) -> Ids:
        ends = [link.get(name) for link in links]
        if not set(map(type, ends)) <= {int, str}:
            # After a layout, d3 has put each node in the place of its id.
            ends = [_hashable(_id_of(end) if isinstance(end, dict) else end) for end in ends]
            if None in ends:
                line = self._line_of(self._links[ends.index(None)])
                raise self._source.error(f"this JSON is no node-link graph: an edge has no {name!r}", line)
        return ends

    def _identify(self, nodes: list[Item], tails: Ids, heads: Ids) -> tuple[Ids, Ids, Ids]:
        """The id of each node, and the ends as those ids."""
        if not nodes:
            return [], tails, heads
        ends, positions, notes = {*tails, *heads}, {*range(len(nodes))}, self._source.assumptions
        named = {name: [_hashable(node.get(name)) for node in nodes] for name in _IDS}
        named = {name: ids for name, ids in named.items() if None not in ids}
        for name, ids in named.items():
            by_text = {str(id): id for id in ids} if name in ("id", "key") or not ends <= positions else {}
            if (is_exact := ends <= {*ids}) or by_text.keys() >= {*map(str, ends)}:
                notes.append(f"a vertex is known by its {name}")
                tails, heads = (
                    each if is_exact else [by_text[str(end)] for end in each] for each in (tails, heads)
                )
                return ids, tails, heads
        name, ids = next(iter(named.items()), ("", []))
        has_some = name == "id" and not ends.isdisjoint(ids)
        if ends.isdisjoint(ids) and ends <= {*map(str, positions)}:  # d3 takes "0" for 0
            tails, heads = [*map(int, tails)], [*map(int, heads)]
            ends = {*tails, *heads}
        if name and not ends <= positions and (has_some or not all(type(end) is int for end in ends)):
            notes.append(f"a vertex is known by its {name}")
            return ids, tails, heads
        for edge, pair in enumerate(zip(tails, heads, strict=True)):
            if wrong := [end for end in pair if type(end) is not int or end not in positions]:
                cause = (
                    f"{shown(str(wrong[0]))} is neither a node's id nor a position among the {len(nodes):,}"
                )
                raise self._source.error(cause, self._line_of(self._links[edge]))
        if has_some:
            self._source.warn("not every end is a node's id, so all are read as positions in 'nodes'")
        if len({*ids}) < len(nodes):
            name, ids = "position", [*range(len(nodes))]
        notes.append(f"an end is a position in 'nodes', and a vertex is known by its {name}")
        return ids, [ids[end] for end in tails], [ids[end] for end in heads]

    def _line_of(self, link: Item) -> int:
        """Of its closing brace. The parser keeps no places, so it is run again."""
        objects: list[Item] = []

        def note(item: Item) -> Item:
            objects.append(item)
            return item

        json.loads(self._text, object_hook=note)
        number = [*map(repr, objects)].index(repr(link))
        braces = (match for match in re.finditer(r'"(?:[^"\\]++|\\.)*+"|\}', self._text) if match[0] == "}")
        return self._text.count("\n", 0, next(itertools.islice(braces, number, None)).start()) + 1


def _unwrapped(item: Item) -> Item:
    """With the attributes that some programs keep in an object of their own."""
    for name in _WRAPPERS:
        if name in item and type(item[name]) is dict:
            return item[name] | item  # type: ignore[no-any-return]
    return item


def _id_of(node: Item) -> Any:
    return next((node[name] for name in (*_IDS, "index") if name in node), None)


def _hashable(id: Any) -> Hashable:
    return tuple(map(_hashable, id)) if isinstance(id, list) else None if isinstance(id, dict) else id
