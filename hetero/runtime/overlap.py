"""Overlapping a producer on one engine with a consumer on the other."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from hetero.runtime.dispatch import Dispatcher
from hetero.runtime.launch import Piece
from hetero.runtime.memory import SharedArray
from hetero.runtime.step import Overlap
from hetero.runtime.worklist import FullBits

PIPELINE_CHUNKS = 4


def run_overlapped(
    dispatcher: Dispatcher,
    pair: Overlap,
    production: Piece,
    consumption: Piece,
    consumer_engine: str,
    overlap: float,
) -> None:
    """Produce all but `overlap` of the items, then produce the rest while consuming."""
    producer_engine = "host" if consumer_engine == "device" else "device"
    size = production.end
    head_start = min(size - 1, round(size * (1 - overlap)))

    def together(producing: Piece, consuming: Piece) -> None:
        if consuming.begin == consuming.end:
            dispatcher.run(producing, producer_engine)
        elif consumer_engine == "device":
            dispatcher.beside(consuming, producing)
        else:
            dispatcher.beside(producing, consuming)

    dispatcher.run(production._replace(end=head_start), producer_engine)
    if dispatcher.enter_device()[0].tier == "fine":
        together(production._replace(begin=head_start), consumption)
        return

    # A chunk is what has been published, so the consumer follows the producer's order, hot items first.
    consumption = consumption._replace(batch=consumption.batch._replace(items=production.batch.items))
    edges = sorted(
        {head_start + (size - head_start) * chunk // PIPELINE_CHUNKS for chunk in range(PIPELINE_CHUNKS + 1)}
    )
    consumed = 0
    for published, following in pairwise(edges):
        with _reading_snapshots(pair):
            together(
                production._replace(begin=published, end=following),
                consumption._replace(begin=consumed, end=published),
            )
        consumed = published
    dispatcher.run(consumption._replace(begin=consumed), consumer_engine)


@contextmanager
def _reading_snapshots(pair: Overlap) -> Iterator[None]:
    """Below `fine`, one engine cannot read an array that the other is writing, so the consumer gets copies."""
    written = {id(array) for _, array, writes in pair.producer._shared_arrays() if writes}
    arguments = pair.consumer._arguments
    originals: dict[str, SharedArray | FullBits] = {}
    for name, array, _ in list(pair.consumer._shared_arrays()):
        if id(array) in written:
            originals[name], arguments[name] = arguments[name], array._peek().copy()
    try:
        yield
    finally:
        arguments.update(originals)
        pair.consumer._native.resident = False
