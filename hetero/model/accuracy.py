"""How often a breakpoint picks the engine that was really faster."""

from dataclasses import astuple, dataclass
from typing import Self

from hetero.model.timings import Timings
from hetero.model.trials import Variant, everywhere
from hetero.runtime import Program, Runtime
from hetero.runtime.switcher import Switcher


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
    variant = Variant(runtime, everywhere(program, place))
    switcher = Switcher(variant, program, variant.tuning_for(program), "auto", timings.size)
    total = Score()
    for kernel, rounds in timings.rounds.items():
        plan = switcher.tuned_plan(kernel, look=True)
        chosen = [plan.above if plan.rule.of(each.items, each.edges) > 0 else plan.below for each in rounds]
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
