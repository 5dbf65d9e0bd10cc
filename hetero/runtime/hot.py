"""Putting a round's widest items first, so that the consumers that need them most poll least."""

from functools import cache

import numpy as np

from hetero.language.source import Source, data_folder, read_source
from hetero.policy.schema import KERNEL
from hetero.runtime.dispatch import Dispatcher
from hetero.runtime.launch import Piece
from hetero.runtime.memory import Array, SharedArray
from hetero.runtime.step import Step
from hetero.runtime.worklist import Batch, Worklist

CLASSES = 128
SAMPLES = 4096


@cache
def _source() -> Source:
    return read_source(data_folder("kernels_cl") / "hot" / "hot.cl")


class HotItems:
    def __init__(self, dispatcher: Dispatcher, offsets: Array, capacity: int, share: float) -> None:
        self.dispatcher, self.share = dispatcher, share
        engine = dispatcher.enter_device()[0]
        self.histogram = SharedArray(CLASSES, np.int32, engine)
        self.order = Worklist(capacity, engine, reusable=False)
        self.sample = self._step("hot_sample", offsets=offsets, histogram=self.histogram, one_in=1)
        self.gather = self._step(
            "hot_gather", offsets=offsets, cutoff=0, ties=0, want_hot=1, order=self.order
        )

    def _step(self, name: str, **arguments: object) -> Step:
        step = Step(
            _source(),
            name,
            (),
            {name: key.default for name, key in KERNEL.keys.items()},
            arguments,
            None,
            None,
        )
        self.dispatcher.enrol(step, self.dispatcher.runtime.threads)
        return step

    def first(self, batch: Batch, engine: str) -> Batch:
        """The same items with the hot ones in front, sorted on `engine`."""
        plain = batch._replace(edges=0)
        self.histogram.host[:] = 0
        self.sample.bind(one_in=1 << (batch.size // (2 * SAMPLES)).bit_length())
        self.dispatcher.run(Piece.whole(self.sample, plain), engine)

        counts = self.histogram.to_numpy()
        at_least = np.cumsum(counts[::-1])[::-1]
        wanted = self.share * at_least[0]
        cutoff = int(np.flatnonzero(at_least >= wanted)[-1])
        ties = (wanted - (at_least[cutoff] - counts[cutoff])) / max(1, counts[cutoff])

        self.order.reset()
        for want_hot in (1, 0):
            self.gather.bind(cutoff=cutoff, ties=int(ties * (2**32 - 1)), want_hot=want_hot)
            self.dispatcher.run(Piece.whole(self.gather, plain), engine)
        self.order.advance()
        return batch._replace(items=self.order._front())
