"""Measuring the built-in algorithms: their trials, and the experiments of Eryilmaz's thesis."""
