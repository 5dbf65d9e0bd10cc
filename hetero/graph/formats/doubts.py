"""Warnings about a list of edges: of a first row, ids, weights or a direction that may not be what they seem."""

import numpy as np

from hetero.graph.csr import Edges
from hetero.graph.formats import headings, sample
from hetero.graph.formats.columns import Columns
from hetero.graph.formats.options import option
from hetero.graph.formats.reading import shown
from hetero.graph.labels import Labels
from hetero.text import lazy_pattern

# A spreadsheet saves a number of twelve digits or more as six digits and an exponent.
_ROUNDED = lazy_pattern(r"\d\.\d{4,5}E\+1[1-8]")


def question(columns: Columns, weight: int, edges: Edges, labels: Labels, directed: bool | None) -> None:
    """`weight` is a column or -1. An option that was given settles its doubt.

    Each doubt looks at the sample first, so that a plain list costs no pass over its edges.
    """
    if not columns.data or not len(edges.sources):
        return
    options, warn = columns.options, columns.reading.warn
    if options.header is None and not columns.header and _may_be_header(columns, weight, edges, labels):
        warn(
            f"the first row, {shown(' '.join(columns.data[0].cells))}, is read as an edge but may be "
            f"a header; pass {option('header', True)} or {option('header', False)}"
        )
    if columns.unheaded_row_numbers and not sample.are_words(columns.cells(columns.ends[0])):
        warn(
            f"{columns.describe(columns.row_numbers[0])} is read as a row number or index, but may hold vertices; "
            f"pass {option('source_column')} and {option('target_column')}"
        )
    # In a knowledge graph's triples, the head is the source.
    if [*map(columns.heading, sorted(columns.ends))] == ["head", "tail"] and not options.names_an_end:
        ends = f"{option('source_column', 'head')} and {option('target_column', 'tail')}"
        warn(f"each arc is read from its tail to its head; for the other way, pass {ends}")
    if options.ids is None and (doubt := _doubt_ids(columns, edges, labels)):
        warn(doubt)
    is_named = columns.reading.suffix == ".wel" or headings.WEIGHT.fullmatch(columns.heading(weight))
    if (
        options.weight_column is None
        and not is_named
        and (what := _other_than_weights(columns, weight, edges))
    ):
        warn(
            f"{columns.describe(weight)} is read as weights, but its numbers look like {what}; "
            f"pass {option('weight_column', 'none')} or {option('weight_column', weight + 1)}"
        )
    if directed is None and (column := columns.direction[0]) >= 0 and not columns.direction[1]:
        warn(
            f"{columns.describe(column)} has other words than 'directed' and 'undirected', so each row "
            f"is read as an arc; pass {option('directed', True)} or {option('directed', False)}"
        )


def _may_be_header(columns: Columns, weight: int, edges: Edges, labels: Labels) -> bool:
    """It may if its ids, which have the lowest indices, do not come again."""
    (first, *rest), (tails, heads, _), suffix = columns.data, edges, columns.reading.suffix
    # pandas numbers the columns of a frame that has no headings.
    if (
        first.cells[0] == "0"
        and sample.count_rows(first.cells)
        and len(rest) > 1
        and suffix not in (".el", ".wel")
    ):
        if weight >= 0 and all("." in row.cell(weight) for row in rest):
            return True
        # Where most vertices are in several rows, so would 0 be. Where none is, the first row's need not be.
        is_dense = suffix in (".csv", ".tsv") and len(tails) >= 2 * len(labels.ids) and labels.label(0) == 0
        return len(labels.ids) < 2 * len(tails) and bool(min(tails[1:].min(), heads[1:].min()) > 1 - is_dense)
    are_names = len(tails) > 1 and weight < 0 and isinstance(labels.label(0), str)
    return are_names and bool(min(tails[1:].min(), heads[1:].min()) > 1)


def _doubt_ids(columns: Columns, edges: Edges, labels: Labels) -> str | None:
    for row in (row for row in columns.data if "E+" in row.text or "NA" in row.text):
        ends, line = [*map(row.cell, columns.ends)], row.text
        if cell := next(filter(_ROUNDED.fullmatch, ends), None):
            return (
                f"the id {shown(cell)} seems rounded by a spreadsheet, which may have merged vertices; save the "
                f"ids as text, or pass {option('ids', 'integers')}"
            )
        # R puts every name in quotes, and writes a bare NA where there is none.
        if "NA" in ends and '"NA"' not in line and any(f'"{end}"' in line for end in ends if end.isalnum()):
            return (
                f"NA in line {row.line} is read as a vertex, but may be R's missing value; remove such rows, "
                f"or pass {option('ids', 'names')}"
            )
    # A heading among weights or integer ids has been refused.
    if columns.header and edges.weights is None and labels.array.dtype == object:
        names, (source, target) = labels.array, map(columns.header.cell, columns.ends)
        if (
            len(found := np.flatnonzero(names == source))
            and target in names[edges.targets[edges.sources == found[0]]]
        ):
            return (
                "the header comes again further down, as where files are joined, and is read as an edge there; "
                f"remove it, or pass {option('ids', 'names')}"
            )
    return None


def _other_than_weights(columns: Columns, weight: int, edges: Edges) -> str | None:
    if weight < 0 or (weights := edges.weights) is None:
        return None
    if columns.header and headings.is_id(columns.header.cell(weight)):
        return "ids"
    are_times = sample.are_times(columns.cells(weight)) and sample.span_times(weights.min(), weights.max())
    return "times" if are_times else None
