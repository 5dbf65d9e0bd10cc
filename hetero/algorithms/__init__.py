"""The graph algorithms. They use only what the runtime offers to every program."""

from hetero.algorithms import bfs, maxflow, mis, sssp

PROGRAMS = {program.name: program for program in (mis.PROGRAM, bfs.PROGRAM, sssp.PROGRAM, maxflow.PROGRAM)}
