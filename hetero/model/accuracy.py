"""How often a breakpoint picks the engine that was really faster."""

from dataclasses import astuple, dataclass
from typing import Self

from hetero.model.timings import Timings
from hetero.model.trials import Variant, everywhere
from hetero.runtime import Program, Runtime


@dataclass(frozen=True)
class Score:
    rounds: int = 0
    right: int = 0
    device_wins: int = 0
    right_where_device_wins: int = 0
    seconds: float = 0.0  # of the rounds as they were placed
    best_seconds: float = 0.0  # had each been on its faster engine

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True))
        )


def score(program: Program, runtime: Runtime, timings: Timings, place: object) -> Score:
    """Judge the task switcher's own rule for `place`, round by round. Hand-overs are left out on both sides."""
    switcher = Variant(runtime, everywhere(program, place)).plan(program).switcher
    total = Score()
    for kernel, rounds in timings.rounds.items():
        rule = switcher.rule(kernel, search=True)
        chosen = [rule.engine_for(timings.size, each.items, each.edges) for each in rounds]
        faster = ["device" if each.device < each.host else "host" for each in rounds]
        right = [best for engine, best in zip(chosen, faster, strict=True) if engine == best]
        total += Score(
            len(rounds),
            len(right),
            faster.count("device"),
            right.count("device"),
            sum(getattr(each, engine) for each, engine in zip(rounds, chosen, strict=True)),
            sum(min(each.host, each.device) for each in rounds),
        )
    return total
