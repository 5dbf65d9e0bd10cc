"""Tuning files, checked against an algorithm and laid over its defaults key by key."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hetero.errors import TuningError
from hetero.files import StrPath
from hetero.language.source import data_folder
from hetero.policy.document import Node, choose, from_mapping, normal
from hetero.policy.schema import BY_SIZE, FILE, KERNEL, VERSION, Choice, Record, Vocabulary
from hetero.policy.shipped import read_documents

TuningSource = StrPath | Mapping[str, Any] | Sequence["TuningSource"] | None
KeyPath = tuple[str, ...]
BUILT_IN = "default"


class Setting(NamedTuple):
    value: Any
    origin: str


@dataclass(frozen=True)
class Layer:
    """One file's settings. Its names of kernels, methods and knobs are not yet checked."""

    algorithm: str | None
    where: str
    settings: Mapping[KeyPath, Setting]

    def is_for(self, algorithm: str) -> bool:
        return self.algorithm is None or normal(self.algorithm) == normal(algorithm)


def read_layers(source: TuningSource) -> list[Layer]:
    """The layers of a file, a folder of files, a mapping, or a list of these in which later ones win."""
    if source is None:
        return []
    if isinstance(source, Mapping):
        return [_layer(from_mapping(source), Record(FILE.keys))]
    if isinstance(source, list | tuple):
        return [layer for each in source for layer in read_layers(each)]
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"tuning must be a YAML file, a folder or a mapping, not {type(source).__name__}")
    paths = [_found(Path(source))]
    if paths[0].is_dir():
        paths = sorted(
            p for p in paths[0].iterdir() if p.suffix.lower() in (".yaml", ".yml") and p.name[0] != "."
        )
        if not paths:
            raise TuningError(f"{source}: the folder holds no .yaml file")
    return [_layer(document, FILE) for path in paths for document in read_documents(path)]


def _found(path: Path) -> Path:
    """Where there is no such file, a name such as thesis/mis is one that ships in the package."""
    folder = data_folder("tuning")
    if path.exists() or Path("thesis") not in (path, path.parent):
        return path
    shipped = {
        each.relative_to(folder).with_suffix("").as_posix(): each
        for each in sorted(folder.glob("thesis/*.yaml"))
    }
    if (name := path.as_posix().removesuffix(".yaml")) not in shipped:
        raise TuningError(f"{path}: there is no such file, and hetero ships only {', '.join(shipped)}")
    return shipped[name]


def _layer(document: Node, form: Record) -> Layer:
    _refuse_later_versions(document)
    entries = form.entries(document, "a tuning file")
    settings: dict[KeyPath, Setting] = {}
    for key, node in entries.items():
        value = form.keys[key].form.parse(node, key)
        if key == "knobs":
            settings |= {(key, name): Setting(child, child.where) for name, child in value.items()}
        elif key == "kernels":
            for kernel, entry in value.items():
                settings[key, kernel] = Setting(None, entry.where)
                for name, child in KERNEL.entries(entry, f"kernel '{kernel}'").items():
                    settings[key, kernel, name] = Setting(
                        KERNEL.keys[name].form.parse(child, name), child.where
                    )
        elif key != "version":
            settings[key,] = Setting(value, node.where)
    return Layer(*settings.pop(("algorithm",), Setting(None, document.where)), settings)


def _refuse_later_versions(document: Node) -> None:
    for key, node in document.value.items() if isinstance(document.value, dict) else ():
        if normal(key) == "version" and isinstance(node.value, str) and node.value.isdecimal():
            if int(node.value) > VERSION:
                raise node.error(
                    f"version {node.value} needs a later hetero; this one reads version {VERSION}"
                )
            return


def check_algorithm_name(layer: Layer, known: Iterable[str]) -> None:
    """Refuse a near miss of a known name. Any other may belong to a program that is not loaded yet."""
    import difflib

    names = list(known)
    if layer.algorithm and difflib.get_close_matches(normal(layer.algorithm), names, cutoff=0.7):
        choose(layer.algorithm, names, "algorithm", layer.where)


class Tuning:
    """The settings in force for one program: `method`, `knobs`, `kernels`, and `overlap` and `hot_share` as
    fractions.

    `settings` has each with its origin. `changed` lists those that were overridden, and `is_default` says that none
    differs.

    Internal: `vocabulary`.
    """

    def __init__(
        self, vocabulary: Vocabulary, defaults: Iterable[Layer], overrides: Sequence[Layer] = ()
    ) -> None:
        self.vocabulary = vocabulary
        self.settings: dict[KeyPath, Setting] = {
            **{
                (key,): Setting(FILE.keys[key].default, BUILT_IN)
                for key in ("method", "overlap", "hot_vertices")
            },
            **{("knobs", name): Setting(values[0], BUILT_IN) for name, values in vocabulary.knobs.items()},
            **{
                ("kernels", kernel, name): Setting(key.default, BUILT_IN)
                for kernel in vocabulary.kernels
                for name, key in KERNEL.keys.items()
            },
        }
        self._lay_over(defaults)
        beneath = dict(self.settings)
        self._lay_over(overrides)
        self.changed = [path for path, (value, _) in self.settings.items() if value != beneath[path].value]
        self.is_default = not self.changed
        # These two ask for something even at their default values, which the default method leaves unused.
        self.changed += [
            path
            for path in (("overlap",), ("hot_vertices",))
            if path not in self.changed and self.settings[path].value and self.settings[path] != beneath[path]
        ]
        self.method: str = self.settings["method",].value
        self.overlap: float = self.settings["overlap",].value / 100
        self.hot_share: float = self.settings["hot_vertices",].value / 100
        self.knobs = {name: self.settings["knobs", name].value for name in vocabulary.knobs}
        self.kernels: dict[str, dict[str, Any]] = {
            kernel: {name: self.settings["kernels", kernel, name].value for name in KERNEL.keys}
            for kernel in vocabulary.kernels
        }

    def _lay_over(self, layers: Iterable[Layer]) -> None:
        for layer in layers:
            for path, setting in layer.settings.items():
                self._override(path, setting)

    def _override(self, path: KeyPath, setting: Setting) -> None:
        vocabulary, (value, where) = self.vocabulary, setting
        match path:
            case ("method",):
                value = choose(value, vocabulary.methods, "method", where)
            case ("knobs", name):
                name = choose(name, vocabulary.knobs, f"{vocabulary.algorithm} knob", where)
                path, value = ("knobs", name), Choice(vocabulary.knobs[name]).parse(value, name)
            case ("kernels", kernel, *keys):
                kernel = choose(kernel, vocabulary.kernels, f"{vocabulary.algorithm} kernel", where)
                if not keys:
                    return
                path = ("kernels", kernel, *keys)
                if keys[0] not in vocabulary.kernels[kernel]:
                    usable = ", ".join(vocabulary.kernels[kernel])
                    raise TuningError(
                        f"{where}: '{keys[0]}' has no effect on kernel '{kernel}', which takes {usable}"
                    )
                if keys == ["place"]:
                    value = self._place(kernel, value, where)
            case (key,) if key not in vocabulary.keys:
                raise TuningError(
                    f"{where}: '{key}' has no effect on {vocabulary.algorithm}: it has no such producer and consumer"
                )
        self.settings[path] = Setting(value, where)

    def _place(self, kernel: str, place: Any, where: str) -> Any:
        if kernel in self.vocabulary.host_only and place != "host":
            raise TuningError(f"{where}: kernel '{kernel}' runs only on the host")
        if isinstance(place, str) or "first" in place:
            return place
        beneath = self.settings["kernels", kernel, "place"].value
        by_size = isinstance(beneath, dict) and beneath.keys() == BY_SIZE.keys.keys()
        return (beneath if by_size else KERNEL.keys["place"].default) | place
