from pathlib import Path

import numpy as np

import hetero

PROGRAM = hetero.Program(Path(__file__).with_suffix(".cl"))


def trial(graph, runtime, placement="auto"):
    with runtime.run(PROGRAM, 1024 if graph is None else graph.num_vertices, placement=placement) as run:
        values, even = run.empty(run.size, np.int32), run.worklist()
        run.bind(values=values, even=even, seeded=run.full_bits(), by=2)
        run.launch(hetero.Overlap(run.step("seed"), run.step("choose")))
        even.advance()
        run.rounds(even, "halve")
        numbers = np.arange(1, run.size + 1)
        assert np.array_equal(values.host, numbers // (numbers & -numbers))
        return run.trace
