"""Reading and writing graph files of any format."""

import os
import warnings
from collections.abc import Collection
from dataclasses import fields, replace
from importlib import import_module
from typing import IO, Any, NamedTuple

from hetero.errors import GraphFormatError, HeteroWarning
from hetero.files import StrPath
from hetero.graph import arguments
from hetero.graph.formats import (
    binary,
    dense,
    detect,
    dimacs,
    edge_list_writer,
    matrix_market,
    metis,
    rodinia,
)
from hetero.graph.formats.inputs import Input, Progress, open_input
from hetero.graph.formats.options import Column, TableOptions, option
from hetero.graph.formats.output import Output
from hetero.graph.formats.reading import Reading
from hetero.graph.formats.source import Source
from hetero.graph.formats.streams import HEAD_SIZE, open_output, suffix_of
from hetero.graph.graph import Graph


class _Reader(NamedTuple):
    function: str  # as module.name. The module loads with the first file of its kind.
    options: tuple[str, ...] = ()  # those of TableOptions that it takes
    is_text: bool = True


READERS = {
    "metis": _Reader("metis.read"),
    "mtx": _Reader("matrix_market.read"),
    "dimacs": _Reader("dimacs.read"),
    "rodinia": _Reader("rodinia.read"),
    "chai": _Reader("rodinia.read_chai"),
    "edgelist": _Reader("edge_list.read", tuple(field.name for field in fields(TableOptions))),
    "adjacency": _Reader("dense.read_adjacency", dense.OPTIONS),
    "biadjacency": _Reader("dense.read_biadjacency", dense.OPTIONS),
    "ligra": _Reader("ligra.read"),
    "tntp": _Reader("tntp.read", ("weight_column",)),
    "graphml": _Reader("graphml.read", ("weight_column",)),
    "gexf": _Reader("gexf.read", ("weight_column",)),
    "dot": _Reader("dot.read", ("weight_column",)),
    "json": _Reader("node_link.read", ("weight_column",)),
    "pajek": _Reader("pajek.read", ("weight_column",)),
    "gml": _Reader("gml.read", ("weight_column",)),
    "parquet": _Reader("parquet.read", ("source_column", "target_column", "weight_column"), is_text=False),
    "npz": _Reader("npz.read", is_text=False),
    "hetero": _Reader("binary.read", is_text=False),
}
# The formats that can be written too.
FORMATS = {
    "metis": metis,
    "mtx": matrix_market,
    "dimacs": dimacs,
    "rodinia": rodinia,
    "edgelist": edge_list_writer,
    "hetero": binary,
}
# Other names for the formats, and the suffix that each stands for when writing.
ALIASES = {
    "csv": "edgelist",
    "tsv": "edgelist",
    "el": "edgelist",
    "wel": "edgelist",
    "gr": "dimacs",
    "max": "dimacs",
    "col": "dimacs",
}


def read_graph(
    path: StrPath | IO[Any],
    format: str | None = None,
    directed: bool | None = None,
    *,
    source_column: Column | None = None,
    target_column: Column | None = None,
    weight_column: Column | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    ids: str | None = None,
    skip_lines: int | None = None,
    progress: Progress | None = None,
) -> Graph:
    """Read a graph file. Whatever is left as None is taken from the file, and `graph.assumptions` lists that.

    `path` is a path, "-" for standard input, or an open file, which is read from where it is and left open.
    It may be compressed, or be an archive of one graph. `format` is edgelist, adjacency, biadjacency, mtx, metis,
    dimacs, rodinia, chai, ligra, tntp, graphml, gexf, dot, json, pajek, gml, parquet, npz or hetero.
    `directed=False` makes each arc an undirected edge, or each pair of opposite arcs if all pair up.

    The options from `source_column` to `skip_lines` are for tables. A column is a heading or a number from 1,
    and to name an end's is to say that each row is an edge. `weight_column` may also be an attribute of the edges,
    or "none". `delimiter` is one of `, ; | :`, a tab or a blank, `decimal` is "." or ",", and `ids` is "integers"
    or "names". `progress` is called with the bytes read so far, and the file's size or None.

    A broken file, or a table that is not clearly a list of edges or an adjacency matrix, raises GraphFormatError.
    """
    options = TableOptions(
        source_column, target_column, weight_column, header, delimiter, decimal, ids, skip_lines
    )
    format = None if format is None else _known_format(format, READERS)
    directed = None if directed is None else arguments.flag(directed, "directed")
    with open_input(path, progress) as opened:
        try:
            return _read(opened, format, directed, options)
        except UnicodeError as error:
            raise GraphFormatError(f"{opened.name}: the text is damaged or cut short ({error})") from None
        except MemoryError:
            raise MemoryError(f"{opened.name}: there is not enough memory to read this graph") from None


def _read(opened: Input, format: str | None, directed: bool | None, options: TableOptions) -> Graph:
    format, reading = _identify(opened, format, bool(options.given()))
    reader = READERS[format]
    if unknown := [name for name in options.given() if name not in reader.options]:
        raise ValueError(
            f"{opened.name}: {option(unknown[0])} is not for this file, which is read as {format}"
        )
    module, function = reader.function.split(".")
    read = getattr(import_module(f"hetero.graph.formats.{module}"), function)
    graph: Graph = read(reading, directed, options) if reader.options else read(reading, directed)
    reading.give_warnings()
    return replace(
        graph, format=graph.format or format, assumptions=tuple(dict.fromkeys(reading.assumptions))
    )


def _identify(opened: Input, format: str | None, has_table_options: bool) -> tuple[str, Reading]:
    found = detect.binary_format(opened)
    expected = format or found or ("hetero" if opened.suffix == ".hetero" else None)
    if found or (expected and not READERS[expected].is_text):
        reading = Reading(opened)
    else:
        detect.refuse_binary(opened.name, opened.stream.peek(HEAD_SIZE))
        reading = Source(opened)
        found = detect.signed_format(reading) if format else detect.text_format(reading, has_table_options)
    if found and format and found != format:
        raise GraphFormatError(f"{opened.name}: this is a {found} file, not {format}")
    format = expected or found
    assert format is not None
    return format, reading


def write_graph(graph: Graph, path: StrPath, format: str | None = None) -> None:
    """Write a graph whole or not at all, or to standard output for "-".

    The suffix gives the compression (.gz, .bz2 or .xz) and, unless `format` does, the format: metis, mtx, dimacs,
    rodinia, edgelist or hetero. The names csv, tsv, el, wel, gr, max and col choose a variant as that suffix would.
    Only .hetero and .max keep both a source and a sink.
    A HeteroWarning lists whatever the format cannot hold.
    """
    if not isinstance(graph, Graph):
        raise TypeError(f"graph must be a Graph, not {type(graph).__name__}")
    name = output_format(path, format)
    output = Output(graph, f".{format.lower()}" if format and format.lower() in ALIASES else suffix_of(path))
    with open_output(path) as stream:
        for chunk in FORMATS[name].write(output):
            stream.write(chunk)
        # Within the block, so that no file appears where warnings are errors.
        if output.losses:
            message = f"{os.fspath(path)} cannot hold {'; '.join(output.losses)}. A .hetero file can"
            warnings.warn(message, HeteroWarning, stacklevel=2)


def output_format(path: StrPath, format: str | None) -> str:
    """The format in which `write_graph` would write `path`."""
    wanted = suffix_of(path)[1:] if format is None else str(format).lower()
    if wanted in READERS.keys() - FORMATS.keys():
        raise ValueError(
            f"{os.fspath(path)}: hetero reads {wanted} but does not write it; "
            f"the format must be one of {', '.join([*FORMATS, *ALIASES])}"
        )
    if format is not None:
        return _known_format(format, FORMATS)
    for name, module in FORMATS.items():
        if suffix_of(path) in module.SUFFIXES:
            return name
    suffixes = ", ".join(module.SUFFIXES[0] for module in FORMATS.values())
    raise ValueError(f"{os.fspath(path)}: name the format to write, or use a suffix such as {suffixes}")


def _known_format(format: str, known: Collection[str]) -> str:
    name = ALIASES.get(str(format).lower(), str(format).lower())
    if name not in known:
        raise ValueError(f"format must be one of {', '.join([*known, *ALIASES])}, not {format!r}")
    return name
