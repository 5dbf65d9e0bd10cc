# yaml-language-server: $schema=schema.json
version: 1
algorithm: mis
overlap: 80%        # the thesis gains no time beyond this, and polls more
hot_vertices: 10%
kernels:
  # method: luby
  randomize: {place: host, hint: compute}
  select: {place: {above: device, below: host, breakpoint: measured}}
  deactivate: {place: {above: device, below: host, breakpoint: measured}}

  # method: auto. While `exclude` stays on the host, `classify` and `sweep` find the same set faster.
  exclude: {place: host}
