"""Running pieces of a round on the host, on the device, or on both at once."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from hetero.engines._native import ffi, lib
from hetero.engines.trace import Recorder
from hetero.errors import DeviceError
from hetero.language.device_code import COUNTERS
from hetero.runtime.device_engine import DeviceEngine
from hetero.runtime.launch import Launch, Piece, check_ownership
from hetero.runtime.memory import SharedArray
from hetero.runtime.step import Step
from hetero.runtime.worklist import Batch, address

if TYPE_CHECKING:
    from hetero.runtime.runtime import Runtime

FIRST_DEVICE_SHARE = 0.5
LEAST_SHARE = 0.02


class Dispatcher:
    """One run's use of the engines. `tick` is called between launches, and may raise to stop the run."""

    def __init__(self, runtime: "Runtime", tick: Callable[[Step, Batch], None]) -> None:
        self.runtime, self.tick = runtime, tick
        self.recorder = Recorder()
        self.steps: list[Step] = []
        self.engine: DeviceEngine | None = None  # set once the device has run something
        self._counters: SharedArray | None = None
        self._device_shares: dict[Step, float] = {}

    def enrol(self, step: Step, threads: int) -> None:
        step._native.id = len(self.steps)
        step._native.most_threads = threads
        self.steps.append(step)
        self.recorder.kernels.append(step.name)

    def enter_device(self) -> tuple[DeviceEngine, SharedArray]:
        """The engine and this run's counters. Arrays may change hands, so no step stays resident."""
        if self.engine is None or self._counters is None:
            self.engine = self.runtime._device_engine()
            self._counters = SharedArray(COUNTERS, np.int32, self.engine)
        for step in self.steps:
            step._native.resident = False
        return self.engine, self._counters

    def run(self, piece: Piece, engine: str) -> None:
        if piece.begin == piece.end:
            return
        if engine == "both":
            self._split(piece)
        else:
            deferred = _deferred(piece.step)
            self._add(
                piece.step, self._on_host(piece) if engine == "host" else self._on_device(piece), deferred
            )

    def beside(self, on_device: Piece, on_host: Piece) -> tuple[Any, Any]:
        """Run two pieces at the same time, and return their records. Only `fine` lets them share what is written."""
        deferred = _deferred(on_device.step), _deferred(on_host.step)
        engine, counters = self.enter_device()
        live = engine.tier == "fine"
        # Mapping or copying waits for the queue, so the host takes what it needs before the device starts.
        for _, array, writes in on_host.step._shared_arrays():
            array._for_host(writes)
        if on_host.batch.items is not None:
            on_host.batch.items._peek()
        launch = Launch(engine, counters, on_device, live, on_device.step._settings["polls"] if live else 1)
        try:
            host_record = self._on_host(on_host, live)
        finally:
            device_record = launch.finish()
        self._add(on_device.step, device_record, deferred[0])
        self._add(
            on_host.step,
            host_record,
            _deferred(on_host.step) if on_host.step is on_device.step else deferred[1],
        )
        return device_record, host_record

    def retry(self, step: Step, round_: int, engine: str) -> None:
        """Run the items that `step` deferred, for as long as that gets anywhere."""
        while step._retry is not None and (count := _deferred(step)):
            waiting = SharedArray(count, np.int32)
            waiting.host[:] = step._retry._back()._peek()[:count]
            step._retry._native.pushed = 0
            self.run(Piece.whole(step, step._weighed(Batch(waiting, count, round_))), engine)
            if _deferred(step) == count:
                step._retry._native.pushed = 0
                raise DeviceError(
                    f"kernel {step.name} is stalled in round {round_}: {count} items, such as {waiting._peek().min()}, "
                    "await bits that their producer never marked full"
                )

    def _add(self, step: Step, record: Any, deferred_before: int) -> None:
        for worklist in step._outputs():
            worklist._check(step.name)
        record.deferrals = _deferred(step) - deferred_before
        self.recorder.add(step._native, record)

    def _on_host(self, piece: Piece, live: bool = False) -> Any:
        step, batch, done, end = piece
        record = piece.record("host")
        step._claim_for_host(whole_worklists=False)
        if self.engine and self.engine.strict:
            check_ownership(step, "host")
        items = ffi.NULL if batch.items is None else ffi.cast("int32_t *", address(batch.items._peek()))
        native_batch = ffi.new("hx_batch *", [items, batch.size, batch.round, batch.edges])
        step._native.poll_limit = step._settings["polls"] if live else 1
        while done < end:
            done = lib.hx_launch(self.runtime._host, step._native, native_batch, done, end, live, record)
            if not live:
                for worklist in step._outputs():
                    worklist._check(step.name)
            self.tick(step, batch)
        return record

    def _on_device(self, piece: Piece) -> Any:
        total = None
        begin = piece.begin
        while begin < piece.end:
            end = min(piece.end, begin + piece.device_slice())
            # No producer is running, so a second look at a bit would find nothing new.
            record = Launch(*self.enter_device(), piece._replace(begin=begin, end=end), False, 1).finish()
            if total is None:
                total = record
            else:
                total.items += record.items
                total.edges += record.edges
                total.polls += record.polls
                total.duration = record.start + record.duration - total.start
            for worklist in piece.step._outputs():
                worklist._check(piece.step.name)
            self.tick(piece.step, piece.batch)
            begin = end
        return total

    def _split(self, piece: Piece) -> None:
        """Give each engine the share of the items that should make the two finish together."""
        step, begin = piece.step, piece.begin
        while begin < piece.end:
            end = min(piece.end, begin + 2 * piece.device_slice())
            if end - begin < 2:
                return self.run(piece._replace(begin=begin), "host")
            share = self._device_shares.get(step, FIRST_DEVICE_SHARE)
            cut = min(max(begin + round(share * (end - begin)), begin + 1), end - 1)
            parts = piece._replace(begin=begin, end=cut), piece._replace(begin=cut, end=end)
            if self.enter_device()[0].tier == "fine":
                device, host = self.beside(*parts)
            else:
                # The engines cannot write to the same array at once, so they take turns.
                deferred = _deferred(step)
                self._add(step, device := self._on_device(parts[0]), deferred)
                deferred = _deferred(step)
                self._add(step, host := self._on_host(parts[1]), deferred)
            device_rate, host_rate = device.items / device.duration, host.items / max(1, host.duration)
            share = (share + device_rate / (device_rate + host_rate)) / 2
            self._device_shares[step] = min(max(share, LEAST_SHARE), 1 - LEAST_SHARE)
            begin = end


def _deferred(step: Step) -> int:
    return 0 if step._retry is None else int(step._retry._native.pushed)
