"""YAML text, or a Python mapping, as a tree whose nodes remember where they were written."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from hetero.errors import TuningError

# Real files have a few dozen entries, four deep. These keep the refusal of any other quick.
DEEPEST = 8
MOST_ENTRIES = 2_000
MOST_BYTES = 1 << 17
LONGEST_KEY = 200
# What people call the engines. By spelling alone, each is nearest to the wrong one.
_ENGINES = {"cpu": "host", "gpu": "device"}


class Node(NamedTuple):
    """A scalar as text, or a mapping. `where` is the file and line of its key."""

    value: "str | dict[str, Node]"
    where: str

    def error(self, cause: str) -> TuningError:
        return TuningError(f"{self.where}: {cause}")


def normal(name: str) -> str:
    """Names match in any letter case, and with a hyphen or a space for an underscore."""
    return re.sub(r"[-\s]", "_", unicodedata.normalize("NFKC", name).strip().lower())


def choose(name: str, valid: Iterable[str], what: str, where: str) -> str:
    """The valid name that `name` spells, or an error that gives the nearest one."""
    names = {normal(each): each for each in valid}
    if normal(name) in names:
        return names[normal(name)]
    if not names:
        raise TuningError(f"{where}: unknown {what} '{name}': there are none to choose from")
    import difflib

    meant = _ENGINES.get(normal(name), "")
    nearest = names[
        meant if meant in names else difflib.get_close_matches(normal(name), names, n=1, cutoff=0)[0]
    ]
    raise TuningError(
        f"{where}: unknown {what} '{name}'; did you mean '{nearest}'? Valid: {', '.join(names.values())}"
    )


def check_limits(where: str, depth: int, entries: int) -> None:
    if depth > DEEPEST:
        raise TuningError(f"{where}: nested too deeply, or a loop of aliases: the limit is {DEEPEST} levels")
    if entries > MOST_ENTRIES:
        raise TuningError(
            f"{where}: too many entries or aliases: the limit is {MOST_ENTRIES:,} entries, "
            "and an alias counts as all that it stands for"
        )


def from_mapping(value: Any, where: str = "tuning") -> Node:
    counter = itertools.count()

    def convert(value: Any, where: str, depth: int) -> Node:
        check_limits(where, depth, next(counter))
        if not isinstance(value, Mapping):
            return Node("" if value is None else str(value).strip(), where)
        entries = ((str(key), convert(item, f"{where}[{key!r}]", depth + 1)) for key, item in value.items())
        return Node(without_repeats(entries), where)

    return convert(value, where, 0)


def without_repeats(entries: Iterable[tuple[str, Node]]) -> dict[str, Node]:
    seen: dict[str, tuple[str, Node]] = {}
    for key, child in entries:
        if normal(key) in seen:
            raise child.error(f"'{key}' is repeated; it was first given at {seen[normal(key)][1].where}")
        seen[normal(key)] = key, child
    return dict(seen.values())
