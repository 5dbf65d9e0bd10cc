"""Measuring the built-in algorithms: their trials, and the experiments of Eryilmaz's thesis."""

from hetero.lazy import on_first_mention

__getattr__, __dir__ = on_first_mention(__name__, "gain", "thesis", "workloads")
