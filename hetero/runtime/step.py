"""A kernel with its arguments, ready to run on either engine."""

import struct
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hetero.checks import MOST_ITEMS, suggestion
from hetero.engines._native import ffi, lib
from hetero.engines.arrays import Constant, SharedArray, constant
from hetero.engines.engine import Binding, Engine
from hetero.engines.worklists import FullBits, Worklist
from hetero.language.source import Kind
from hetero.runtime.plan import KernelPlan
from hetero.runtime.rules import Rule

NULL = ffi.NULL


class Step:
    """A kernel and its arguments. `Run.step` makes them."""

    retry: Worklist | None = None
    held: object = None  # what the device has made for it

    def __init__(
        self,
        run: Any,
        loop: Callable[[], Any],
        plan: KernelPlan,
        bound: Mapping[str, Any],
        given: Mapping[str, Any],
        over: Worklist | int | None = None,
        shares: int = MOST_ITEMS,
        evenly: bool = False,
    ) -> None:
        """`run` is the native one, and `loop` a weak reference to its owner. Of the arguments, those that are `bound` may be for other kernels."""
        self.name, self.over, self.plan, self.rule, self.run = plan.name, over, plan, plan.rule, run
        self._loop = loop
        listed, count = (
            (NULL, -1) if over is None else (NULL, over) if isinstance(over, int) else (over.native, -1)
        )
        packed = self._pack(bound, given)
        self.native = lib.hx_step_create(
            run, plan.native, plan.host_code, listed, count, shares, evenly, *packed
        )
        if not self.native:
            raise MemoryError(f"no memory for a step of kernel {plan.name}")

    def __repr__(self) -> str:
        return f"<Step {self.name}>"

    def bind(self, /, **arguments: Any) -> None:
        """Replace some arguments, for the launches from now on."""
        before = self.values, self._pointees  # noqa: F841 - C points into these until it has the new ones
        lib.hx_step_bind(self.native, *self._pack(self.arguments, arguments))

    def edges(self, work: Worklist) -> int:
        """How many edges the current items of `work` have. A long list is sampled."""
        if (loop := self._loop()) is None:
            raise ValueError(f"the run of kernel {self.name} is gone")
        return int(loop.weigh(self, work))

    @property
    def arguments(self) -> dict[str, Any]:
        return dict(zip(self.plan.names, self.values, strict=False))

    def _pack(self, bound: Mapping[str, Any], given: Mapping[str, Any]) -> tuple[list[Any], bytes, Any]:
        """The arguments as C takes them. The usual ones are told at a glance, and the slots check the rest."""
        plan = self.plan
        try:
            values: tuple[Any, ...] = plan.values_in({**bound, **given} if given else bound)
        except KeyError:
            values = ()
        if not values or not given.keys() <= plan.names.keys():
            raise self._mistake(bound, given)
        pointees, pointers, rows = [], [], NULL
        for position, slot in plan.pointers:
            value = pointee = values[position]
            kind = type(value)
            if kind is np.ndarray and not slot.writes:
                pointee = constant(value)
                kind = type(pointee)
            if kind is not slot.own_class and (
                kind not in (SharedArray, Constant) or pointee.dtype is not slot.dtype
            ):
                pointee = slot.pointee(value)
            if position == plan.rows and isinstance(pointee, Constant):
                rows = pointee.rows()
            pointees.append(pointee)
            pointers.append(pointee.native)
        try:
            scalars = plan.pack(*[values[position] for position, _ in plan.scalars])
        except (struct.error, OverflowError, TypeError):
            scalars = plan.pack(*[slot.number(values[position]) for position, slot in plan.scalars])
        if len(plan.outputs) > 1 and len({id(values[i]) for i in plan.outputs}) < len(plan.outputs):
            raise ValueError(
                f"kernel {self.name} is given one worklist for two of {', '.join(plan.kernel.outputs)}"
            )
        self.shortest = sys.maxsize  # of the arrays that it is sure to index by ITEM
        for position in plan.indexed_by_item:
            self.shortest = min(self.shortest, _length(values[position]))
        self.values, self._pointees = values, pointees
        return pointers, scalars, rows

    def _mistake(self, bound: Mapping[str, Any], given: Mapping[str, Any]) -> TypeError:
        names = self.plan.names
        for name, value in given.items():
            if name not in names:
                return TypeError(f"kernel {self.name} has no parameter '{name}'{suggestion(name, names)}")
            slot = self.plan.slots[names[name]]
            (slot.number if slot.kind is Kind.SCALAR else slot.pointee)(value)
        missing = [name for name in names if name not in bound and name not in given]
        return TypeError(
            f"kernel {self.name} is missing the argument{'s' * (len(missing) > 1)} {', '.join(missing)}"
        )

    def check_lengths(self, items: int) -> None:
        for position in self.plan.indexed_by_item:
            if (length := _length(self.values[position])) < items:
                raise ValueError(
                    f"{self.plan.slots[position]} has {length} elements, too few for {items} items"
                )

    def adopt(self, rule: Rule, approved: bool = True) -> None:
        self.rule, self.native.rule = rule, rule.native(approved)

    def retry_on(self, retry: Worklist) -> None:
        self.retry = retry
        lib.hx_step_retry_on(self.native, retry.native)

    def bind_to(self, engine: Engine) -> object:
        plan = self.plan
        arguments = [*self.values[:-1], self.retry]
        return engine.bind(
            Binding(self.native, plan.source, plan.types, plan.kernel, plan.settings, arguments)
        )

    def shared(self) -> Iterator[tuple[int, SharedArray | Worklist, bool]]:
        """Each shared array or worklist that a launch touches, with its position and whether it is written."""
        for position, slot in self.plan.pointers:
            value = self.values[position]
            if slot.kind is not Kind.TALLY and not isinstance(value, np.ndarray):
                written = slot.writes or slot.kind is Kind.WORKLIST
                yield position, value.words if isinstance(value, FullBits) else value, written

    def bits(self, writes: bool) -> list[FullBits]:
        return [
            self.values[i]
            for i, slot in self.plan.pointers
            if slot.kind is Kind.BITS and slot.writes == writes
        ]


def _length(array: Any) -> int:
    return array.size if isinstance(array, np.ndarray) else len(array)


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
        _ = self.bits
        touched = {id(each) for _, each, _ in producer.shared()}
        for position, each, writes in consumer.shared():
            if writes and id(each) in touched:
                name = consumer.plan.slots[position].name
                raise ValueError(
                    f"{consumer.name} writes '{name}', which {producer.name} also uses, so the two cannot overlap"
                )

    @property
    def bits(self) -> FullBits:
        producer, consumer = self.producer, self.consumer
        joining = [each for each in producer.bits(writes=True) if each in consumer.bits(writes=False)]
        if len(joining) != 1:
            raise ValueError(
                f"{producer.name} must take one FullBits that {consumer.name} takes as const FullBits"
            )
        return joining[0]
