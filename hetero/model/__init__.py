"""What runs programs to learn about them: calibration, explanation and tuning."""

from typing import TYPE_CHECKING

from hetero.lazy import on_first_mention
from hetero.policy.breakpoints import breakpoint_percent

if TYPE_CHECKING:
    from hetero.model.calibration import calibrate
    from hetero.model.explanation import explain
    from hetero.model.tuner import tune

__all__ = ["breakpoint_percent", "calibrate", "explain", "tune"]

__getattr__, __dir__ = on_first_mention(
    __name__, calibrate="calibration", explain="explanation", tune="tuner"
)
