# Every key of version 1. Later versions must go on reading this file to the same settings.
version: 1
algorithm: mis
method: luby
overlap: 70%
hot_vertices: 2.5%
kernels:
  randomize: {place: both, hint: compute, parallel_above: 100}
  select:
    place: {above: device, below: host, breakpoint: 26.3%}
    instructions: {scalar: 102, vector: 100}
    work_group: 64
    share_above: 32
    local_queue: 16
    polls: 8
  deactivate:
    place: {first: device, then: host}
---
version: 1
algorithm: bfs
knobs:
  check: bitwise
  unroll: 4
kernels:
  top_down:
    place: {breakpoint: 4096}
