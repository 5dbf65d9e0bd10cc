"""A Python kernel means what Python means, or is refused at the user's line."""

import math
import re
from contextlib import ExitStack

import numpy as np
import pytest
import random_functions

import hetero


def written(body, parameters="i, a, graph", before=""):
    """A kernel whose body starts in line 3, unless something comes `before` it."""
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    text = f"import math, hetero, numpy as np\n{before}def mine({parameters}):\n{lines}"
    return hetero.kernel(random_functions.defined(text, "mine"))


def test_a_random_function(device):
    """`make check-all` runs more, in every tier."""
    with ExitStack() as stack:
        on_the_host, *_, on_both = random_functions.all_settings(stack, device, device.tiers[:1])
        assert random_functions.check(200, [on_the_host, on_both]) > 50


def test_operators_give_what_python_gives(as_python):
    @hetero.kernel
    def operate(i, a, small, out):
        x, y = int(a[i]), int(a[-1 - i])
        out[i, 0], out[i, 1], out[i, 2] = x // y, x % y, x / y
        out[i, 3], out[i, 4] = x / 2 // y, x / 2 % y
        out[i, 5] = small[i] + 100
        out[i, 6] = (x > 0 and y) or math.floor(-0.5)
        out[i, 7] = math.copysign(1, 0.0 - i)

    a, small = np.array([7, -7, 7, -2, 2, 2]), np.array([200, 1, 2, 3, 4, 5], np.uint8)
    out = as_python(operate, 6, a, small, np.zeros((6, 8)))[1][2]
    assert out[:2].tolist() == [[3, 1, 3.5, 1, 1.5, 44, 2, 1], [-4, 1, -3.5, -2, 0.5, 101, -1, -1]]


def test_library_functions_give_what_python_gives(as_python):
    limits = {"near": 0.25}

    @hetero.kernel
    def call(i, a, out):
        out[i, 0] = math.isclose(a[i], 1, abs_tol=limits["near"]) + 2 * math.isclose(a[i], float("inf"))
        out[i, 1] = math.factorial(i) + math.comb(5, i) + math.lcm(i, -6)
        out[i, 2] = i + 1.5 + any(out[i]) + all(a)

    a = np.array([1.2, 1.3, np.inf, 0, np.nan, 1, 1])
    assert as_python(call, 7, a, np.zeros((7, 3)))[1][1][:3].tolist() == [
        [1, 2, 2.5],
        [0, 12, 3.5],
        [2, 18, 4.5],
    ]
    line = call.__wrapped__.__code__.co_firstlineno + 3
    with pytest.raises(hetero.KernelError, match=f"test_meaning.py:{line}: .* item 21: .* 64 bits"):
        call([21], np.zeros(22), np.zeros((22, 3)))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("b = [1, 2]", "write a tuple"),
        ("a[i] = math.fsum(a)", "cannot call math.fsum; write it out"),
        ("a[i] = math.__dict__[i]", "only by a constant"),
        ("a[i] = np.sqrt(i)", "write math.sqrt"),
        ("print(i)", "HETERO_NO_JIT=1"),
        ("a[1:] = 0", "no slices"),
        ("a[i / 2] = 0", "must be an integer, not float; use //"),
        ("a[i, i] = 0", "too many indices"),
        ("a[i] = a + 1", "a number is needed"),
        ("a[i] = a.sum()", "write a loop"),
        ("a[i] = missing", "'missing' is not defined"),
        ("a[i] = b; b = 1", "'b' has no value yet"),
        ("return i", "returns nothing"),
        ("try: pass\nexcept: pass", "test with `if`"),
        ("yield i, 1, 2", "yield item, priority"),
        ("yield i; yield i, 1", "one yield has a priority"),
        ("for u in graph.neighbours(i): pass", "did you mean 'neighbors'"),
        ("for u in graph.arcs(i): a[u] = 1", "too many indices"),
        ("graph.targets[0] = 1", "read-only"),
        ("hetero.atomic_min(a, i, 0.5)", "an array of floats"),
        ("a[i] = i in a", "only in a tuple"),
        ("a[i] = 1 << 70 | i", "does not fit 64 bits"),
    ],
)
def test_anything_else_is_refused(body, words):
    a = np.zeros(2, np.int32)
    with pytest.raises(hetero.KernelError, match=f"(?i)>:3: kernel mine: .*{re.escape(words)}"):
        written(body)(2, a, hetero.generators.path(2))
    assert not a.any()


def test_a_refusal_in_a_helper_names_both_lines():
    kernel = written("a[i] = twice(i)", "i, a", before="def twice(x):\n    return twice(x)\n")
    with pytest.raises(hetero.KernelError, match=r">:3: .* no recursion.*called at .*>:5"):
        kernel(1, np.zeros(1))


@hetero.kernel
def err(i, how, a):
    if i != 70:
        return
    if how == 0:
        a[i + 30] = 1
    if how == 1:
        a[i] = a[-101]
    if how == 2:
        a[i] = 1 // (i - 70)
    if how == 3:
        a[i] = a[i] / a[i]
    if how == 4:
        a[i] = i * 2
    if how == 5:
        a[i] = math.sqrt(-i)
    if how == 6:
        yield -i


@pytest.mark.parametrize(
    ("how", "words"),
    [
        (0, "index 100 is outside 'a', which has 100 elements"),
        (1, "index -101 is outside"),
        (2, "division by zero"),
        (3, "division by zero"),
        (4, "140 does not fit np.int8"),
        (5, "math.sqrt"),
        (6, "it yields -70"),
    ],
)
@pytest.mark.one_engine_may_idle
def test_a_mistake_is_an_error_at_its_line_on_every_engine(how, words, everywhere, plainly):
    where = f"test_meaning.py:{err.__wrapped__.__code__.co_firstlineno + 5 + 2 * how}: kernel err, item 70: "
    for options in everywhere:
        with pytest.raises(hetero.KernelError, match=where + words):
            err(100, how, np.zeros(100, np.int8), **options)
        err(100, 7, np.zeros(100, np.int8), **options)
    with plainly(), pytest.raises(hetero.KernelError, match=where):
        err(100, how, np.zeros(100, np.int8))


def test_checks_can_be_taken_out():
    given = 100, 0, np.zeros(100, np.int8)
    assert "py_fail" in err.source(*given) and "py_fail" not in err.source(*given, checked=False)


def test_names_that_c_has_taken_are_free(as_python):
    @hetero.kernel
    def double(ITEM, int, next, a_in, a):
        listed = stamp = a_in.degree(ITEM)
        next[ITEM] = listed + stamp + int + 10 * a.in_degree(ITEM)

    graphs = hetero.Graph.from_edges([0, 0], [1, 1]), hetero.Graph.from_edges([0], [1])
    assert as_python(double, 2, 1, np.zeros(2), *graphs)[1][1].tolist() == [5, 11]


def test_plain_python_cuts_no_float_short_either():
    with pytest.raises(TypeError, match=r"int32, and 0\.5 is a float"):
        hetero.atomic_min(np.ones(1, np.int32), 0, 0.5)
