"""What a release offered is still there. surface.txt lists it."""

import subprocess
import sys

import pytest
from public import surface

import hetero

LISTED = surface.LISTING.read_text().splitlines()
KERNELS = """
//! types T=int
//! types T=float
KERNEL(copy, global const T *old, global T *copied, int limit) { copied[ITEM] = old[ITEM] + limit; }
KERNEL(some, global T *copied, int limit) { if (ITEM < limit) copied[ITEM] = 0; }
"""


def test_nothing_public_has_gone_or_changed():
    assert surface.broken(LISTED, surface.current()) == []


def test_a_source_folder_that_is_not_built_says_so():
    code = "import sys; sys.modules['hetero.graph._native'] = None; import hetero"
    assert "not built" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


def test_everything_public_is_listed():
    unlisted = sorted(set(surface.current()) - set(LISTED))
    assert unlisted == [], "make these private, or list them by running tests/public/surface.py"


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        ("f(a, b=1, *, c='x')", False),
        ("f(a=0, b=1, d=2, *, e=None, c='x', **more)", False),
        ("f(a, b=1, c='x')", False),
        ("g(a, b=1, *, c='x')", True),
        ("f", True),
        ("f(a, b=1)", True),
        ("f(z, b=1, *, c='x')", True),
        ("f(a, d=2, b=1, *, c='x')", True),
        ("f(a, *, b=1, c='x')", True),
        ("f(a, /, b=1, *, c='x')", True),
        ("f(a, b=2, *, c='x')", True),
        ("f(a, b, *, c='x')", True),
        ("f(a, b=1, *, c='x', d)", True),
    ],
)
def test_a_change_is_noticed_if_it_breaks_a_call(now, breaks):
    assert bool(surface.broken(["f(a, b=1, *, c='x')"], [now])) == breaks


def test_a_program_describes_its_kernels():
    program = hetero.Program.from_source(KERNELS)
    assert program.parameter_names == ["copied", "limit", "old"]
    assert program.indexed_by_item == {"copy": ["copied", "old"], "some": []}
    assert program.type_names == {"T"}
    assert hetero.Program.from_source("KERNEL(none, int n) {}").type_names == set()


def test_a_worklist_still_takes_reusable():
    with pytest.warns(DeprecationWarning, match="reusable"):
        assert hetero.Worklist(4, reusable=False).capacity == 4
