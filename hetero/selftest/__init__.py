"""Checks that a device does what it claims. They run in child processes, as a driver may hang or crash."""

from hetero.selftest.supervisor import Outcome, check_tier, identify, remember

__all__ = ["Outcome", "check_tier", "identify", "remember"]
