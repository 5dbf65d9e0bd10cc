"""Data that decides where a round runs: tuning files, instruction counts, profiles and breakpoints."""
