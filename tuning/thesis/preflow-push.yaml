# yaml-language-server: $schema=../schema.json
# The thesis's section VI.II. A turn of bfs is one whole search, with all its levels.
version: 1
algorithm: maxflow
method: synchronous
kernels:
  push: {place: device}
  adjust: {place: host}
  bfs: {place: {first: device, then: host}}
