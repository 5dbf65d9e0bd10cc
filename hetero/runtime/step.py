"""A kernel with its arguments bound, ready to run on either engine."""

import difflib
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hetero.engines._native import ffi, lib
from hetero.language.source import Kind, Source, Types
from hetero.runtime.arguments import checked
from hetero.runtime.host_engine import host_functions
from hetero.runtime.memory import Array, SharedArray
from hetero.runtime.worklist import Batch, FullBits, Worklist, address

FIRST_SLICE = 1 << 14
FIRST_DEVICE_SLICE = 1 << 19
FIRST_PACE_NANOSECONDS = 2.0
# Items up to this long are taken to be of mean length, which saves looking at them.
ALIKE_UP_TO = 64

_longest: dict[int, tuple[int, Any]] = {}


def longest_item(offsets: Array) -> int:
    key = id(offsets)
    if key in _longest:
        return _longest[key][0]
    blocks = (offsets[start : start + (1 << 16) + 1] for start in range(0, len(offsets) - 1, 1 << 16))
    longest = max((int(np.diff(block).max()) for block in blocks), default=0)
    if not offsets.flags.writeable:
        _longest[key] = longest, weakref.ref(offsets, lambda _: _longest.pop(key, None))
    return longest


def suggestion(name: str, valid: Any) -> str:
    nearest = difflib.get_close_matches(name, list(valid), n=1)
    return f"; did you mean '{nearest[0]}'?" if nearest else f"; there are {', '.join(valid)}"


class Step:
    """A kernel and its arguments. `Run.step` makes them.

    An argument named `offsets`, a NumPy array, says that item i has `offsets[i + 1] - offsets[i]` edges.
    That is how the runtime weighs a round and finds its hot items.
    """

    def __init__(
        self,
        source: Source,
        name: str,
        types: Types,
        settings: Mapping[str, Any],
        arguments: Mapping[str, Any],
        over: Worklist | int | None,
        shares: int | None,
    ) -> None:
        self.name, self.over = name, over
        self._source, self._kernel, self._types = source, source.kernels[name], types
        self._settings, self._shares = settings, shares
        self._arguments: dict[str, Any] = {}
        self._retry: Worklist | None = None
        self._longest = self._small_rounds = 0
        self._device_slice = FIRST_DEVICE_SLICE
        self._packed = ffi.new("hx_argument[]", len(self._kernel.parameters))
        parallel_above = settings["parallel_above"]
        self._native = ffi.new(
            "hx_step *",
            {
                "arguments": self._packed,
                "poll_limit": settings["polls"],
                "parallel_above": -1 if parallel_above == "auto" else parallel_above,
                "last_record": [-1, -1],
                "pace": FIRST_PACE_NANOSECONDS,
                "slice": FIRST_SLICE,
            },
        )
        self.bind(**arguments)
        if missing := [p.name for p in self._kernel.parameters if p.name not in self._arguments]:
            raise TypeError(
                f"kernel {name} is missing the argument{'s' * (len(missing) > 1)} {', '.join(missing)}"
            )

    def __repr__(self) -> str:
        return f"<Step {self.name}>"

    def bind(self, /, **arguments: Any) -> None:
        """Replace some arguments, for the launches from now on."""
        parameters = {parameter.name: parameter for parameter in self._kernel.parameters}
        types = dict(self._types)
        for name, value in arguments.items():
            if name not in parameters:
                raise TypeError(f"kernel {self.name} has no parameter '{name}'{suggestion(name, parameters)}")
            self._arguments[name] = checked(self.name, parameters[name], value, types)
        pushed = [id(self._arguments[name]) for name in self._kernel.outputs if name in self._arguments]
        if len(set(pushed)) < len(pushed):
            raise ValueError(
                f"kernel {self.name} is given one worklist for two of {', '.join(self._kernel.outputs)}"
            )
        self._native.resident = False
        if "offsets" in arguments:
            self._use_offsets(self._arguments["offsets"])

    def edges(self, work: Worklist) -> int:
        """How many edges the current items of `work` have. A long list is sampled."""
        return self._weighed(work._batch(0)).edges

    def _weighed(self, batch: Batch) -> Batch:
        items = ffi.NULL
        if batch.items is not None and self._native.offsets != ffi.NULL:
            items = ffi.cast("int32_t *", address(batch.items._peek()))
        return batch._replace(edges=lib.hx_count_edges(self._native, items, batch.size))

    def _use_offsets(self, offsets: Any) -> None:
        usable = (
            isinstance(offsets, np.ndarray)
            and offsets.dtype == np.int32
            and offsets.ndim == 1
            and len(offsets) > 1
        )
        native = self._native
        self._longest = longest_item(offsets) if usable else 0
        native.offset_count = len(offsets) - 1 if usable else 0
        native.mean_edges = max(0, int(offsets[-1]) - int(offsets[0])) / (len(offsets) - 1) if usable else 0
        native.offsets = ffi.cast("int32_t *", address(offsets)) if self._longest > ALIKE_UP_TO else ffi.NULL

    def _outputs(self) -> list[Worklist]:
        outputs = [self._arguments[p.name] for p in self._kernel.parameters if p.kind is Kind.WORKLIST]
        return outputs if self._retry is None else [*outputs, self._retry]

    def _shared_arrays(self) -> Iterator[tuple[str, SharedArray, bool]]:
        """Each shared array that a launch touches, with its parameter and whether it is written."""
        for parameter in self._kernel.parameters:
            value = self._arguments[parameter.name]
            if isinstance(value, SharedArray):
                yield parameter.name, value, parameter.writes
            elif isinstance(value, FullBits):
                yield parameter.name, value._words, parameter.writes
            elif parameter.kind is Kind.WORKLIST:
                yield parameter.name, value._back(), True

    def _claim_for_host(self, whole_worklists: bool) -> None:
        """Take the arrays for the host, and point the native arguments at them."""
        native = self._native
        native.alone, native.together = host_functions(self._source, self._types)[self.name]
        for slot, parameter in zip(self._packed, self._kernel.parameters, strict=True):
            value = self._arguments[parameter.name]
            if parameter.kind is Kind.SCALAR:
                if value.dtype.kind == "f":
                    slot.real = float(value)
                else:
                    slot.integer = int(value.astype(np.int64))
            elif parameter.kind is Kind.TALLY:
                slot.pointer = value._native
            elif parameter.kind is not Kind.WORKLIST:
                array = value._words if isinstance(value, FullBits) else value
                slot.pointer = address(
                    array._for_host(parameter.writes) if isinstance(array, SharedArray) else array
                )
        outputs = self._outputs()
        native.output_count = len(outputs)
        native.retry = ffi.NULL if self._retry is None else self._retry._native
        for index, worklist in enumerate(outputs):
            worklist._for_host(whole_worklists)
            native.outputs[index] = worklist._native


@dataclass(frozen=True)
class Overlap:
    """A producer and a consumer of the same items, which run at the same time when on different engines.

    The bits that join them are emptied before each round.
    """

    producer: Step
    consumer: Step

    def __post_init__(self) -> None:
        producer, consumer = self.producer, self.consumer
        if not isinstance(producer, Step) or not isinstance(consumer, Step):
            raise TypeError("the producer and the consumer must be steps, made with run.step(...)")
        if producer.over != consumer.over:
            raise ValueError(f"{producer.name} and {consumer.name} must run over the same items to overlap")
        if len(self._shared_bits()) != 1:
            raise ValueError(
                f"{producer.name} must take one FullBits that {consumer.name} takes as const FullBits"
            )
        touched = {id(array) for _, array, _ in producer._shared_arrays()}
        for name, array, writes in consumer._shared_arrays():
            if writes and id(array) in touched:
                raise ValueError(
                    f"{consumer.name} writes '{name}', which {producer.name} also uses, so the two cannot overlap"
                )

    def _shared_bits(self) -> list[FullBits]:
        def bits(step: Step, writes: bool) -> list[FullBits]:
            return [
                step._arguments[p.name]
                for p in step._kernel.parameters
                if p.kind is Kind.BITS and p.writes == writes
            ]

        return [each for each in bits(self.producer, True) if each in bits(self.consumer, False)]
