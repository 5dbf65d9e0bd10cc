"""A kernel launch on the device, from binding its arguments to reading its counters."""

from typing import Any, NamedTuple

import numpy as np

from hetero.engines._native import ffi, lib
from hetero.engines.opencl.devices import Device
from hetero.engines.trace import ENGINES
from hetero.errors import DeviceError
from hetero.language import device_code
from hetero.language.source import Kind
from hetero.runtime.device_engine import DeviceEngine
from hetero.runtime.memory import SharedArray
from hetero.runtime.step import Step
from hetero.runtime.worklist import Batch, FullBits, address

DEFAULT_LANES = 256
LOCAL_QUEUES = 8
LONE_LANE_ITEMS = 1024
NEVER = 2**31 - 1
# Launches are sized to stay far inside a GPU watchdog's two seconds. The largest slice has to as well,
# since it may be reached in rounds whose items return at once, and then used for one whose items do not.
SHORT_LAUNCH_SECONDS = 0.02
SLICE_RANGE = 1 << 10, 1 << 24


class Piece(NamedTuple):
    """A step over part of a round's items."""

    step: Step
    batch: Batch
    begin: int
    end: int

    @classmethod
    def whole(cls, step: Step, batch: Batch) -> "Piece":
        return cls(step, batch, 0, batch.size)

    def record(self, engine: str) -> Any:
        items = self.end - self.begin
        edges = self.batch.edges * items // self.batch.size
        fields = {
            "step": self.step._native.id,
            "round": self.batch.round,
            "rounds": 1,
            "items": items,
            "edges": edges,
        }
        return ffi.new("hx_record *", fields | {"engine": ENGINES.index(engine), "start": lib.hx_now()})

    def device_slice(self) -> int:
        """How many items one launch may take."""
        return max(1, int(self.step._device_slice / (1 + self.batch.edges / self.batch.size)))


def missing_capability(step: Step, device: Device) -> str | None:
    """Why `device` cannot run `step`, if it cannot."""
    if step._kernel.host_only:
        return f"kernel {step.name} runs only on the host"
    needs = step._source.needs(step._types)
    for capability, present in (("doubles", device.doubles), ("64-bit atomics", device.wide_atomics)):
        if capability in needs and not present:
            return f"kernel {step.name} needs {capability} for this data, which {device} lacks"
    return None


def plain_arguments(step: Step, engine: DeviceEngine) -> list[Any]:
    """The step's arguments other than worklists, handed to the device."""
    arguments = []
    for parameter in step._kernel.parameters:
        value = step._arguments[parameter.name]
        value = value._words if isinstance(value, FullBits) else value
        if isinstance(value, SharedArray):
            arguments.append(value._for_device(engine, parameter.writes))
        elif isinstance(value, np.ndarray):
            arguments.append(engine.constant(value))
        elif parameter.kind is Kind.TALLY:
            arguments.append(np.array([value._native.pushed, value._native.taken], np.int64))
        elif parameter.kind is Kind.SCALAR:
            arguments.append(value)
    return arguments


def lanes_for(step: Step, engine: DeviceEngine, kernel: Any) -> int:
    wanted, most = step._settings["work_group"], engine.most_lanes(kernel)
    if wanted == "auto":
        # A CPU device runs a group's lanes one after another, and does best with one lane and a long loop.
        return 1 if engine.device.kind == "cpu" else min(DEFAULT_LANES, most)
    if wanted > most:
        raise DeviceError(
            f"work_group: {wanted} is more than the {most} that {engine.device} allows kernel {step.name}"
        )
    return int(wanted)


def block_for(step: Step, engine: DeviceEngine, items: int, lanes: int) -> int:
    """How many consecutive items each work-group takes."""
    least = -(-items // (step._shares or NEVER))
    if lanes == 1:
        return max(least, min(LONE_LANE_ITEMS, 1 + items // (8 * engine.device.compute_units)))
    return -(-least // lanes) * lanes


def check_ownership(step: Step, engine: str) -> None:
    for name, array, writes in step._shared_arrays():
        if not array._held_by(engine, writes):
            raise DeviceError(
                f"strict mode: kernel {step.name} would run on the {engine}, which does not hold '{name}'"
            )


class Launch:
    """A piece that is running on the device. With `live`, the host may push onto the same worklists."""

    def __init__(
        self, engine: DeviceEngine, counters: SharedArray, piece: Piece, live: bool, polls: int
    ) -> None:
        step, batch = piece.step, piece.batch
        self.engine, self.counters, self.piece, self.live = engine, counters, piece, live
        self.outputs = step._outputs()
        module = engine.kernels(
            step._source, step._types, lambda: device_code.module(step._source, step._types)
        )
        kernel = module[f"hx_run_{step.name}"]
        self.record = piece.record("device")

        with engine.reporting(f"launching kernel {step.name}"):
            lanes = lanes_for(step, engine, kernel)
            share_above = step._settings["share_above"]
            if share_above == "auto":
                share_above = NEVER if engine.device.kind == "cpu" else lanes // 2
            # A lone lane has the room of all the local queues.
            queue_capacity = step._settings["local_queue"] * (LOCAL_QUEUES if lanes == 1 else 1)
            start = counters.host
            start[:] = 0
            start[: len(self.outputs)] = [worklist._native.pushed for worklist in self.outputs]
            items = None if batch.items is None else batch.items._for_device(engine, write=False)
            self.arguments = [counters._for_device(engine, write=True), items, None]
            for worklist in self.outputs:
                self.arguments += [
                    worklist._back()._for_device(engine, write=True),
                    np.int32(worklist.capacity),
                ]
            self.arguments += plain_arguments(step, engine)
            if engine.strict:
                check_ownership(step, "device")

            self.events: list[Any] = []
            self.enqueued = lib.hx_now()
            stride = piece.device_slice()
            for begin in range(piece.begin, piece.end, stride):
                end = min(begin + stride, piece.end)
                block = block_for(step, engine, end - begin, lanes)
                launch = begin, end, batch.round, block, items is not None, polls, share_above, queue_capacity
                self.arguments[2] = np.array(launch, np.int32)
                groups = -(-(end - begin) // block)
                try:
                    self.events.append(engine.enqueue(kernel, self.arguments, groups, lanes))
                except BaseException:
                    self._wait()  # the earlier slices are using the arguments
                    raise
        if live:
            for index, worklist in enumerate(self.outputs):
                worklist._native.tail = ffi.cast("int32_t *", address(counters.host)) + index

    def finish(self) -> Any:
        """Wait for it, bring the worklists' counts up to date, and return its trace record."""
        step, record = self.piece.step, self.record
        try:
            with self.engine.reporting(f"running kernel {step.name}"):
                self._wait()
                counters = self.counters._peek()
                ended = lib.hx_now()
                busy = ended - self.enqueued
                if self.engine.profiles_launches:
                    busy = sum(event.profile.end - event.profile.start for event in self.events)
                    if self.live:
                        # The host may have been busy long after the device ended.
                        ended = min(
                            ended, self.enqueued + self.events[-1].profile.end - self.events[0].profile.queued
                        )
        finally:
            for worklist in self.outputs:
                worklist._count_on_host()
        for index, worklist in enumerate(self.outputs):
            worklist._native.pushed = counters[index]
        record.duration = max(1, ended - record.start)
        record.polls = int(counters[device_code.POLLS : device_code.POLLS + 2].view(np.uint64)[0])
        self._resize_slice(busy / 1e9 / len(self.events))
        return record

    def _wait(self) -> None:
        step = self.piece.step
        for event in self.events:
            self.engine.wait(event, step.name, (self, dict(step._arguments)))

    def _resize_slice(self, seconds: float) -> None:
        piece, step = self.piece, self.piece.step
        if seconds > 5 * SHORT_LAUNCH_SECONDS:
            step._device_slice = max(SLICE_RANGE[0], step._device_slice // 4)
        elif seconds < SHORT_LAUNCH_SECONDS and piece.end - piece.begin >= piece.device_slice():
            step._device_slice = min(
                SLICE_RANGE[1], step._device_slice * (16 if seconds < SHORT_LAUNCH_SECONDS / 8 else 2)
            )
