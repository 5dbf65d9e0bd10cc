"""A table is read without options only if it positively is a list of edges or an adjacency matrix."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from hetero.errors import GraphFormatError, HeteroWarning

pytestmark = pytest.mark.filterwarnings("error::hetero.errors.HeteroWarning")

# Each way to save a frame, and whether it keeps the names of the rows and of the columns.
SAVED = {
    "pandas": (pd.DataFrame.to_csv, True, True),
    "corner": (lambda frame: frame.to_csv(index_label="person"), True, True),
    "spreadsheet": (lambda frame: "Members;\n\n" + frame.to_csv(sep=";", decimal=",") + ";;;\n", True, True),
    "write.table": (lambda frame: frame.to_csv(sep=" ", index_label=False, quoting=2), True, True),
    "no header": (lambda frame: frame.to_csv(header=False), True, False),
    "no index": (lambda frame: frame.to_csv(index=False, sep="\t"), False, True),
    "bare": (lambda frame: frame.to_csv(index=False, header=False, sep=" "), False, False),
}
CELLS = {
    "ones": lambda ones: ones,
    "reals": lambda ones: ones * 1.0,
    "truths": lambda ones: ones > 0,
    "counts": lambda ones: ones * (1 + np.arange(ones.size).reshape(ones.shape) % 3),
}


@pytest.mark.parametrize("style", SAVED)
@pytest.mark.parametrize("cells", CELLS)
def test_people_by_clubs_is_refused_until_it_is_named(style, cells, read):
    save, has_people, has_clubs = SAVED[style]
    for shape in [(6, 3), (5, 5), (3, 7), (450, 4)]:
        ones = np.random.default_rng(2).integers(0, 2, shape) | np.eye(*shape, dtype=int)
        people = [f"p{row}" for row in range(shape[0])]
        clubs = (
            [f"club{column + 1}" for column in range(shape[1])]
            if cells == "ones"
            else [*"abcdegh"][: shape[1]]
        )
        text = save(frame := pd.DataFrame(CELLS[cells](ones), people, clubs))
        with pytest.raises(GraphFormatError, match=r"(?s)not clearly a list of edges.*--format biadjacency"):
            read(text)
        graph = read(text, format="biadjacency")
        assert np.array_equal(graph.to_scipy().toarray()[: shape[0], shape[0] :], frame.to_numpy(float))
        assert (graph.directed, graph.weights is None) == (False, cells != "counts")
        assert (graph.label(0) == "p0", graph.label(shape[0]) == clubs[0]) == (has_people, has_clubs)


def test_a_refusal_shows_the_first_rows(read, listed):
    text = ",chess,choir\nann,x,\nbo,x,x\ncy,,x\ndi,,\n"
    with pytest.raises(
        GraphFormatError, match=re.escape("    ,chess,choir\n    ann,x,\n    bo,x,x\n    cy,,x\nIf")
    ):
        read(text)
    graph = read(text, format="biadjacency", directed=True)
    assert (graph.num_vertices, graph.directed) == (6, True)
    assert listed(graph) == [("ann", "chess"), ("bo", "chess"), ("bo", "choir"), ("cy", "choir")]


@pytest.mark.parametrize("style", SAVED)
@pytest.mark.parametrize("size", [4, 9, 420])
def test_an_adjacency_matrix_is_read(style, size, read):
    save, *named = SAVED[style]
    original = nx.relabel_nodes(nx.gnm_random_graph(size, size + 1, 1), "v {}".format)
    frame = nx.to_pandas_adjacency(original, dtype=int) * (2.5 if size == 9 else 1)
    graph = read(save(frame))
    assert (graph.format, graph.directed, graph.weights is None) == ("adjacency", True, size != 9)
    assert np.array_equal(graph.to_scipy().toarray(), frame)
    assert graph.labels.tolist() == (list(original) if any(named) else [*range(1, size + 1)])
    assert read(save(frame), directed=False).num_edges == size + 1


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        (",b,a\na,5,1\nb,0,-\n", {}, [("a", "b", 5), ("a", "a", 1)]),
        ('"","V1","V2"\n"1",0,1\n"2",1,0\n', {}, [(1, 2), (2, 1)]),
        ("4\n0 7 inf 0\n7 0 0 0\nInf 0 0 0\n0 0 0 0\n", {}, [(1, 2, 7), (2, 1, 7)]),
        ("0,1,2,3\n0,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0\n", {}, [(0, 1), (1, 0)]),
        ("Title,,,\n,,,\n0,1,0,0\n1,0,0,0\n0,0,0,0\n0,0,0,0\n", {}, [(1, 2), (2, 1)]),
        ("ann,,\nbo,x,\ncy,x,x\n", {"format": "biadjacency"}, [("bo", 1), ("cy", 1), ("cy", 2)]),
        ("1 4\n0 0\n", {"format": "adjacency"}, [(1, 1, 1), (1, 2, 4)]),
        (",,\n,,1\n1,,\n", {"format": "adjacency"}, [(2, 3), (3, 1)]),
        (";a;b\na;0;1.250\nb;0;0\n", {"decimal": ","}, [("a", "b", 1250)]),
        (",a,b\na,n/a,1\nb,0,n/a\n", {}, [("a", "b")]),
        ("0 1\n1 1\n", {"format": "biadjacency"}, [("L1", "R2"), ("L2", "R1"), ("L2", "R2")]),
    ],
)
def test_matrices(text, options, edges, read, listed):
    assert listed(read(text, **options)) == edges


def test_a_square_without_names_may_have_two_sides(read):
    np.savetxt(file := io.BytesIO(), np.eye(500, k=1))
    with pytest.warns(HeteroWarning, match="read as an adjacency matrix.*biadjacency"):
        assert read(file.getvalue()).num_edges == 499


@pytest.mark.parametrize(
    ("text", "format", "cause"),
    [
        ("0 1 0\n1 0 1\n", "adjacency", "line 2: .*2 rows and 3 columns"),
        (",a,b\nc,0,1\nd,1,0\n", "adjacency", "different names.*biadjacency"),
        (",a,b\na,0,1\nb,1\n", "adjacency", "line 3: .*does not have 2 entries"),
        (",a,b\na,0,1\nb,far,0\n", "biadjacency", "line 3: 'far'"),
        (";a;b\na;0;1.250\nb;0;0\n", None, "line 2: .*--decimal"),
        ("# nothing\n", "adjacency", "no rows"),
    ],
)
def test_broken_matrices(text, format, cause, read):
    with pytest.raises(GraphFormatError, match=cause):
        read(text, format=format)


BEFORE_THE_ENDS = {
    "airline": lambda random, rows: {
        "airline": random.choice(["Q1", "Z7"], rows),
        "no": random.integers(1, 999, rows),
    },
    "numbers": lambda random, rows: {
        "airline": random.integers(1, 300, rows),
        "no": random.integers(1, 999, rows),
    },
    "trip": lambda random, rows: {"trip": random.permutation(rows) + 70_000},
    "day": lambda random, rows: {"day": [f"2024-01-{day:02}" for day in random.integers(1, 29, rows)]},
    "share": lambda random, rows: {"share": random.random(rows)},
    "line": lambda random, rows: {"line": random.choice(["bus", "tram"], rows)},
}


@pytest.mark.parametrize("before", BEFORE_THE_ENDS)
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("spell", [int, "S{}".format])
def test_ends_that_are_not_the_first_columns(before, header, spell, read, listed):
    for vertices, rows in ((8, 25), (200, 900)):
        edges = [(spell(u), spell(v)) for u, v in nx.gnm_random_graph(vertices, rows, 0, True).edges]
        frame = pd.DataFrame(BEFORE_THE_ENDS[before](np.random.default_rng(0), rows))
        frame[["von", "nach"]] = edges
        text, last = frame.to_csv(index=False, header=header), frame.shape[1]
        with pytest.raises(GraphFormatError, match=r"(?s)not clearly a list of edges.*--source-column"):
            read(text)
        assert (
            listed(
                read(text, source_column=last - 1, target_column=last, weight_column="none", header=header)
            )
            == edges
        )


@pytest.mark.parametrize(
    "text",
    [
        "Q1,410,AAA,2965,BBB,2990,,0,CR2\nQ1,410,CCC,2966,BBB,2990,,0,CR2\nZ7,77,BBB,2990,AAA,2965,Y,0,737\n",
        "".join(f"{row},{name},{row * 7},{name}ton\n" for row, name in enumerate(["Ann", "Bo", "Cy"], 5)),
        "home,away,goals1,goals2\n" + "".join(f"T{n},T{n * 3 % 11},{n % 3},{n % 2}\n" for n in range(1, 11)),
        "Id,Label\nann,ann\nbo,bo\ncy,cy\n",
        "node,x,y\n1,712475,1855780\n2,713275,1850580\n",
        "0 0 1\n0 0 0\n1 0 0\n",
        "ann,1\nbo,0\ncy,1\n",
        "0 4 2\n4 0 1\n2 1 0\n",
        "Q1,410,1,8\nQ1,77,1,2\nQ1,952,2,9\nZ7,31,2,3\nZ7,608,3,4\n",
        ",chess,choir\nann,5,2\nbo,0,7\ncy,2,3\n",
        ",chess,choir\nann,0.5,0.25\nbo,0.25,0.75\ncy,0.75,0.5\n",
        "ann,31,0.5\nbo,27,0.1\ncy,31,0.4\ndi,45,0.9\ned,22,0.3\n",
        "who,1,2,3,4,5\nann,1,1,1,0,1\nbo,1,1,0,1,0\ncy,1,1,1,1,0\n",
        "node,degree,rank\n0,1,0.2\n1,2,0.6\n2,1,0.2\n",
        "id,x,y\n0,31,77\n1,77,12\n2,12,31\n",
        "pupil,sex,grade,class\n"
        + "".join(f"{n},{1 + n % 2},{9 + n % 4},{20 + n % 7}\n" for n in range(1, 30)),
        "Q1,100,AAA,BBB,398\nQ1,101,AAA,CCC,400\nQ1,102,AAA,DDD,100\n",
        "Q1,100,AAA,BBB\nZ7,200,CCC,DDD\n",
        "line,a,b\nbus,0,1\nbus,0,2\ntram,0,3\nrail,0,4\nbus,1,3\nbus,1,4\n",
        "chess,choir\n0.56,0.48\n0.68,0.1\n0.1,0.78\n0.21,0.56\n",
        "member,choir,film\n100,1,1\n101,1,1\n102,1,0\n103,1,1\n",
        "ann,1,1\nbo,1,0\ncy,1,1\n",
        "who,chess\nann,1\nbo,1.0\ncy,0\n",
        "chess,choir,golf\nNo,yes,no\nYes,No,yes\nNo,no,No\nNo,no,yes\n",
        "".join(f"{trip},{trip * 7 % 5},{trip * 3 % 4 + 1},{trip % 9}.5\n" for trip in range(900, 700, -13)),
        "id,"
        + ",".join(f"V{column}" for column in range(1, 12))
        + "".join(
            f"\np{row}," + ",".join(str((row + 3) ** at % 59) for at in range(1, 12)) for row in range(9)
        ),
        "airline,flight,dep,arr\nBA,117,LHR,JFK\nBA,283,LHR,LAX\nVS,3,LGW,JFK\nVS,19,LHR,SFO\nAA,101,LGW,JFK\nAA,137,LHR,LAX\n",
        "first,last,chess,choir,rowing\nAnn,Roth,1,0,0\nBo,Lee,0,1,1\nAnn,Berg,1,1,0\nCy,Roth,0,0,1\nDi,Ott,1,0,1\n",
        "".join(
            f"{name},{last},{at % 2},{at % 3 // 2},{at // 4}\n"
            for at, (name, last) in enumerate(zip("aabcdef", "ghijkla", strict=True))
        ),
        "first_name,last_name,age\nAnn,Roth,22\nBo,Sato,31\nAnn,Lee,50\n",
        "time,i,j\n1,2,3\n1,3,1\n2,1,2\n2,3,2\n",
        "one,other,start,end\nann,bo,2001,2005\nbo,cy,2003,2004\n",
        "one,other,from,to\nann,bo,2001-05-01,2005-01-31\nbo,cy,2003-02-01,2004-06-30\n",
        "ann,likes,bo\nbo,likes,bo\nbo,pays,cy\ncy,likes,ann\n",
        "".join(
            ",".join(row) + "\n" for row in np.random.default_rng(0).choice(["agree", "unsure"], (40, 5))
        ),
        "trip,arrives,stop\nT1,08:00:00,7\nT1,08:05:00,9\nT2,08:10:00,7\n",
    ],
)
def test_other_tables(text, read):
    with pytest.raises(GraphFormatError, match="not clearly a list of edges"):
        read(text)


@pytest.mark.parametrize("groups", ["Ends,,Values", ",Ends,Values"])
def test_a_row_of_groups_above_the_header_is_no_header(groups, read, listed):
    text = groups + "\nvon,nach,km\nann,bo,4.5\nbo,cy,12\ncy,ann,7\nbo,di,30\n"
    with pytest.raises(GraphFormatError, match=r"line 2 may be the header.*--skip-lines"):
        read(text)
    assert ("bo", "cy", 12) in listed(read(text, skip_lines=1))


def test_a_head_before_a_tail_may_be_the_source(read, listed):
    with pytest.warns(HeteroWarning, match=r"from its tail to its head.*--source-column head"):
        assert listed(read("head,relation,tail\nOslo,in,Norway\n")) == [("Norway", "Oslo")]


def test_an_unknown_column_names_its_option(read):
    with pytest.raises(GraphFormatError, match=r"no column is named 'Oban'.*--target-column"):
        read("from,to\nAyr,Oban\n", target_column="Oban")


def test_parquet_is_held_to_the_same_rule(read):
    frame = pd.DataFrame({"line": ["bus", "tram", "bus"], "a": [*"xyz"], "b": [*"yzx"]})
    with pytest.raises(GraphFormatError, match=r"may be column 2 \('a'\) and column 3 \('b'\)"):
        read(frame.to_parquet())


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0 1 0\n1 2 0\n2 3 0\n3 0 0\n", 4),
        ("0 1 1\n0 1 1\n", 2),
        ("1,2,5,new\n2,3,7,\n3,4,9,old\n", 3),
        ("1,2,3,new\n2,3,1,\n3,4,2,\n4,5,4,new\n5,6,1,\n", 5),
        ("1 1 6\n1 2 6\n1 5 0\n2 2 2\n2 3 6\n3 4 1\n3 6 4\n4 5 3\n5 6 2\n", 9),
        ("WeightedEdgeArray\n0 1 0.5\n1 2 2.5\n", 2),
        ("0 1 3\n0 2 1\n0 3 2\n", 3),
        ("1 2 2\n1 3 4\n2 4 3\n", 3),
        ("person,club,year\nann,chess,2020\nbo,chess,2021\nbo,choir,2020\n", 3),
        ("user,film,rating,when\n1,7,5,1600000100\n2,7,3,1600000200\n3,9,4,1600000300\n", 3),
        ("a,b,km,here,there\n1,2,5,red,blue\n2,3,7,blue,red\n3,4,1,red,red\n", 3),
        ("from_stop,to_stop,km\n10,20,5\n30,40,7\n", 2),
        ("0 0\n0 1\n1 1\n1 2\n2 0\n2 2\n", 6),
        ("0 0 4\n0 1 -1\n1 0 -1\n1 1 4\n1 2 -1\n2 1 -1\n2 2 4\n", 7),
        ("0 1 5\n0 1 7\n1 0 2\n0 1 3\n1 0 4\n", 5),
        ("0 0\n0 0\n0 1\n1 2\n", 4),
        ("0 1\n1 0\n" * 50, 100),
        ("s,a\na,f\n", 2),
        ("source,target\nsource,a\na,sink\n", 2),
        ('source,target\n"source","a"\n"a","target"\n', 2),
        ("source,target\nsource,a\na,target\n", 3),
        ("10.0.0.1 10.0.0.2\n10.0.0.1 10.0.0.3\n10.0.0.1 10.0.0.4\n", 3),
        (
            "citing,cited,citing_year,cited_year\n5001,2001,2004,2003\n5002,2004,2001,2002\n5003,2001,2003,2001\n",
            3,
        ),
        ("# Nodes: 2 Edges: 3\n0 0 1\n0 0 0\n1 0 0\n", 3),
        ("1 2 1\n2 3 1\n3 4 2\n4 5 3\n5 1 16\n", 5),
        ("a x\nb y\nc x\n", 3),
        ("a 3 2\nb 2 2\n", 2),
        ("a,1,5\na,3,5\nb,1,2\nb,2,1\nb,3,6\nc,1,2\n", 6),
        ("a a\nb b\nc a\nc c\nd d\n", 5),
        ("kind,(from),(to),(weight)\nbus,ann,bo,5\nbus,bo,cy,7\n", 2),
        ("".join(f"0 {leaf} {{'weight': {leaf * 3}}}\n" for leaf in range(1, 9)), 8),
        ("".join(f"hub,p{leaf},{leaf % 3},road {leaf}\n" for leaf in range(9)), 9),
        ("who,degree,year\nann,BSc,2020\nann,MSc,2022\nbo,BSc,2021\n", 3),
        ("ann,4,1\nann,2,1\nbo,1,3\nbo,3,1\ncy,4,1\ncy,5,2\n", 6),
        ("".join(f"{child} {child // 2} {child * 5 % 9}\n" for child in range(2, 20)), 18),
        # The first rows alone would make the weights look more like vertices.
        ("".join(f"{row // 100} {row * 7 % 300} {row * 11 % 290}\n" for row in range(30_000)), 30_000),
    ],
    ids=lambda value: str(value)[:20],
)
def test_lists_that_only_resemble_something_else(text, edges, read):
    graph = read(text)
    assert (graph.format, graph.num_edges) == ("edgelist", edges)


@pytest.mark.parametrize(
    "text",
    [
        "n14,n8,4,3\nn16,n5,3,2\nn19,n31,4,4\nn25,n23,1,1\nn26,n7,2,2\n",
        "0 1 5 4\n0 2 5 6\n0 3 19 2\n0 4 11 7\n0 5 17 5\n0 6 12 7\n",
        "ann,chess,3,9\nann,golf,1,3\nbo,chess,8,7\nbo,choir,4,7\ncy,golf,7,6\n",
        "1 1 1 7\n1 2 9 3\n1 4 7 6\n2 2 1 2\n2 6 7 3\n3 3 2 4\n3 8 8 6\n4 4 5 1\n",
        "101 102 16 9\n101 103 11 5\n101 104 9 4\n101 105 8 7\n",
    ],
)
def test_lists_with_a_capacity_and_a_cost(text, read):
    with pytest.warns(HeteroWarning, match="column 4 are left unused"):
        assert read(text).num_edges == text.count("\n")


@pytest.mark.parametrize("weights", [None, (1, 4), (1, 100)])
@pytest.mark.parametrize("rows", [8, 19, 60])
def test_few_vertices_with_loops_and_parallel_edges(rows, weights, read, listed):
    random = np.random.default_rng(rows)
    for vertices in [3, 4, 5, 6] * 5:
        columns = [
            *random.integers(0, vertices, (2, rows)),
            *([random.integers(*weights, rows)] if weights else []),
        ]
        edges = sorted(map(tuple, np.transpose(columns).tolist()))
        assert listed(read("".join(" ".join(map(str, edge)) + "\n" for edge in edges))) == edges
