"""Writing a trace to a file: Perfetto's JSON, or a picture."""

import json
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

from hetero.engines.engine import ENGINES
from hetero.files import StrPath, write_text
from hetero.runtime import Trace

VERSION = 1
PICTURES = (".png", ".svg", ".pdf")
DETAILS = ("round", "rounds", "items", "edges", "polls", "deferrals", "threads")


def can_draw() -> bool:
    return find_spec("matplotlib") is not None


def wants_picture(path: StrPath) -> bool:
    """Whether the name asks for a picture. Raises ValueError if it does and none can be drawn."""
    suffix = Path(path).suffix.lower()
    if suffix in (".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".eps"):
        raise ValueError(f"{path}: a picture of a trace is one of {', '.join(PICTURES)}")
    if suffix in PICTURES and not can_draw():
        raise ValueError(f"{path}: drawing needs matplotlib: pip install 'hetero[plot]'")
    return suffix in PICTURES


def write_trace(trace: Trace, path: StrPath) -> None:
    """Write a picture if the name ends in .png, .svg or .pdf, and otherwise JSON that Perfetto opens."""
    if not isinstance(trace, Trace):
        raise TypeError(f"trace must be a result's or a run's .trace, not {type(trace).__name__}")
    if wants_picture(path):
        from hetero.report.picture import draw_trace, save

        save(draw_trace(trace), path)
    else:
        write_text(path, json.dumps(trace_events(trace), separators=(",", ":")) + "\n")


def trace_events(trace: Trace) -> dict[str, Any]:
    """The trace in Chrome's event format: a track for each engine, and a counter of each kernel's items."""
    tracks = {"host": "host", "device": f"device: {trace.device}" if trace.device else "device"}
    events: list[dict[str, Any]] = [_name("process_name", 0, f"hetero {trace.algorithm}")]
    events += [_name("thread_name", 1 + ENGINES.index(engine), name) for engine, name in tracks.items()]
    free_from: dict[tuple[str, int], float] = {}
    for entry in sorted(trace, key=lambda entry: entry.start):
        # The sums that end a very long run lie across one another, which slices on one track may not.
        lane = next(n for n in count() if free_from.get((entry.engine, n), 0) <= entry.start + 1e-10)
        track = 1 + len(ENGINES) * lane + ENGINES.index(entry.engine)
        if lane and (entry.engine, lane) not in free_from:
            events.append(_name("thread_name", track, f"{entry.engine}, summed rounds"))
        free_from[entry.engine, lane] = entry.start + entry.time
        common = {"name": entry.kernel, "pid": 1, "tid": track, "ts": round(entry.start * 1e6, 3)}
        details = {name: getattr(entry, name) for name in DETAILS}
        events.append(
            common | {"ph": "X", "cat": entry.engine, "dur": round(entry.time * 1e6, 3), "args": details}
        )
        events.append(common | {"ph": "C", "args": {"items": entry.items // max(1, entry.rounds)}})
    about = {
        "version": VERSION,
        "size": trace.size,
        "memory": trace.memory,
        "breakpoints": dict(trace.breakpoints),
    }
    return {"traceEvents": events, "displayTimeUnit": "ms", "otherData": about}


def _name(kind: str, track: int, name: str) -> dict[str, Any]:
    return {"name": kind, "ph": "M", "pid": 1, "tid": track, "args": {"name": name}}
