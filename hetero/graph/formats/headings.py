"""What the heading of a column, or the name of an attribute, says that it holds."""

import itertools
import re
from collections.abc import Sequence

from hetero.text import lazy_pattern

# These match a heading once it is `simplified`.
_NODE = r"(node|vertex)?(id|name|label)?"
_FROM = "source|src|from|origin|start|tail|sender|parent"
_TO = "target|tgt|dst|destination|dest|to|end|head|receiver|recipient|child"
SOURCE = lazy_pattern(rf"({_FROM}){_NODE}")
TARGET = lazy_pattern(rf"({_TO}){_NODE}")
VERTEX = lazy_pattern(r"(node|vertex|user|person|author|character|item|protein|gene|column)?(id|name)?")
WEIGHT = lazy_pattern(r"(edge)?(weights?|wt|w|cost|length|dist(ance)?|cap(acity)?|value|rating|score)")
NOT_A_WEIGHT = lazy_pattern(r".*(timestamp|date|year)|ts|(edge)?(id|key|index|type|label|name|notes?)|")
_QUANTITY = lazy_pattern(
    r"amount|count|total|freq(uency)?|price|duration|km|miles|hours|minutes|seconds|strength|stars"
)
# What describes one thing, and so heads a table of vertices.
PROPERTY = lazy_pattern(r"id|key|name|label|title|type|class|group|category")
_MEASURED = lazy_pattern(r"lat(itude)?|lon(gitude)?|age|degree")
TIME = lazy_pattern(r"time|day|.*(timestamp|year)|(start|end|birth)?date")
_NO_VERTEX = lazy_pattern(r"(last|sur|family)name|predicate|relation")
# What pandas calls an index that has been saved, and what people and R call a row's number.
SAVED_INDEX = lazy_pattern(r"unnamed0\d*|indexlevel\d")
ROW_NUMBER = lazy_pattern(
    r"index|idx|level0|row(id|name|number|num|no)?|(s[lr]?)?no|nr|edge(id|number|no)?|x|1"
)

_NOT_A_PLACE = lazy_pattern(r".*(time|timestamp|date|year|at|latitude|lon|lng|longitude|pos|position)|[xyz]|")
_TYPE = lazy_pattern(r"\s*:\s*(int|integer|long|short|byte|float|double|number|string|boolean)\d*$")


def simplified(heading: str) -> str:
    """In lower case, with only letters and digits, and without a unit or one of Neo4j's types."""
    heading = _TYPE.sub("", re.sub(r"(?<=.)\(.*\)", "", heading.casefold()))
    return re.sub(r"^.*:(?=(start|end)_id$)|[\W_]", "", heading)


def is_id(heading: str) -> bool:
    return bool(re.search(r"(?i:[\W_]id)$|[a-z]I[dD]$", heading))


def may_weigh(heading: str) -> bool:
    return not NOT_A_WEIGHT.fullmatch(simplified(heading)) and not is_id(heading)


def is_amount(heading: str) -> bool:
    return bool(WEIGHT.fullmatch(heading) or _QUANTITY.fullmatch(heading))


def rules_out_an_end(headings: Sequence[str], column: int, has_names: bool) -> bool:
    """After v, a w is the second vertex. After an id, x and y are its place. A log starts with the time."""
    heading, following, *_ = [*headings[column:], "", ""]
    if len(headings) > 2 and (_NO_VERTEX.fullmatch(heading) or (not column and TIME.fullmatch(heading))):
        return True
    if has_names:
        return False
    if (heading, following) == ("x", "y"):
        return any(headings[:column])
    return bool(_MEASURED.fullmatch(heading)) or (is_amount(heading) and heading != "w")


def first_match(pattern: re.Pattern[str], headings: Sequence[str]) -> int | None:
    return next((column for column, heading in enumerate(headings) if pattern.fullmatch(heading)), None)


def numbered_pair(headings: Sequence[str]) -> int | None:
    """The first of two adjacent headings that are u and v, or differ only in a last 1 and 2, or A and B.

    V10 and V11 are no pair, but two of a series.
    """
    for column, (one, other) in enumerate(itertools.pairwise(headings)):
        is_pair = len(one) > 2 and one[:-1] == other[:-1] and one[-1] + other[-1] in ("01", "12", "ab")
        if (one, other) == ("u", "v") or (is_pair and one[-2] not in "123456789" and not is_amount(one[:-1])):
            return column
    return None


def form_series(headings: Sequence[str]) -> bool:
    """Whether the first three are like club1, club2 and club3, and not what programs call any columns."""
    stems = [match[1] for name in headings[:3] if (match := re.fullmatch(r"(\D{2,})\d+", name))]
    return len(stems) == 3 and len({*stems}) == 1 and not re.fullmatch("col(umn)?|var|field|spalte", stems[0])


def prefixed_pair(headings: Sequence[str]) -> tuple[int, int] | None:
    """Two headings such as from_station and to_station."""
    targets = {match[2]: at for at, name in enumerate(headings) if (match := re.match(rf"({_TO})(.*)", name))}
    for column, heading in enumerate(headings):
        match = re.match(rf"({_FROM})(.*)", heading)
        if match and match[2] in targets and not _NOT_A_PLACE.fullmatch(match[2]):
            return column, targets[match[2]]
    return None


def weights_among(headings: Sequence[str]) -> list[int]:
    """The headings that may be the weight's. One that says "weight" rules out the others."""
    named = [column for column, heading in enumerate(headings) if WEIGHT.fullmatch(heading)]
    return [column for column in named if "weight" in headings[column]][:1] or named
