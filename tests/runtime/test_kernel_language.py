import numpy as np
import pytest

import hetero

ENGINES = ("host", "device")
OFFSETS = np.cumsum([0, 0, 1, 40, 3, 700] + [5] * 300, dtype=np.int32)
LENGTHS = np.diff(OFFSETS)
SHARED_LOOPS = """
KERNEL(guarded, global const int *offsets, global int *counts)
{
    if (ITEM % 2 == 0)
        FOR_SHARED(entry, offsets[ITEM], offsets[ITEM + 1]) shared_add(&counts[entry], 1);
    else
        shared_add(&counts[offsets[ITEM]], 10);
}

KERNEL(twice, global const int *offsets, global int *counts)
{
    int first = INT_MAX;
    FOR_SHARED(entry, offsets[ITEM], offsets[ITEM + 1]) first = min(first, (int)entry);
    JOIN_MIN(first);
    int last = 0;
    FOR_SHARED(entry, offsets[ITEM], offsets[ITEM + 1]) {
        counts[entry] += entry - first;
        last = min(last, -(int)entry);
    }
    JOIN_MIN(last);
    if (first < INT_MAX) counts[-last] += 1000;
}
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_a_build_error_points_at_the_kernels_own_line(device, program, tmp_path, engine):
    (tmp_path / "helper.h").write_text("// One.\n// Two.\nINLINE int twice(int x) { return 2 * misspelt; }\n")
    broken = program(
        '#include "helper.h"\n\nKERNEL(fill, global int *values)\n{\n    values[ITEM] = undeclared;\n}\n'
    )
    with (
        hetero.Runtime(device).run(broken, 4, placement=engine) as run,
        pytest.raises(hetero.DeviceError) as error,
    ):
        run.launch(run.step("fill", values=run.zeros(4, np.int32)))
    lines = str(error.value).splitlines()
    assert "mine.cl does not compile" in lines[0]
    assert any("mine.cl:5:" in line and "undeclared" in line for line in lines)
    assert any("helper.h:3:" in line and "misspelt" in line for line in lines)


@pytest.mark.parametrize("engine", ENGINES)
def test_names_may_be_those_that_the_prelude_uses(device, program, engine):
    unused = "".join(
        f"KERNEL({name}, int x) {{}}\n" for name in ("commit", "reserve", "launch", "defer", "await")
    )
    clashing = program(
        unused + "KERNEL(count, Worklist queue, Worklist in) { push(ITEM ? queue : in, ITEM); }"
    )
    with hetero.Runtime(device).run(clashing, 3, placement=engine) as run:
        queue, other = run.worklist(), run.worklist()
        run.launch(run.step("count", queue=queue, **{"in": other}))
        queue.advance()
        other.advance()
        assert (sorted(queue.to_numpy()), list(other.to_numpy())) == ([1, 2], [0])


# With 0, one group has more wide items than it can list.
@pytest.mark.parametrize(
    ("engine", "share_above"), [("host", 4), ("device", 4), ("device", 0), ("device", 10**6)]
)
def test_a_shared_loop_behaves_as_a_plain_one(device, program, engine, share_above):
    tuning = {"kernels": {name: {"share_above": share_above} for name in ("guarded", "twice")}}
    items, found = np.arange(len(LENGTHS)), {}
    with hetero.Runtime(device, tuning=tuning).run(
        program(SHARED_LOOPS), len(items), placement=engine
    ) as run:
        for name in tuning["kernels"]:
            found[name] = run.zeros(OFFSETS[-1], np.int32)
            run.launch(run.step(name, shares=1, offsets=OFFSETS, counts=found[name]))

    guarded = np.repeat(1 - items % 2, LENGTHS)
    np.add.at(guarded, OFFSETS[1:-1:2], 10)
    assert np.array_equal(found["guarded"].host, guarded)
    twice = np.arange(OFFSETS[-1]) - np.repeat(OFFSETS[:-1], LENGTHS)
    twice[OFFSETS[1:][LENGTHS > 0] - 1] += 1000
    assert np.array_equal(found["twice"].host, twice)
