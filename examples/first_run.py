"""What `make run` shows: one independent set of a million-vertex graph, found under each placement."""

from collections import deque
from functools import partial

import numpy as np

import hetero
from hetero.timing import repeat


def main() -> None:
    graph = hetero.generators.road()
    with hetero.Runtime() as runtime:
        print(f"graph:  {graph}\nhost:   {runtime.threads} threads")
        if runtime.device:
            print(f"device: {runtime.device}\nmemory: {runtime.memory}\n")
        else:
            print("device: none, so only the host runs. `hetero devices` says how to get one.\n")
        print(f"{'method':8}{'placement':11}{'ran on':17}{'first ms':>9}{'then ms':>9}{'set':>9}")
        for method in ("auto", "luby"):
            expected = None
            for placement in ("auto", "host", "device", "both") if runtime.device else ("auto", "host"):
                solve = partial(
                    hetero.maximal_independent_set, graph, method=method, placement=placement, runtime=runtime
                )
                last: deque[hetero.IndependentSet] = deque(maxlen=1)
                times = repeat(solve, 4, after=last.append)  # the first call on a device builds its kernels
                found = last.pop()
                found.verify()
                expected = found.vertices if expected is None else expected
                if not np.array_equal(found.vertices, expected):
                    raise SystemExit(f"placement {placement} gave another set")
                engines = " and ".join(sorted({entry.engine for entry in found.trace}, reverse=True))
                row = f"{method:8}{placement:11}{engines:17}{1e3 * times.first:9.1f}{1e3 * times.later.median:9.1f}"
                print(f"{row}{len(found.vertices):9}  verified", flush=True)


if __name__ == "__main__":
    main()
