"""Rows of figures as aligned text."""

from collections.abc import Mapping, Sequence
from typing import Any

from hetero.policy.breakpoints import Cost

NOT_AVAILABLE = "not available"


def figure(value: Any) -> str:
    if isinstance(value, float):
        return (
            f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
        )
    return NOT_AVAILABLE if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Words go to the left of their column, and numbers to the right."""
    columns = []
    for name in rows[0] if rows else ():
        cells = [name.replace("_", " "), *(figure(row[name]) for row in rows)]
        align = str.ljust if any(isinstance(row[name], str) for row in rows) else str.rjust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def cost_text(cost: Cost) -> str:
    terms = ((cost.fixed * 1e6, "us"), (cost.per_item * 1e9, "ns/item"), (cost.per_edge * 1e9, "ns/edge"))
    return " + ".join(f"{figure(value)} {unit}" for value, unit in terms if value) or "0"
