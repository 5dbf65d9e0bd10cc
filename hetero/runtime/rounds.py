"""Python's side of the round loop: the stages that the native loop hands over."""

from collections.abc import Sequence
from typing import Any

from hetero.engines._native import ffi, lib
from hetero.language.device_code import BURST_ITEMS
from hetero.runtime import burst
from hetero.runtime.burst import Stage
from hetero.runtime.dispatch import Dispatcher
from hetero.runtime.hot import HotItems
from hetero.runtime.launch import Piece, check_ownership
from hetero.runtime.overlap import run_overlapped
from hetero.runtime.step import Overlap, Step
from hetero.runtime.switcher import Switcher
from hetero.runtime.worklist import Batch, Worklist, address

UNLIMITED = 2**62
# A burst has its own kernel to build, so it waits until small rounds have become a habit.
SMALL_ROUNDS_BEFORE_BURST = 48


class Loop:
    """Rounds of `steps` over `work`, or a single pass if there is no worklist."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        switcher: Switcher,
        work: Worklist | None,
        steps: Sequence[Step | Overlap],
        refill: Sequence[Step] = (),
        reserve: Worklist | None = None,
        one_turn: bool = False,
    ) -> None:
        self.dispatcher, self.switcher, self.work, self.one_turn = dispatcher, switcher, work, one_turn
        self.stages: list[Stage] = []
        self.pairs: dict[int, Overlap] = {}
        self._add_stages(steps)
        round_stages = len(self.stages)
        self._add_stages(refill)
        self._hot: dict[int, HotItems] = {}

        self._native_stages = ffi.new("hx_stage[]", len(self.stages))
        for position, (native, (step, over, advances)) in enumerate(
            zip(self._native_stages, self.stages, strict=True)
        ):
            native.step, native.advances, native.leads_pair = step._native, advances, position in self.pairs
            if isinstance(over, Worklist):
                native.over = over._native
            else:
                native.range = over
        self.native = ffi.new(
            "hx_loop *",
            {
                "engine": dispatcher.runtime._host,
                "trace": dispatcher.recorder.native,
                "stages": self._native_stages,
                "round_stages": round_stages,
                "stage_count": len(self.stages),
                "work": ffi.NULL if work is None else work._native,
                "reserve": ffi.NULL if reserve is None else reserve._native,
            },
        )

    def _add_stages(self, entries: Sequence[Step | Overlap]) -> None:
        advanced = [self.work]
        for entry in entries:
            if isinstance(entry, Overlap):
                self.pairs[len(self.stages)] = entry
                self.switcher.enrol(entry.producer, "producer")
                self.switcher.enrol(entry.consumer, "consumer")
            for step in (entry.producer, entry.consumer) if isinstance(entry, Overlap) else (entry,):
                if step not in self.switcher.plans:
                    raise TypeError(f"expected a step made by this run's step(...), not {step!r}")
                over = (
                    step.over
                    if step.over is not None
                    else self.work
                    if self.work is not None
                    else self.switcher.size
                )
                advances = self.work is not None and isinstance(over, Worklist) and over not in advanced
                if isinstance(over, Worklist):
                    advanced.append(over)
                most = over.capacity if isinstance(over, Worklist) else over
                if step._kernel.awaits and (step._retry is None or step._retry.capacity < most):
                    step._retry = Worklist(most, reusable=False)
                self.stages.append(Stage(step, over, advances))

    def run(
        self, most_rounds: int | None, most_work: int | None, most_edges: int | None, least_items: int = 0
    ) -> bool:
        """Returns whether the work ran out, and not a limit."""
        native, dispatcher = self.native, self.dispatcher
        limits = (
            UNLIMITED if limit is None else min(limit, UNLIMITED)
            for limit in (most_rounds, most_work, most_edges)
        )
        native.rounds_left, native.work_left, native.most_edges = limits
        native.least_items = least_items
        for position, stage in enumerate(self.stages):
            stage.step._native.resident = False
            if dispatcher.engine is None and "host" in self.switcher.plans[stage.step].engines:
                self._make_resident(position)

        while True:
            dispatcher.recorder.make_room()
            if dispatcher.engine and dispatcher.engine.strict:
                for stage in self.stages:
                    if stage.step._native.resident:
                        check_ownership(stage.step, "host")
            outcome = lib.hx_loop_run(native)
            step = self.stages[native.position].step
            if outcome == lib.HX_OVERFLOW:
                for worklist in step._outputs():
                    worklist._check(step.name)
            elif outcome == lib.HX_DEFERRED:
                dispatcher.retry(step, native.batch.round, "host")
                lib.hx_loop_next(native)
            elif outcome == lib.HX_HANDOVER:
                outcome = self._take_over()
            dispatcher.tick(step, Batch(None, native.batch.count, native.batch.round))
            if outcome in (lib.HX_FINISHED, lib.HX_STOPPED):
                break
        if self.one_turn:
            for stage in self.stages:
                self.switcher.end_turn(stage.step)
        return bool(outcome == lib.HX_FINISHED)

    def _make_resident(self, position: int) -> None:
        step, over, _ = self.stages[position]
        step._claim_for_host(whole_worklists=True)
        if isinstance(over, Worklist):
            over._for_host(whole=True)
        for each, stage in enumerate(self.stages):
            if stage.step is step and each in self.pairs:
                words = self.pairs[each]._shared_bits()[0]._words.host
                self._native_stages[each].bits = ffi.cast("uint32_t *", address(words))
                self._native_stages[each].bit_words = len(words)
        # Only another thread of the same launch could fill a bit, and it is not worth waiting for.
        step._native.poll_limit = 1
        step._native.resident = True

    def _take_over(self) -> Any:
        native, dispatcher = self.native, self.dispatcher
        position = native.position
        step, over, _ = self.stages[position]
        round_ = native.batch.round
        items = over._batch(round_) if isinstance(over, Worklist) else Batch(None, over, round_)
        batch = step._weighed(items)
        if position == 0 and batch.edges > native.most_edges:
            return lib.HX_STOPPED
        native.batch.edges = batch.edges

        engines = [self.switcher.choose(step, batch)]
        if position == 0 and self._wants_burst(batch):
            self._burst()
            return lib.HX_PAUSED
        if position in self.pairs:
            consumption = self.pairs[position].consumer._weighed(items)
            engines.append(self.switcher.choose(self.pairs[position].consumer, consumption))
            self._run_pair(position, batch, consumption, *engines)
        else:
            dispatcher.run(Piece.whole(step, batch), engines[0])
            dispatcher.retry(step, round_, engines[0])
        for offset, engine in enumerate(engines):
            if engine == "host":
                self._make_resident(position + offset)
            if not self.one_turn:
                self.switcher.end_turn(self.stages[position + offset].step)
            lib.hx_loop_next(native)
        return lib.HX_PAUSED

    def _run_pair(
        self, position: int, production: Batch, consumption: Batch, producer_engine: str, consumer_engine: str
    ) -> None:
        pair, dispatcher, tuning = self.pairs[position], self.dispatcher, self.switcher.tuning
        pair._shared_bits()[0].clear()
        consuming = Piece.whole(pair.consumer, consumption)
        if tuning.overlap > 0 and {producer_engine, consumer_engine} == {"host", "device"}:
            if tuning.hot_share > 0 and pair.consumer._native.offset_count > 0:
                if position not in self._hot:
                    assert pair.consumer._retry is not None
                    offsets, capacity = pair.consumer._arguments["offsets"], pair.consumer._retry.capacity
                    self._hot[position] = HotItems(dispatcher, offsets, capacity, tuning.hot_share)
                production = self._hot[position].first(production, consumer_engine)
            run_overlapped(
                dispatcher,
                pair,
                Piece.whole(pair.producer, production),
                consuming,
                consumer_engine,
                tuning.overlap,
            )
            dispatcher.retry(pair.producer, production.round, producer_engine)
        else:
            dispatcher.run(Piece.whole(pair.producer, production), producer_engine)
            dispatcher.retry(pair.producer, production.round, producer_engine)
            dispatcher.run(consuming, consumer_engine)
        dispatcher.retry(pair.consumer, consumption.round, consumer_engine)

    def _wants_burst(self, batch: Batch) -> bool:
        if self.work is None or batch.size > BURST_ITEMS or self.work._native.is_range:
            return False
        first = self.stages[0].step
        first._small_rounds += 1
        if first._small_rounds <= SMALL_ROUNDS_BEFORE_BURST:
            return False
        stages = self.stages[: self.native.round_stages]
        plans = (self.switcher.plans[stage.step] for stage in stages)
        always_device = all(
            plan.engines == {"device"} or (self.one_turn and plan.first == "device") for plan in plans
        )
        return (
            always_device
            and self.native.least_items <= 1
            and not stages[0].advances
            and burst.can_burst(stages, self.work, self.dispatcher.runtime._device_engine().device.kind)
        )

    def _burst(self) -> None:
        assert self.work is not None
        native, stages = self.native, self.stages[: self.native.round_stages]
        units_a_round = sum(len(self.work) * (1 + stage.step._native.mean_edges) for stage in stages)
        most_rounds = min(native.rounds_left, 1 + int(native.work_left / units_a_round))
        rounds, units = burst.run_burst(self.dispatcher, stages, self.work, most_rounds)
        native.rounds_left -= rounds
        native.work_left -= units
        native.begun = False
