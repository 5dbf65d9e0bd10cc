# yaml-language-server: $schema=../schema.json
# The thesis's Figure 6, C: the producer and the consumer both change engines.
version: 1
algorithm: mis
method: luby
hot_vertices: 0%
kernels:
  randomize: {place: {first: host, then: device}}
  select: {place: {first: device, then: host}}
  deactivate: {place: {first: device, then: host}}
