"""An algorithm as the runtime sees it: kernel files, default tuning, methods and knobs."""

import os
import re
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Self

from hetero.engines.host import built_in_source
from hetero.errors import HeteroWarning
from hetero.files import StrPath
from hetero.language.reading import read_source
from hetero.language.source import Kernel, Kind, Source, data_folder
from hetero.policy.schema import KERNEL, Knob, Scope, Vocabulary
from hetero.policy.tuning import Layer, TuningSource, read_layers

loaded: "weakref.WeakValueDictionary[str, Program]" = weakref.WeakValueDictionary()


class Program:
    """The kernels in a `.cl` file, or in a folder of them. Nothing is compiled until it runs.

    The stem of `path` is its `name` in tuning files. A `.yaml` file of that name beside it is the default tuning,
    unless `tuning` gives another. `methods` lists what a tuning's method may be. `knobs` maps each of your own
    settings to its values, the default first, and a kernel parameter of that name receives it.

    Internal: `choices`, `default_tuning`, `explain_method`, `family_of`, `is_built_in`, `method_names`, `scopes`,
    `sources`, `vocabulary`.
    """

    is_built_in = False
    _text: str | None = None  # in place of a file
    scopes: Sequence[Scope] = ()
    # The methods that `auto` chooses among, each with when it does. A call may name them too.
    choices: Mapping[str, str] = {}
    # Given a run, a graph and a call's other arguments: the method that it begins with, and why.
    explain_method: Callable[..., tuple[str, str]] | None = None

    def __init__(
        self,
        path: StrPath,
        *,
        tuning: TuningSource = None,
        methods: Sequence[str] = ("auto",),
        knobs: Mapping[str, Sequence[Knob]] | None = None,
    ) -> None:
        self.path = Path(os.path.abspath(path))
        if self._text is None and not self.path.exists():
            raise FileNotFoundError(f"no kernel file or folder at {self.path}")
        self.name = self.path.stem
        self.methods = tuple(dict.fromkeys(["auto", *methods]))
        self.knobs = {name: tuple(values) for name, values in (knobs or {}).items()}
        for name, values in (knobs or {}).items():
            if isinstance(values, str) or not values:
                raise ValueError(
                    f"knob '{name}' needs a list of the values that it may take, the default first"
                )
        beside = self.path.with_suffix(".yaml")
        self._tuning = beside if tuning is None and self._text is None and beside.is_file() else tuning
        loaded[self.name] = self

    @classmethod
    def from_source(cls, text: str, name: str = "mine", **options: Any) -> Self:
        """The kernels in `text`, as if it were the file NAME.cl in the current folder. The options are Program's."""
        if not isinstance(text, str):
            raise TypeError(f"text must be a str of kernels, not {type(text).__name__}")
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
            raise ValueError(f"name must be letters, digits, _ and -, not {name!r}")
        program = cls.__new__(cls)
        program._text = text  # noqa: SLF001 - it is of this class
        cls.__init__(program, f"{name}.cl", **options)
        return program

    def __repr__(self) -> str:
        return (
            f"Program({str(self.path)!r})"
            if self._text is None
            else f"Program.from_source(..., {self.name!r})"
        )

    @property
    def method_names(self) -> tuple[str, ...]:
        return (*self.methods, *self.choices)

    def family_of(self, method: str) -> str:
        """The method whose tuning it follows."""
        return "auto" if method in self.choices else method

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The file that each kernel is in."""
        sources: dict[str, Source] = {}
        for path in (
            sorted(self.path.glob("*.cl")) if self._text is None and self.path.is_dir() else [self.path]
        ):
            source = built_in_source(path) if self.is_built_in else read_source(path, self._text)
            for doubt in source.doubts:
                warnings.warn(doubt, HeteroWarning, stacklevel=2)
            if repeated := sources.keys() & source.kernels.keys():
                raise ValueError(f"{path}: kernel {min(repeated)} is also in {sources[min(repeated)].path}")
            sources |= dict.fromkeys(source.kernels, source)
        if not sources:
            raise ValueError(f"{self.path} holds no .cl file")
        return sources

    @cached_property
    def kernels(self) -> dict[str, Kernel]:
        """What is known of each kernel, by name."""
        return {name: source.kernels[name] for name, source in self.sources.items()}

    @cached_property
    def parameter_names(self) -> list[str]:
        """Those of all its kernels."""
        return sorted({parameter.name for kernel in self.kernels.values() for parameter in kernel.parameters})

    @cached_property
    def indexed_by_item(self) -> dict[str, list[str]]:
        """For each kernel, the parameters that it is sure to index by ITEM. Only their lengths are checked."""
        return {name: sorted(kernel.indexed_by_item) for name, kernel in self.kernels.items()}

    @cached_property
    def type_names(self) -> set[str]:
        """Those that the `//! types` lines define."""
        return {name for source in self.sources.values() for name, _ in source.variants[0]}

    @cached_property
    def default_tuning(self) -> list[Layer]:
        return read_layers(self._tuning)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        consumers = [kernel for kernel in self.kernels.values() if kernel.awaits]
        sized = any(kernel.rows for kernel in consumers)
        return Vocabulary(
            self.name,
            {name: _effective_keys(kernel, self.sources[name]) for name, kernel in self.kernels.items()},
            ["overlap"] * bool(consumers) + ["hot_vertices"] * sized,
            [name for name, kernel in self.kernels.items() if kernel.host_only],
            self.method_names,
            self.knobs,
            self.scopes,
            [
                name
                for name, each in self.kernels.items()
                if any(p.kind is Kind.BITS for p in each.parameters)
            ],
            partial(_shares_rows, self.kernels),
        )


def _shares_rows(kernels: Mapping[str, Kernel], name: str) -> bool:
    kernel = kernels[name]
    return kernel.walk.form == "FOR_ARCS" if kernel.walk else kernel.sharing is not None


def _effective_keys(kernel: Kernel, source: Source) -> list[str]:
    if kernel.host_only:
        return ["place", "parallel_above"]
    applies = {
        "polls": kernel.awaits,
        "local_queue": bool(kernel.outputs) or any(loop.form != "FOR_SHARED" for loop in kernel.loops),
        "share_above": any(each.loops for each in source.kernels.values()),
    }
    return [key for key in KERNEL.keys if applies.get(key, True)]


@cache
def built_in_names() -> list[str]:
    """Also of those that have not loaded yet."""
    return [path.stem for path in data_folder("tuning").glob("*.yaml")]


def built_in(
    name: str,
    methods: Sequence[str] = (),
    knobs: Mapping[str, Sequence[Knob]] | None = None,
    scopes: Sequence[Scope] = (),
    choices: Mapping[str, str] | None = None,
    explain_method: Callable[..., tuple[str, str]] | None = None,
) -> Program:
    tuning = data_folder("tuning") / f"{name}.yaml"
    program = Program(data_folder("kernels_cl") / name, tuning=tuning, methods=methods, knobs=knobs)
    program.is_built_in, program.scopes = True, scopes
    program.choices, program.explain_method = choices or {}, explain_method
    return program
