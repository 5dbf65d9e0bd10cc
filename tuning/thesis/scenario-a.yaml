# yaml-language-server: $schema=../schema.json
# The thesis's Figure 6, A: the producer always runs on the host, and the consumer on the device.
version: 1
algorithm: mis
method: luby
hot_vertices: 0%
kernels:
  randomize: {place: host}
  select: {place: device}
  deactivate: {place: device}
