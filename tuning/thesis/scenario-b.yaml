# yaml-language-server: $schema=../schema.json
# The thesis's Figure 6, B: after the consumer's first round on the device, everything runs on the host.
version: 1
algorithm: mis
method: luby
hot_vertices: 0%
kernels:
  randomize: {place: host}
  select: {place: {first: device, then: host}}
  deactivate: {place: {first: device, then: host}}
