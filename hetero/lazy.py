"""Parts of a package that load when first named, so that `import hetero` stays quick."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_first_mention(
    package: str, *modules: str, **members: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for these modules and for each member of the module given for it."""
    found = vars(sys.modules[package])

    def find(name: str) -> Any:
        if name in modules:
            return import_module(f"{package}.{name}")
        if name in members:
            return found.setdefault(name, getattr(import_module(f"{package}.{members[name]}"), name))
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*found, *modules, *members})
