"""GraphML, GEXF, DOT, node-link JSON, Pajek, TNTP and Ligra, in the layouts that other programs write."""

import gzip
import io
import json
import sys
import warnings

import igraph
import networkx as nx
import numpy as np
import pytest

from hetero.cli.main import main
from hetero.errors import GraphFormatError, HeteroWarning
from hetero.graph import generators, read_graph

pytestmark = pytest.mark.filterwarnings("error::hetero.errors.HeteroWarning")

NAMED, NUMBERED = [("a", "b", 5), ("b", "c", 7)], [(1, 2, 5), (2, 3, 7)]
KEY = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
NODES = '<node id="a"/><node id="b"/><node id="c"/>'
EDGES = (
    '<edge source="a" target="b"><data key="w">5</data></edge>\n'
    '<edge source="b" target="c"><data key="w"> 7 </data></edge>'
)
LINKS = [{"source": "a", "target": "b", "weight": 5}, {"source": "b", "target": "c", "weight": 7}]
TNTP_TOP = "<NUMBER OF ZONES> 1\t\n<NUMBER OF NODES>\t3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
TNTP = TNTP_TOP + "~\tinit_node\tterm_node\tcapacity\tlength\t;\n\t1\t2\t5\t30\t;\n\t2\t3\t7\t40\t;\n"


def graphml(keys=KEY, nodes=NODES, edges=EDGES, top="<graphml>"):
    return f'{top}{keys}\n<graph edgedefault="directed">{nodes}\n{edges}\n</graph></graphml>'


def gexf(edges, nodes=NODES, declared="", direction=' defaultedgetype="directed"'):
    return (
        f"<gexf><graph{direction}>{declared}\n<nodes>{nodes}</nodes>\n<edges>{edges}</edges></graph></gexf>"
    )


def valued(*values):
    pieces = "".join(f'<attvalue for="0" value="{value}" start="{at}"/>' for at, value in enumerate(values))
    return f'<edge source="a" target="b"><attvalues>{pieces}</attvalues></edge><edge source="b" target="c"/>'


DECLARED = (
    '<attributes class="edge"><attribute id="0" title="Weight" type="float"><default>7</default></attribute>'
    '</attributes><attributes class="node"><attribute id="0" title="age"><default>9</default></attribute></attributes>'
)
PLAIN = {
    "graphml": (graphml(), NAMED),
    "gexf": (
        gexf('<edge source="a" target="b" weight="5.0"/><edge source="b" target="c" weight="7"/>'),
        NAMED,
    ),
    "dot": ("digraph {\n a -> b [weight=5];\n b -> c [weight=7];\n}", NAMED),
    "json": (
        json.dumps({"directed": True, "nodes": [{"id": id} for id in "abc"], "links": LINKS}, indent=1),
        NAMED,
    ),
    "pajek": ('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2 5\n2 3 7\n', NAMED),
    "tntp": (TNTP, NUMBERED),
    "ligra": ("WeightedAdjacencyGraph\n3\n2\n0\n1\n2\n1\n2\n5\n7\n", [(0, 1, 5), (1, 2, 7)]),
}


@pytest.mark.parametrize("format", PLAIN)
def test_each_is_known_by_content_and_needs_no_library(format, read, listed, monkeypatch, tmp_path, capsys):
    for library in ("igraph", "networkx", "scipy"):
        monkeypatch.setitem(sys.modules, library, None)
    text, edges = PLAIN[format]
    for data in (text, gzip.compress(text.encode()), text.replace("\n", "\r\n").encode("utf-16")):
        graph = read(data, "nameless")
        assert (graph.format, graph.directed, listed(graph)) == (format, True, edges)
    graph = read(text, format=format, directed=False)
    assert (graph.directed, listed(graph)) == (False, edges)
    assert main(["convert", str(tmp_path / "nameless"), str(tmp_path / "g.csv"), "--format", format]) == 0
    assert listed(read_graph(tmp_path / "g.csv")) == edges
    with pytest.raises(GraphFormatError, match=r"graph\.txt, line \d"):
        read("1 2\n", format=format)


@pytest.mark.parametrize(
    "text",
    [
        graphml(KEY.replace('"edge"', '"node"')),
        graphml(KEY.replace("double", "Double")),
        graphml(KEY.replace("double", "int"), edges=EDGES.replace(">5<", ">5.0<")),
        graphml('<key id="w" for="node" attr.name="width"/>' + KEY.replace(' for="edge"', ' for="edge" ')),
        graphml("", edges=EDGES.replace('"w"', '"weight"')),
        graphml("", edges='<edge source="a" target="b" weight="5"/><edge source="b" target="c" weight="7"/>'),
        graphml(KEY + KEY.replace('"w"', '"v"'), edges=EDGES.replace('"w"', '"v"', 1)),
        graphml(KEY.replace("/>", "><default>7</default></key>"), edges=EDGES.replace(" 7 ", "")),
        graphml(KEY + '<key id="t" for="node" attr.name="tags" attr.type="string[]"/>'),
        graphml(nodes=NODES.replace("/>", '><data key="t">R&D&nbsp;\x1b&#1;<![CDATA[&<]]></data></node>', 1)),
        graphml(
            nodes='<node id="a"><graph><node id="b"/><node id="c"><port name="p"/></node></graph></node>'
        ),
        graphml(nodes=NODES + '<data key="x"><y:Shape><node id="no"/><graph/></y:Shape></data>'),
        graphml(top='\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "g.dtd"><graphml xmlns="a b " x:y="z">'),
        graphml().replace("<", "<g:").replace("<g:/", "</g:"),
        gexf(valued(5, 5), declared=DECLARED),
        gexf(
            '<edge source="1" target="0" weight="5"><viz:thickness value="2"/></edge>'
            '<edge source="0" target="2" weight="7"/>',
            '<node id="1" label="a"/><node id="0" label="b"><nodes><node id="2" label="c"/></nodes></node>',
        ),
        '/* x */ strict DiGraph "a, b" { a -> b [weight=1] a:n -> b:p:s [weight="5"][penwidth=2] '
        'b -> "c" [weight=7.0] }',
        "# 1 x.gv\ndigraph { edge [weight=7]; rankdir=LR; subgraph s { edge [weight=5] a -> b } // x\n b -> c; }",
        "digraph { a [label=<x<br/>}>, shape=box]; "
        '"a" -> <b> ["wei" + "ght"=5, label="\\"]"]; b -> "\\\nc" [weight=7] }',
        "digraph { 0 [name=a]; 1 [name=b]; 2 [name=c]; "
        "0 -> 1 [key=0 weight=1]; 0 -> 1 [key=0 weight=5] 1 -> 2 [weight=7] }",
        json.dumps(LINKS),
        json.dumps(
            {
                "elements": {
                    "nodes": [{"data": {"id": id}} for id in "abc"],
                    "edges": [{"data": each} for each in LINKS],
                }
            }
        ),
        json.dumps(
            {"elements": [{"data": each} for each in [{"id": "a"}, {"id": "b"}, *LINKS, {"id": "c"}]]}
        ),
        json.dumps({"graph": {"nodes": {id: {} for id in "abc"}, "edges": LINKS}}),
        '{"nodes": [{"key": "a"}, {"key": "b"}, {"key": "c"}], "edges": [{"source": "a", "target": "b", "attributes": '
        '{"weight": 5, "size": 2}}, {"source": "b", "target": "c", "attributes": {"weight": "7"}}]}',
        '{"directed": true, "nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], '
        '"links": [{"source": 0, "target": 1, "value": 5}, {"source": 1, "target": 2, "value": 7}]}',
        '{"directed": true, "edges": [{"from": "a", "to": {"id": "b"}, "cost": 5}, '
        '{"from": "b", "to": "c", "cost": 7}]}',
        '*Network x\n*Vertices 3\n1 a ic red 0.1 box\n3 "c" 0 0\n2 "b" [1-5]\n'
        '*Edges\n*Arcs :1 "x"\n1 2 5 c #666\n2: 2 3 7e0 [1-*] l "1 2"',
        '*vertices 3\n1 "a"\n2 "b"\n3 "c"\n*matrix\n0 5 0\n0 0 7\n0 0 0\n\n'
        "*Partition p\n*Vertices 3\n1\n1\n2\n*Vector v\n*Vertices 3\n.5\n1\n2\n",
    ],
    ids=lambda text: str(len(text)),
)
def test_layouts(text, read, listed):
    graph = read(text)
    assert (graph.directed, graph.labels.tolist(), listed(graph)) == (True, ["a", "b", "c"], NAMED)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("style", ["gexf", "links", "edges", "cytoscape"])
def test_what_networkx_wrote(kind, style, read):
    random, original = np.random.default_rng(1), kind()
    names = ["Zoë", 'a "b"', "R&D", *(((0, 1), 7, "7") if style in ("links", "edges") else "cde"), "f", "g"]
    original.add_nodes_from([*names, "alone"])
    original.add_weighted_edges_from(
        (names[u], names[v], w / 2) for u, v, w in random.integers(0, 8, (25, 3)).tolist()
    )
    if style == "gexf":
        nx.write_gexf(original, file := io.BytesIO())
        graph = read(file.getvalue())
    else:
        graph = read(
            json.dumps(
                nx.cytoscape_data(original)
                if style == "cytoscape"
                else nx.node_link_data(original, edges=style)
            )
        )
    assert (graph.directed, graph.labels.tolist()) == (original.is_directed(), list(original))
    assert np.array_equal(graph.to_scipy("sum").toarray(), nx.to_numpy_array(original))


def test_dot_from_igraph(tmp_path, listed):
    original = igraph.Graph.TupleList([("a b", 'c"', 1.5e-7), ('c"', "é", -2)], weights=True)
    original.write_dot(str(path := tmp_path / "g.gv"))
    graph = read_graph(path)
    assert (graph.directed, listed(graph)) == (False, [('c"', "a b", 1.5e-7), ("é", 'c"', -2)])


@pytest.mark.parametrize(
    ("text", "options", "directed", "edges"),
    [
        ("graph { 1 -- {2 3} -- 4 }", {}, False, [(1, 2), (1, 3), (2, 4), (3, 4)]),
        ("digraph { subgraph s {1} subgraph s {2} -> 3, 4 }", {}, True, [(1, 3), (1, 4), (2, 3), (2, 4)]),
        ("strict graph { 1 -- 2 -- 1 -- 2 }", {}, False, [(1, 2)]),
        (
            '# a\n*Vertices 2\n# b\n1 "a"\n1 "a"\n2 "b"\n/* c */\n*Arcs\n# d\n1 2 3\n',
            {},
            True,
            [("a", "b", 3)],
        ),
        (
            '{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":"0","target":"1"}]}',
            {},
            False,
            [("a", "b")],
        ),
        (
            'graph [ node [ id 0 label "1.E-05" ] node [ id 1 label "b" ] edge [ source 0 target 1 weight 1.E-05 ] ]',
            {},
            False,
            [("1.E-05", "b", 1e-5)],
        ),
        ("graph { 1 -- 2 }", {"directed": True}, True, [(1, 2), (2, 1)]),
        ("graph { 1 -- 2 [label=5] }", {"weight_column": "label"}, False, [(1, 2, 5)]),
        (f"graph {{ 1 -- 2 [weight={2**62 + 1}] 2 -- 3 }}", {}, False, [(1, 2, 2**62 + 1), (2, 3, 1)]),
        (gexf('<edge source="a" target="b"/>', direction=""), {}, False, [("a", "b")]),
        (
            gexf('<edge source="a" target="b" type="mutual"/><edge source="b" target="c"/>'),
            {},
            True,
            [("b", "c"), ("a", "b"), ("b", "a")],
        ),
        (gexf(valued(5, 6), declared=DECLARED), {"weight_column": "none"}, True, [("a", "b"), ("b", "c")]),
        (json.dumps({"links": LINKS}), {}, False, NAMED),
        (
            '{"nodes": [{"name": "1"}, {"name": "0"}], "links": [{"source": 0, "target": 1}]}',
            {},
            False,
            [("1", "0")],
        ),
        (json.dumps({"links": LINKS}), {"directed": True}, True, NAMED),
        (
            '{"nodes": [{"id": "2"}, {"id": "1"}], "links": [{"source": 1, "target": 2}]}',
            {},
            False,
            [("1", "2")],
        ),
        (
            graphml(
                edges='<edge source="a" target="b"><data key="g"><y:EdgeLabel>4</y:EdgeLabel></data></edge>'
            ),
            {"weight_column": "label"},
            True,
            [("a", "b", 4)],
        ),
        (
            graphml(
                KEY + '<key id="n" for="node" attr.name="weight"><default>9</default></key>',
                edges=EDGES.replace(" 7 ", ""),
            ),
            {},
            True,
            [("a", "b", 5), ("b", "c", 1)],
        ),
        ("*Vertices 3\n*Edges\n1 2 c red\n2 3 2.5 thick\n", {}, False, [(1, 2, 1), (2, 3, 2.5)]),
        ("*Vertices 3 1\n*Matrix\n0 4\n", {}, False, [(1, 3, 4)]),
        ("*Vertices 3\n*Arcslist\n1 2 -3\n2\n", {}, True, [(1, 2), (1, 3)]),
        (TNTP, {"weight_column": "Length"}, True, [(1, 2, 30), (2, 3, 40)]),
        (TNTP, {"weight_column": "none"}, True, [(1, 2), (2, 3)]),
        (
            TNTP_TOP + "1 3 5 6 0.5;\n3 1 7 8 1.5;",
            {"weight_column": "free_flow_time"},
            True,
            [(1, 3, 0.5), (3, 1, 1.5)],
        ),
        (
            TNTP_TOP + "~ Init node \tTerm node \tLength (ft)\tCapacity (veh/h)\n90 70 1 5\n70 80 1 7\n",
            {},
            True,
            [(90, 70, 5), (70, 80, 7)],
        ),
        ("AdjacencyGraph 2 2 0 1\n1 0", {"directed": False}, False, [(0, 1)]),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_edges_and_options(text, options, directed, edges, read, listed):
    graph = read(text, **options)
    assert (graph.directed, listed(graph)) == (directed, edges)


def test_ligra_across_blocks(read, small_blocks):
    original = generators.uniform(90, 400, directed=True)
    parts = (
        [original.num_vertices, original.num_arcs],
        original.offsets[:-1],
        original.targets,
        original.weights,
    )
    graph = read("\n".join(["WeightedAdjacencyGraph", *map(str, np.concatenate(parts))]))
    assert all(map(np.array_equal, graph.rows, original.rows))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            graphml(nodes='<node id="a"/><node id="b"/>'),
            "line 4 has the end 'c', which is not among the nodes",
        ),
        (
            graphml(KEY.replace("weight", "cost"), edges=EDGES.replace(">5<", ">5 km<")),
            "no weights.*line 3 has '5 km'",
        ),
        ("graph { a -- b [label=5] }", "--weight-column label"),
        ("graph { a -- b [len=5] }", "'len' are left unused"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', "positions"),
    ],
    ids=lambda value: value[-20:],
)
def test_doubts(text, cause, read):
    with pytest.warns(HeteroWarning, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (graphml(edges=EDGES.replace(" 7 ", "far")), 4, "'far'"),
        (graphml(edges='<edge source="a"/>'), 3, "lacks its 'target'"),
        (graphml(edges='<edge source="a" target="b" directed="maybe"/>'), 3, "no direction"),
        (graphml(edges="<hyperedge/>"), 3, "hyperedges"),
        (graphml(edges="</graph><graph>"), 3, "second graph"),
        (graphml()[:-5], 5, "cut short"),
        (gexf(valued(5, 6, 5), declared=DECLARED), 3, "5 and later 6"),
        ("<gexf>\n</gexf>", 1, "no <graph>"),
        ('{"_subgraph_cnt": 0, "objects": [], "edges": [{"tail": 0, "head": 1}]}', 1, "Graphviz's own"),
        ('{"nodes": [{"id": 0}], "adjacency": [[]]}', 1, "adjacency_data"),
        ("graph {\n a -> b }", 2, "expected '--'"),
        ("graph {\n a -- b\n c -- ; }", 3, "expected a name"),
        ('graph {\n a -- "b }', 2, "expected a name"),
        ("graph {\n a -- b", 2, "cut short"),
        ("graph { a }\ngraph { b }", 2, "second graph"),
        ("graph { a }\nb", 2, "text follows"),
        ("graph {\n a -- b [weight=1]\n b -- c [weight=x] }", 3, "'x'"),
        ("graph " + "{" * 5000, 1, "too deeply"),
        ('{"links": [\n{"source": 1, "target": 2},\n{"source": 1}]}', 3, "no 'target'"),
        (
            '{"links": [\n{"source": "}", "target": 2},\n{"source": 1, "target": 2, "weight": [1]}]}',
            3,
            "not all numbers",
        ),
        ('{"nodes": [{}],\n"links": [{"source": 0, "target": 1}]}', 2, "neither a node's id nor a position"),
        ('{"links": [\n{"source": 1', 2, "cut short"),
        ('{"message": "Gone", "links": []}', 1, "no node-link graph"),
        (json.dumps(nx.adjacency_data(nx.path_graph(2))), 1, "no node-link graph"),
        ("*Vertices 2\n*Arcs\n1 2\n% x\n1 3\n", 5, "vertex 3 is out of range"),
        ("*Vertices 2\n*Arcs\n1 2\n1\n", 4, "two vertices"),
        ("*Vertices 2\n*Arcs\n1 2 far\n", 3, "'far' is not a number"),
        ("*Vertices 2\n1 a\n2 b\n1 2\n", 4, "listed twice"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", 4, "cut short"),
        ("*Vertices 2\n*Arks\n1 2\n", 2, "*Arks"),
        ("*Network a\n*Vertices 1\n*Network b\n*Vertices 1\n", 4, "second network"),
        (TNTP.replace("LINKS> 2", "LINKS> 3"), 8, "cut short"),
        (TNTP.replace("LINKS> 2", "LINKS> 1"), 8, "more than the 1"),
        (TNTP.replace("NODES>\t3", "NODES> 2"), 8, "vertex 3 is out of range"),
        (TNTP[:-6], 8, "cut short"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\n<END OF METADATA>\nOrigin 1\n", 3, "table of trips"),
        ("AdjacencyGraph\n2\n1\n0\n1\n2\n", 6, "vertex 2 is out of range"),
        ("AdjacencyGraph\n3\n2\n0\n2\n1\n1\n1\n", 3, "must rise"),
        ("AdjacencyGraph\n2\n1\n0\n1\n1\n5\n", 7, "more than the 1"),
        ("WeightedAdjacencyGraph\n2\n1\n0\n1\n1\n", 6, "0 of the 1 weights"),
        ("AdjacencyGraph\n9000000000\n1\n", 3, "limit"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_file_line_and_cause(text, line, cause, read):
    with pytest.raises(GraphFormatError) as refusal:
        read(text)
    assert f"graph.txt, line {line}: " in str(refusal.value)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("format", PLAIN)
def test_random_damage_gives_a_sound_graph_or_a_refusal(format):
    warnings.simplefilter("ignore", HeteroWarning)
    random, refused = np.random.default_rng(0), 0
    pieces = [
        "",
        "\n",
        " ",
        "-",
        "0",
        "9" * 19,
        ".5",
        ",",
        '"',
        "<",
        "&",
        "{",
        "}",
        "[]",
        "null",
        "*",
        "é",
        ";",
    ]
    for _ in range(150):
        data = list(PLAIN[format][0])
        for at in random.integers(0, len(data), random.integers(1, 3)):
            data[at : at + random.choice([0, 1, 3])] = pieces[random.integers(len(pieces))]
        try:
            graph = read_graph(io.StringIO("".join(data)), format)
        except GraphFormatError:
            refused += 1
        else:
            assert all(((ends >= 0) & (ends < graph.num_vertices)).all() for ends in graph.edges()[:2])
    assert 0 < refused < 150
