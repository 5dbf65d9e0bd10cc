"""Timing hetero beside other libraries, on the same graph in the same run."""
