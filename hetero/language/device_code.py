"""The OpenCL that turns a kernel file into launchable kernels."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from .source import Kernel, Kind, Parameter, Source, Types, prelude

_BARRIER = "barrier(CLK_LOCAL_MEM_FENCE);"
_GLOBAL_BARRIER = "barrier(CLK_GLOBAL_MEM_FENCE);"


@dataclass(frozen=True)
class BurstStage:
    """A kernel in a burst. Worklists go by number, and number 0 drives the rounds."""

    kernel: Kernel
    over: int
    advances: bool
    outputs: tuple[int, ...]


@cache
def _prelude() -> str:
    return prelude("device.h")


def module(source: Source, types: Types) -> str:
    entries = (
        _entry(kernel, source.shares_loops) for kernel in source.kernels.values() if not kernel.host_only
    )
    return _prelude() + source.with_types(types) + "".join(entries)


def _function(name: str, parameters: Iterable[str], lines: Iterable[str]) -> str:
    body = "".join(f"    {line}\n" for line in lines)
    return f"kernel void {name}({', '.join(parameters)})\n{{\n{body}}}\n"


def _declare(parameter: Parameter, suffix: str = "") -> str:
    if parameter.kind is Kind.BITS:
        return f"global uint *{parameter.name}"
    # Two stages of a burst may be given the same array, so only a kernel's own body can promise `restrict`.
    return re.sub(r"\brestrict\b", "", parameter.declaration) + suffix


def _entry(kernel: Kernel, shares_loops: bool) -> str:
    outputs = kernel.outputs
    parameters = [
        "global int *hx_counters, global const int *hx_items, hx_range hx_in",
        *(f"global int *hx_items_{name}" for name in outputs),
        *(_declare(p) for p in kernel.parameters if p.kind is not Kind.WORKLIST),
    ]
    call = f"hx_body_{kernel.name}({', '.join(['&hx', *(p.name for p in kernel.parameters)])});"
    staged = bool(outputs) or shares_loops

    lines = ["hx_context hx = {0, hx_in.round, hx_in.poll_limit};", "hx.share_above = hx_in.share_above;"]
    for index, name in enumerate(outputs):
        lines += [
            f"local hx_group_queue hx_group_{index};",
            f"const Worklist {name} = {{&hx_group_{index}, hx_in.queue_capacity, hx_items_{name},",
            f"    hx_counters + hx_in.tails_at[{index}], hx_in.capacities[{index}]}};",
            f"hx_prepare_queue({name});",
        ]
    if kernel.awaits:
        lines += ["local uint hx_polls;", "if (HX_LANE == 0) hx_polls = 0;", "hx.retry = hx_retry;"]
    if shares_loops:
        lines += [
            "local int hx_wide_count;",
            "local hx_wide_item hx_wide[HX_WIDE_ITEMS];",
            "if (HX_LANE == 0) hx_wide_count = 0;",
            "hx.wide_count = &hx_wide_count;",
            "hx.wide = hx_wide;",
        ]
    count_polls = ["if (hx.polls > 0) atomic_add(&hx_polls, hx.polls);", "hx.polls = 0;"] * kernel.awaits
    lines += [
        *[_BARRIER] * staged,
        "const uint2 hx_own = hx_block(hx_counters, hx_in);",
        "for (uint hx_at = hx_own.x + HX_LANE; hx_at < hx_own.y; hx_at += HX_LANES) {",
        "    hx.item = hx_in.listed ? hx_items[hx_at] : (int)hx_at;",
        f"    {call}",
        "}",
        *count_polls,
    ]
    if shares_loops:
        lines += [
            _BARRIER,
            "hx.share_above = UINT_MAX;",
            "for (hx.slot = 0; hx.slot < min(hx_wide_count, HX_WIDE_ITEMS); hx.slot++) {",
            "    hx.item = hx_wide[hx.slot].item;",
            "    hx.together = true;",
            f"    {call}",
            "}",
            *count_polls,
        ]
    if outputs:
        lines += [_BARRIER, *(f"hx_reserve({name});" for name in outputs)]
        lines += ["if (HX_LANE == 0) hx_count(hx_counters + HX_POLLS_AT, hx_polls);"] * kernel.awaits
        lines += [_BARRIER, *(f"hx_commit({name});" for name in outputs)]
    return _function(f"hx_run_{kernel.name}", parameters, lines)


def burst_module(source: Source, types: Types, stages: Sequence[BurstStage]) -> str:
    """A kernel in which one work-group runs many small rounds, with a barrier in place of each launch."""
    lists = range(1 + max(max(stage.over, *stage.outputs, 0) for stage in stages))
    parameters = [
        "global int *hx_counters, int hx_round, int hx_most_rounds",
        *(f"global int *hx_front{i}, global int *hx_back{i}, int hx_capacity{i}" for i in lists),
    ]
    rounds = []
    for number, stage in enumerate(stages):
        plain = [p for p in stage.kernel.parameters if p.kind is not Kind.WORKLIST]
        parameters += [_declare(p, f"_{number}") for p in plain]
        arguments = {p.name: f"{p.name}_{number}" for p in plain} | {
            name: f"(Worklist){{0, 0, hx_back{i}, hx_list{i}, hx_capacity{i}}}"
            for name, i in zip(stage.kernel.outputs, stage.outputs, strict=True)
        }
        rounds += _advance(stage.over) if stage.advances else []
        rounds += [
            f"for (int hx_at = HX_LANE; hx_at < hx_size{stage.over}; hx_at += HX_LANES) {{",
            f"    hx_context hx = {{hx_front{stage.over}[hx_at], hx_round + hx_done}};",
            "    hx.share_above = UINT_MAX;",
            f"    hx_body_{stage.kernel.name}(&hx, {', '.join(arguments[p.name] for p in stage.kernel.parameters)});",
            "    hx_steps += hx.steps + 1;",
            "}",
            "if (hx_steps > HX_BURST_STEPS) shared_store(hx_counters + HX_BURST_SPENT, 1);",
            _GLOBAL_BARRIER,
        ]
    lines = [
        *(f"global int *hx_list{i} = hx_counters + HX_BURST_LISTS + {i} * HX_BURST_WORDS;" for i in lists),
        *(f"int hx_size{i} = shared_load(hx_list{i} + HX_BURST_SIZE);" for i in lists),
        "uint hx_steps = 0;",
        "int hx_done = 0, hx_spent;",
        _GLOBAL_BARRIER,
        "do {",
        *(f"    {line}" for line in rounds),
        "    hx_spent = shared_load(hx_counters + HX_BURST_SPENT);",
        *(f"    {line}" for line in _advance(0)),
        "} while (++hx_done < hx_most_rounds && !hx_spent && hx_size0 > 0 && hx_size0 <= HX_BURST_ITEMS);",
        "if (HX_LANE == 0) shared_store(hx_counters + HX_BURST_ROUNDS, hx_done);",
    ]
    return _prelude() + source.with_types(types) + _function("hx_burst", parameters, lines)


def _advance(i: int) -> list[str]:
    return [
        f"hx_size{i} = min(shared_load(hx_list{i}), hx_capacity{i});",
        f"{{ global int *hx_swap = hx_front{i}; hx_front{i} = hx_back{i}; hx_back{i} = hx_swap; }}",
        _GLOBAL_BARRIER,
        "if (HX_LANE == 0) {",
        f"    if (shared_exchange(hx_list{i}, 0) > hx_capacity{i}) shared_store(hx_counters + HX_BURST_OVERFLOW, 1);",
        f"    shared_store(hx_list{i} + HX_BURST_SIZE, hx_size{i});",
        f"    shared_add(hx_list{i} + HX_BURST_TAKEN, hx_size{i});",
        f"    shared_add(hx_list{i} + HX_BURST_ADVANCES, 1);",
        "}",
        _GLOBAL_BARRIER,
    ]
