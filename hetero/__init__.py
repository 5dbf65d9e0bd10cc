"""Irregular programs on the CPU and GPU of one chip, over shared memory."""
