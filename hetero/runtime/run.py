"""One call of an algorithm: its arrays, its steps, its rounds and its trace."""

import numbers
import operator
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from hetero.engines.trace import Trace
from hetero.errors import TimeLimitError
from hetero.language.source import C_TYPES, Source, Types
from hetero.runtime.arguments import check_length
from hetero.runtime.device_engine import release_finished
from hetero.runtime.dispatch import Dispatcher
from hetero.runtime.memory import SharedArray
from hetero.runtime.program import Program
from hetero.runtime.rounds import Loop
from hetero.runtime.step import Overlap, Step, suggestion
from hetero.runtime.switcher import PLACEMENTS, Switcher
from hetero.runtime.worklist import MOST_ITEMS, Batch, FullBits, Worklist

if TYPE_CHECKING:
    from hetero.runtime.runtime import Runtime

PROGRESS_SECONDS = 0.1
_C_NAMES = {np.dtype(dtype): c_type for c_type, dtype in C_TYPES.items()}


class Progress(NamedTuple):
    """Where a long call has got to."""

    kernel: str
    round: int
    items: int
    seconds: float


def whole_number(value: Any, name: str, least: int = 0, most: int = MOST_ITEMS) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if not least <= int(value) <= most:
        raise ValueError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


class Watch:
    """Calls `progress` and enforces `time_limit`, both counted from its creation. `check` may also raise."""

    def __init__(
        self,
        progress: Callable[[Progress], object] | None,
        time_limit: float | None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be callable, not {type(progress).__name__}")
        if time_limit is not None and not isinstance(time_limit, int | float | np.number):
            raise TypeError(f"time_limit must be a number of seconds, not {type(time_limit).__name__}")
        if time_limit is not None and not time_limit > 0:
            raise ValueError(f"time_limit must be positive, not {time_limit}")
        self.progress, self.time_limit, self.check = progress, time_limit, check
        self.began = time.monotonic()
        self.next_report = 0.0

    def __call__(self, step: Step, batch: Batch) -> None:
        self.report(step.name, batch.round, batch.size)

    def report(self, kernel: str, round_: int, items: int) -> None:
        self.check()
        seconds = time.monotonic() - self.began
        if self.time_limit is not None and seconds > self.time_limit:
            raise TimeLimitError(
                f"the time limit of {self.time_limit:g} s ran out in round {round_} of {kernel}"
            )
        if self.progress and seconds >= self.next_report:
            self.next_report = seconds + PROGRESS_SECONDS
            self.progress(Progress(kernel, round_, items, seconds))


class Run:
    """`Runtime.run` makes one. Use it in a `with` block, from one thread."""

    def __init__(self, runtime: "Runtime", program: Program, size: int, placement: str, watch: Watch) -> None:
        if placement not in PLACEMENTS:
            raise ValueError(f"placement must be one of {', '.join(PLACEMENTS)}, not {placement!r}")
        self.runtime, self.program, self.placement = runtime, program, placement
        self.size = whole_number(size, "size")
        self.tuning = runtime.tuning_for(program)
        # Where the device is sure to be used, arrays start in its memory and never need to move.
        self._home = runtime._device_engine() if placement in ("device", "both") else None
        self._switcher = Switcher(runtime, program, self.tuning, placement, self.size)
        self._dispatcher = Dispatcher(runtime, watch)
        self._watch = watch
        self._bound: dict[str, Any] = dict(self.tuning.knobs)
        self._types: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if error is not None and self._dispatcher.engine:
            self._dispatcher.engine.settle(self)
        release_finished()
        if self.runtime._closed:
            self.runtime.close()  # a launch in progress may have started the threads again

    def empty(self, length: int, dtype: DTypeLike) -> SharedArray:
        if np.dtype(dtype).hasobject:
            raise TypeError("dtype cannot hold Python objects")
        return SharedArray(whole_number(length, "length", most=2**62), dtype, self._home)

    def full(self, length: int, value: Any, dtype: DTypeLike) -> SharedArray:
        array = self.empty(length, dtype)
        array.host[:] = value
        return array

    def zeros(self, length: int, dtype: DTypeLike) -> SharedArray:
        return self.full(length, 0, dtype)

    def array(self, values: ArrayLike, dtype: DTypeLike | None = None) -> SharedArray:
        """A flattened copy of `values` that kernels may write. Data that they only read needs no copy."""
        flat = np.asarray(values, dtype).reshape(-1)
        return self.full(len(flat), flat, flat.dtype)

    def worklist(self, items: ArrayLike | range = (), capacity: int | None = None) -> Worklist:
        """A worklist that starts with `items`. Unless `capacity` says otherwise, it holds the run's size.

        Items given from Python must be below the run's size, or below the capacity if that is larger.
        """
        capacity = self.size if capacity is None else whole_number(capacity, "capacity")
        worklist = Worklist(capacity, self._home, limit=max(self.size, capacity))
        worklist.reset(items)
        return worklist

    def full_bits(self, count: int | None = None) -> FullBits:
        return FullBits(self.size if count is None else whole_number(count, "count"), self._home)

    def bind(self, /, **arguments: Any) -> None:
        """Give arguments by name to every step made from now on that has such a parameter."""
        known = self.program.parameter_names
        for name in arguments.keys() - known:
            raise TypeError(
                f"no kernel of {self.program.name} has a parameter '{name}'{suggestion(name, known)}"
            )
        self._bound |= arguments

    def use_types(self, /, **dtypes: DTypeLike) -> None:
        """Say what the names in the kernel files' `//! types` lines stand for, for steps made from now on."""
        for name, dtype in dtypes.items():
            if name not in self.program.type_names:
                raise TypeError(f"no '//! types' line of {self.program.name} names '{name}'")
            if np.dtype(dtype) not in _C_NAMES:
                raise TypeError(
                    f"{name} cannot be {np.dtype(dtype)}: kernels take {', '.join(C_TYPES.values())}"
                )
            self._types[name] = _C_NAMES[np.dtype(dtype)]

    def step(
        self,
        kernel: str,
        /,
        over: Worklist | int | None = None,
        shares: int | None = None,
        evenly: bool = False,
        **arguments: Any,
    ) -> Step:
        """A kernel with these arguments and those from `bind`.

        `over` is a worklist or a count of items. By default it is the worklist of the rounds, or the run's
        size in a lone launch. `shares` is the most threads or work-groups that may share the items, and
        with 1 the host runs them in order. `evenly` gives each host thread one equal part.
        """
        source = self.program.sources.get(kernel)
        if source is None:
            raise ValueError(
                f"{self.program.name} has no kernel '{kernel}'{suggestion(str(kernel), self.program.sources)}"
            )
        if over is not None and not isinstance(over, Worklist):
            over = whole_number(over, "over")
        shares = None if shares is None else whole_number(shares, "shares", least=1)
        bound = {
            p.name: self._bound[p.name] for p in source.kernels[kernel].parameters if p.name in self._bound
        }
        step = Step(
            source,
            kernel,
            self._variant(source),
            self.tuning.kernels[kernel],
            bound | arguments,
            over,
            shares,
        )
        step._native.even = evenly
        self._dispatcher.enrol(step, min(self.runtime.threads, shares or self.runtime.threads))
        self._switcher.enrol(step)
        return step

    def _variant(self, source: Source) -> Types:
        return tuple((name, self._types.get(name, default)) for name, default in source.variants[0])

    def launch(self, *steps: Step | Overlap | str) -> None:
        """Run each step once. A kernel's name stands for `step(name)`."""
        self._loop(None, steps).run(1, None, None)

    def rounds(
        self,
        work: Worklist,
        *steps: Step | Overlap | str,
        refill: Sequence[Step] = (),
        reserve: Worklist | None = None,
        most_rounds: int | None = None,
        most_work: int | None = None,
        most_edges: int | None = None,
        least_items: int = 0,
        one_turn: bool = False,
    ) -> bool:
        """Run the steps in order, then advance `work`, until it is empty. Returns False if a limit came first.

        A step over another worklist advances that one first. When `work` is empty and items have been pushed
        onto `reserve`, the `refill` steps make a round instead. The limits are on rounds, on items and edges
        in all, and on one round's edges in the first step and its items. With `one_turn`, the whole call counts as the
        `first` of a first/then placement.
        """
        for name, value in (("work", work), ("reserve", work if reserve is None else reserve)):
            if not isinstance(value, Worklist):
                raise TypeError(f"{name} must be a Worklist, not {type(value).__name__}")
        if bool(refill) != (reserve is not None):
            raise ValueError("refill and reserve go together")
        most_rounds, most_work, most_edges = (
            None if limit is None else operator.index(limit) for limit in (most_rounds, most_work, most_edges)
        )
        return self._loop(work, steps, refill=refill, reserve=reserve, one_turn=one_turn).run(
            most_rounds, most_work, most_edges, least_items
        )

    def _loop(self, work: Worklist | None, steps: Sequence[Step | Overlap | str], **options: Any) -> Loop:
        self.runtime._check_open()
        if not steps:
            raise ValueError("there must be at least one step")
        for each in steps:
            if not isinstance(each, Step | Overlap | str):
                raise TypeError(
                    f"a step must be a Step, an Overlap or a kernel's name, not {type(each).__name__}"
                )
        made = [self.step(each) if isinstance(each, str) else each for each in steps]
        loop = Loop(self._dispatcher, self._switcher, work, made, **options)
        for step, over, _ in loop.stages:
            items = over._listed_below if isinstance(over, Worklist) else over
            for name in self.program.indexed_by_item[step.name]:
                check_length(step.name, name, step._arguments[name], items)
        return loop

    @contextmanager
    def on_host(self) -> Iterator[None]:
        """Steps made in this block run on the host whatever the placement, and the trace says so."""
        self._switcher.placement = "host"
        try:
            yield
        finally:
            self._switcher.placement = self.placement

    def aside(self) -> "Run":
        """A separate run on the host, for preparing or checking. It shares only the progress and time limit."""
        return Run(self.runtime, self.program, self.size, "host", self._watch)

    def check_in(self, activity: str, round_: int, items: int) -> None:
        """Report progress and enforce the time limit from work that is not a kernel of this run."""
        self._watch.report(activity, round_, items)

    def may_use_device(self, kernel: str, items: int, edges: int = 0) -> bool:
        """Whether a round of this size would leave the host: for choosing between a serial and a parallel form."""
        if self.placement != "auto":
            return self.placement != "host"
        plan = self._switcher.tuned_plan(kernel, look=self.runtime._has_looked)
        if plan.provisional and plan.rule.of(items, edges) > 0:
            plan = self._switcher.tuned_plan(kernel, look=True)
        return (
            plan.first not in (None, "host")
            or (plan.above if plan.rule.of(items, edges) > 0 else plan.below) != "host"
        )

    @property
    def trace(self) -> Trace:
        engine, recorder = self._dispatcher.engine, self._dispatcher.recorder
        device, memory = (str(engine.device), engine.tier) if engine else (None, None)
        breakpoints: Mapping[str, float] = self._switcher.breakpoints()
        return Trace(
            self.program.name,
            self.size,
            device,
            memory,
            breakpoints,
            tuple(recorder.kernels),
            recorder.records(),
            recorder.seconds(),
        )
