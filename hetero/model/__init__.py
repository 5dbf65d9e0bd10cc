"""What decides where a round runs: tuning files, instruction counts, profiles and breakpoints."""

from hetero.model.breakpoints import breakpoint_percent

__all__ = ["breakpoint_percent"]
