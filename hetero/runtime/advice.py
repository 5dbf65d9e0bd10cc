"""Warning, once for each runtime, of tuning that does nothing."""

import warnings
from collections.abc import Iterable, Sequence

from hetero.errors import HeteroWarning
from hetero.policy.effects import describe, idle_settings, idle_under
from hetero.policy.tuning import KeyPath, Layer, Tuning
from hetero.runtime.program import Program, built_in_names, loaded


class Advice:
    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers = layers
        self._given: set[object] = set()

    def on_run(self, program: Program, tuning: Tuning) -> None:
        """Any other placement overrules the places that the reasons rest on, so this is for `auto`."""
        if program.name in self._given:
            return
        self._given.add(program.name)
        for layer in self._layers:
            if not any(map(layer.is_for, names := {*loaded, *built_in_names()})):
                cause = f"no program of that name is loaded, only {', '.join(sorted(names))}"
                self._warn(f"{layer.where}: the tuning for '{layer.algorithm}' has no effect: {cause}")
        if not program.is_built_in:
            own = Tuning(program.vocabulary, [], program.default_tuning)
            self._warn_of(own, idle_settings(own))
        self._warn_of(tuning, idle_settings(tuning))

    def on_method(self, tuning: Tuning, method: str) -> None:
        self._warn_of(tuning, idle_under(tuning, method))

    def _warn_of(self, tuning: Tuning, idle: Iterable[tuple[KeyPath, str]]) -> None:
        for path, reason in idle:
            self._warn(describe(tuning, path, reason))

    def _warn(self, message: str) -> None:
        if message not in self._given:
            self._given.add(message)
            warnings.warn(message, HeteroWarning, stacklevel=2)
