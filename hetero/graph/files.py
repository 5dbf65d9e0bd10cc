"""Reading and writing graph files of any format."""

import os
import warnings
from dataclasses import replace

from hetero.errors import GraphFormatError, HeteroWarning
from hetero.files import StrPath
from hetero.graph import arguments
from hetero.graph.formats import binary, detect, dimacs, edge_list, matrix_market, metis, rodinia
from hetero.graph.formats.options import Column, TableOptions, option
from hetero.graph.formats.output import Output
from hetero.graph.formats.source import Source
from hetero.graph.formats.streams import HEAD_SIZE, Input, Progress, open_input, open_output, suffix_of
from hetero.graph.graph import Graph

FORMATS = {
    "metis": metis,
    "mtx": matrix_market,
    "dimacs": dimacs,
    "rodinia": rodinia,
    "edgelist": edge_list,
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
    path: StrPath,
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
    """Read a graph file, which may be compressed or archived, or standard input for "-".

    Whatever is left as None is taken from the file, and `graph.assumptions` lists those choices.
    The options from `source_column` to `skip_lines` are for edge lists. A column is a heading or a number
    from 1, and `weight_column="none"` reads no weights. `progress` is given the bytes read so far, and the
    file's size or None. A file that cannot be read raises GraphFormatError.
    """
    options = TableOptions(
        source_column, target_column, weight_column, header, delimiter, decimal, ids, skip_lines
    )
    format = None if format is None else _known_format(format)
    directed = None if directed is None else arguments.flag(directed, "directed")
    with open_input(path, progress) as opened:
        try:
            return _read(opened, format, directed, options)
        except UnicodeError as error:
            raise GraphFormatError(f"{opened.name}: the text is damaged or cut short ({error})") from None
        except MemoryError:
            raise MemoryError(f"{opened.name}: there is not enough memory to read this graph") from None


def _read(opened: Input, format: str | None, directed: bool | None, options: TableOptions) -> Graph:
    head = opened.stream.peek(HEAD_SIZE)
    if format == "hetero" or (
        format is None and (head.startswith(binary.MAGIC) or opened.suffix == ".hetero")
    ):
        _check_options(opened.name, "hetero", options)
        return replace(binary.read(opened, directed), format="hetero")
    if head.startswith(binary.MAGIC):
        raise GraphFormatError(f"{opened.name}: this is a hetero file, not {format}")
    detect.refuse_binary(opened.name, head)
    source = Source(opened)
    detect.refuse_foreign(source)
    format = format or detect.text_format(source, bool(options.given()))
    _check_options(opened.name, format, options)
    if format == "edgelist":
        graph = edge_list.read(source, directed, options)
    else:
        graph = FORMATS[format].read(source, directed)
    source.give_warnings()
    return replace(graph, format=format, assumptions=tuple(source.assumptions))


def write_graph(graph: Graph, path: StrPath, format: str | None = None) -> None:
    """Write a graph whole or not at all, or to standard output for "-".

    The suffix gives the format, unless `format` does, and the compression (.gz, .bz2 or .xz).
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
    if format is not None:
        return _known_format(format)
    for name, module in FORMATS.items():
        if suffix_of(path) in module.SUFFIXES:
            return name
    suffixes = ", ".join(module.SUFFIXES[0] for module in FORMATS.values())
    raise ValueError(f"{os.fspath(path)}: name the format to write, or use a suffix such as {suffixes}")


def _known_format(format: str) -> str:
    name = ALIASES.get(str(format).lower(), str(format).lower())
    if name not in FORMATS:
        raise ValueError(f"format must be one of {', '.join([*FORMATS, *ALIASES])}, not {format!r}")
    return name


def _check_options(name: str, format: str, options: TableOptions) -> None:
    if format != "edgelist" and (given := options.given()):
        raise ValueError(f"{name}: {option(given[0])} is for edge lists, and this file is read as {format}")
