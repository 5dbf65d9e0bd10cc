"""What runs programs to learn about them: calibration, explanation and tuning."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hetero.policy.breakpoints import breakpoint_percent

if TYPE_CHECKING:
    from hetero.model.calibration import calibrate
    from hetero.model.explanation import explain
    from hetero.model.tuner import tune

__all__ = ["breakpoint_percent", "calibrate", "explain", "tune"]

# Few programs need these, so they load on first use.
_MODULES = {"calibrate": "calibration", "explain": "explanation", "tune": "tuner"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
