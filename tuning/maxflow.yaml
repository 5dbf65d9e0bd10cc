# yaml-language-server: $schema=schema.json
version: 1
algorithm: maxflow
kernels:
  push: {place: {above: device, below: host, breakpoint: measured}}
  adjust: {place: {above: device, below: host, breakpoint: measured}}
  bfs: {place: {above: device, below: host, breakpoint: measured}}
knobs:
  # The work between two global relabellings, as a percentage of the usual.
  relabel_interval: 100
  # method: auto turns to the serial discharge when fewer than 1/this of the vertices are active.
  serial_ratio: 64
