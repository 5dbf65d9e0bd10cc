"""YAML text, or a Python mapping, as a tree whose nodes remember where they were written."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from hetero.errors import TuningError
from hetero.text import decode

DEEPEST = 8
TYPOGRAPHY = str.maketrans(
    {"\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'", "\xa0": " ", "\u202f": " "}
)


@dataclass(frozen=True)
class Node:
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
    nearest = names[difflib.get_close_matches(normal(name), names, n=1, cutoff=0)[0]]
    raise TuningError(
        f"{where}: unknown {what} '{name}'; did you mean '{nearest}'? Valid: {', '.join(names.values())}"
    )


def read_documents(path: Path) -> list[Node]:
    try:
        text = decode(path.read_bytes()).translate(TYPOGRAPHY)
        roots = [root for root in yaml.compose_all(text.expandtabs(8), yaml.SafeLoader) if root.value != ""]
    except OSError as error:
        raise TuningError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        mixed = {"\t", " "} <= {line[:1] for line in text.splitlines()}
        cause = f"{error.problem}{'. Indent with tabs or with spaces, but not with both' * mixed}"
        raise TuningError(f"{path}:{mark.line + 1 if mark else 1}: not valid YAML: {cause}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise TuningError(f"{path}:1: not YAML text: {str(error).splitlines()[0]}") from None
    if not roots:
        raise TuningError(
            f"{path}:1: the file is empty; it needs at least 'version: 1' and 'algorithm: NAME'"
        )
    return [_from_yaml(root, path, f"{path}:{root.start_mark.line + 1}", 0) for root in roots]


def _from_yaml(node: yaml.Node, path: Path, where: str, depth: int) -> Node:
    if isinstance(node, yaml.ScalarNode):
        return Node(node.value.strip(), where)
    if not isinstance(node, yaml.MappingNode) or depth > DEEPEST:
        raise TuningError(f"{where}: expected a value or 'key: value' lines, not a list or a loop of aliases")
    merged: dict[str, Node] = {}
    entries = []
    for key, value in node.value:
        child = _from_yaml(value, path, f"{path}:{key.start_mark.line + 1}", depth + 1)
        if key.value == "<<" and isinstance(child.value, dict):
            merged |= child.value
        else:
            entries.append((str(key.value), child))
    return Node(merged | _without_repeats(entries), where)


def from_mapping(value: Any, where: str = "tuning") -> Node:
    if not isinstance(value, Mapping):
        return Node("" if value is None else str(value).strip(), where)
    if where.count("[") > DEEPEST:
        raise TuningError(f"{where}: nested too deeply")
    return Node(
        _without_repeats((str(k), from_mapping(v, f"{where}[{k!r}]")) for k, v in value.items()), where
    )


def _without_repeats(entries: Iterable[tuple[str, Node]]) -> dict[str, Node]:
    seen: dict[str, tuple[str, Node]] = {}
    for key, child in entries:
        if normal(key) in seen:
            raise child.error(f"'{key}' is repeated; it was first given at {seen[normal(key)][1].where}")
        seen[normal(key)] = key, child
    return dict(seen.values())
