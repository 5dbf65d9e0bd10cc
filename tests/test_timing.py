import weakref

import pytest

from hetero import timing
from hetero.timing import Times, alternating, repeat, shuffled, take_turns, timed


@pytest.fixture
def spend(monkeypatch):
    """Moves the clock, which otherwise stands still, and returns by how much."""
    spent = []
    monkeypatch.setattr(timing, "perf_counter", lambda: 100 + sum(spent))
    return lambda seconds: spent.append(seconds) or seconds


def order_of(names, turns, **options):
    called = []
    contenders = {name: lambda _, name=name: called.append(name) for name in names}
    assert list(take_turns(contenders, turns, **options)) == list(names)
    return ["".join(called[start : start + len(names)]) for start in range(0, len(called), len(names))]


def test_the_first_call_is_kept_apart():
    times = Times([50, 3, 1, 8])
    assert (times.first, times.later, times.median) == (50, [3, 1, 8], 5.5)
    assert (times.later.median, times.later.best, times.later.spread) == (3, 1, (1, 8))


def test_one_call_gives_its_result_and_its_seconds(spend):
    assert timed(lambda seconds, call: (spend(seconds), call), 2, call="mine") == ((2, "mine"), 2)


def test_each_contender_has_its_own_times_without_those_of_the_hooks(spend):
    seen = []

    def note(*arguments):
        seen.append(arguments)
        spend(1000)

    contenders = {"a": lambda turn: spend(1 + turn), "b": lambda turn: spend(10 + turn)}
    assert take_turns(contenders, 2, before=note, after=note) == {"a": [1, 2], "b": [10, 11]}
    assert seen[:4] == [("a", 0), ("a", 0, 1), ("b", 0), ("b", 0, 10)]
    assert seen[4:] == [("a", 1), ("a", 1, 2), ("b", 1), ("b", 1, 11)]


def test_a_contender_may_time_itself(spend):
    assert take_turns({"a": lambda _: spend(8)}, 2, seconds=lambda result: result / 4) == {"a": [2, 2]}


def test_the_order_is_as_given_or_alternates():
    assert order_of("abc", 3) == ["abc", "abc", "abc"]
    assert order_of("abc", 3, order=alternating) == ["abc", "cba", "abc"]


def test_a_shuffled_order_changes_each_turn_and_follows_its_seed():
    turns = order_of("abcdef", 5, order=shuffled(1))
    assert len(set(turns)) > 1 and all(sorted(turn) == list("abcdef") for turn in turns)
    assert turns == order_of("abcdef", 5, order=shuffled(1)) != order_of("abcdef", 5, order=shuffled(2))


def test_a_result_is_freed_before_the_next_call():
    alive = weakref.WeakSet()

    class Result:
        def __init__(self):
            assert not alive
            alive.add(self)

    assert len(repeat(Result, 3)) == 3


def test_repeat_shows_each_turn_and_result(spend):
    seen = []
    assert repeat(lambda: spend(7), 2, before=seen.append, after=seen.append) == [7, 7]
    assert seen == [0, 7, 1, 7]
