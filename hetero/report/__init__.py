"""Showing a run: its trace as a Perfetto file or a picture, and the energy that it took."""

from hetero.report.energy import EnergyMeter
from hetero.report.traces import write_trace

__all__ = ["EnergyMeter", "write_trace"]
