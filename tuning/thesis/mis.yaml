# yaml-language-server: $schema=../schema.json
# The thesis's Figures 15 and 16: the consumers leave the device at the breakpoint of Equation 1.
version: 1
algorithm: mis
method: luby
overlap: 80%
hot_vertices: 0%
kernels:
  randomize: {place: host}
  select: {place: {above: device, below: host, breakpoint: model}}
  deactivate: {place: {above: device, below: host, breakpoint: model}}
