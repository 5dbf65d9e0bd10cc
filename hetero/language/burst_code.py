"""The OpenCL of a burst, in which one work-group runs many small rounds, with a barrier in place of each launch."""

from collections.abc import Sequence
from dataclasses import dataclass

from .device_code import declare, function, group_loop, lone_worklist, opening
from .source import Kernel, Kind, Source, Types, item_loop


@dataclass(frozen=True)
class BurstStage:
    """A kernel in a burst. Worklists go by number, and number 0 drives the rounds."""

    kernel: Kernel
    over: int | None  # None for the single item 0
    advances: bool
    lists: tuple[int, ...]  # for its Worklist and Tally parameters
    reserve: int | None = None  # set in the stages that refill list 0 from this one


def burst_module(source: Source, types: Types, stages: Sequence[BurstStage], lone: bool = False) -> str:
    """A `lone` lane has the device to itself, so its atomics are plain accesses."""
    lists = range(1 + max(max(stage.over or 0, stage.reserve or 0, *stage.lists, 0) for stage in stages))
    sync = [] if lone else ["barrier(CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE);"]
    parameters = [
        "global int *hx_counters, hx_burst_limits hx_in",
        *(f"global int *hx_front{i}, global int *hx_back{i}, int hx_capacity{i}, long hx_taken{i}" for i in lists),
        *(declare(p, f"hx_{number}_") for number, stage in enumerate(stages) for p in stage.kernel.parameters if not p.is_list),
    ]
    rounds = ["const bool hx_dry = hx_size0 == 0;"]
    for number, stage in enumerate(stages):
        due = "hx_dry" if stage.reserve is not None else "!hx_dry"
        rounds += _advance(stage.over, due, sync) if stage.advances and stage.over is not None else []
        rounds += ["{", *(f"    {line}" for line in _stage(number, stage, due, lone, sync)), "}", *sync]
    reserve = stages[-1].reserve
    refills = "false" if reserve is None else "hx_reserved > 0 && hx_reserved <= hx_in.most_reserve"
    lines = [
        *(f"global int *hx_list{i} = hx_counters + HX_BURST_LISTS + {i} * HX_BURST_WORDS;" for i in lists),
        f"global int *hx_stages = hx_counters + HX_BURST_LISTS + {len(lists)} * HX_BURST_WORDS;",
        *(f"int hx_size{i} = hx_peek(hx_list{i} + HX_BURST_SIZE);" for i in lists),
        *["local hx_arc_tile hx_tile;", f"local hx_group_queue hx_groups[{len(lists)}];", "const uint hx_arcs_a_flush = hx_arcs_between_flushes(HX_QUEUE_CAPACITY);"] * (not lone),
        *(f"hx_prepare_queue((Worklist){{&hx_groups[{i}]}});" for i in lists if not lone),
        "ulong hx_steps = 0;",
        "int hx_done = 0, hx_spent, hx_reserved;",
        *sync,
        "do {",
        *(f"    {line}" for line in rounds),
        "    hx_spent = hx_peek(hx_counters + HX_BURST_SPENT);",
        *[f"    hx_reserved = hx_peek(hx_list{reserve});"] * (reserve is not None),
        *(f"    {line}" for line in _advance(0, "true", sync)),
        "} while (++hx_done < hx_in.most_rounds && !hx_spent &&",
        f"         (hx_size0 > 0 ? hx_size0 <= hx_in.most_items : {refills}));",
        "if (HX_LANE == 0) shared_store(hx_counters + HX_BURST_ROUNDS, hx_done);",
    ]
    return opening(source, types, lone, alone=lone) + function("kernel void hx_burst", parameters, lines)


def _stage(number: int, stage: BurstStage, due: str, lone: bool, sync: list[str]) -> list[str]:
    """A stage that is not due runs over no items, which keeps every barrier outside the branches."""
    kernel, numbers = stage.kernel, iter(stage.lists)
    size, items = ("1", "0") if stage.over is None else (f"hx_size{stage.over}", f"hx_front{stage.over}")
    lines = [f"const uint2 hx_own = (uint2)(0, {due} ? {size} : 0);", f"global const int *hx_items = {items};"]
    for parameter in kernel.parameters:
        name = parameter.name
        i = next(numbers) if parameter.is_list else None
        if i is None:
            lines.append(f"{declare(parameter)} = hx_{number}_{name};")
        elif parameter.kind is Kind.TALLY:
            lines += [f"const Tally {name} = {{hx_peek(hx_list{i}), hx_taken{i}}};", *sync]
        elif lone:
            lines += lone_worklist(name, "HX_STAGED_ITEMS", f"hx_back{i}", f"hx_list{i}", f"hx_capacity{i}")
        else:
            lines.append(f"const Worklist {name} = {{&hx_groups[{i}], HX_QUEUE_CAPACITY, hx_back{i}, hx_list{i}, hx_capacity{i}}};")
    lines += [
        "hx_context hx_state = {.round = hx_in.round + hx_done}, *hx = &hx_state;",
        f"hx->rows = (hx_rows_plan){{0, 0, UINT_MAX, false, hx_in.short_and_even >> {number} & 1}};",
    ]
    if lone:
        lines += ["hx->items = hx_items;", "hx->end = hx->count = hx_own.y;", item_loop(kernel, "thread")]
    else:
        lines += ["hx->share_above = UINT_MAX;", group_loop(kernel)]
    return [
        *lines,
        *(f"hx_flush({name});" for name in kernel.outputs if lone or not kernel.walk),
        "hx_steps += hx->steps + (hx_own.y + HX_LANES - 1) / HX_LANES;",
        "if (hx_steps > hx_in.most_steps) shared_store(hx_counters + HX_BURST_SPENT, 1);",
        "if (HX_LANE == 0 && hx_own.y > 0) {",
        f"    hx_stages[{number} * HX_STAGE_WORDS + HX_STAGE_ROUNDS]++;",
        f"    hx_stages[{number} * HX_STAGE_WORDS + HX_STAGE_ITEMS] += hx_own.y;",
        "}",
    ]


def _advance(i: int, due: str, sync: list[str]) -> list[str]:
    return [
        f"if ({due}) {{",
        f"    hx_taken{i} += hx_size{i} = min(hx_peek(hx_list{i}), hx_capacity{i});",
        f"    global int *hx_swap = hx_front{i}; hx_front{i} = hx_back{i}; hx_back{i} = hx_swap;",
        "}",
        *sync,
        f"if ({due} && HX_LANE == 0) {{",
        f"    if (shared_exchange(hx_list{i}, 0) > hx_capacity{i}) shared_store(hx_counters + HX_BURST_OVERFLOW, 1);",
        f"    hx_list{i}[HX_BURST_SIZE] = hx_size{i};",
        f"    hx_list{i}[HX_BURST_TAKEN] += hx_size{i};",
        f"    hx_list{i}[HX_BURST_ADVANCES]++;",
        "}",
        *sync,
    ]
