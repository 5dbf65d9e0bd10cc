# Tuned with 2 host threads and a test device, over 9 candidates.
# The search was interrupted, so no fresh runs confirmed this: 2 ms, against 3 ms.
version: 1
algorithm: mis
# The method that method='auto' stands for. It was auto.
method: luby
# Consumers start when all but this much is produced. It was 80%.
overlap: 50%
# This share of the items, the widest, is produced first. It was 10%.
hot_vertices: 2%
kernels:
  select:
    # Where the kernel runs. It was {above: device, below: host, breakpoint: measured}.
    place: {above: device, below: host, breakpoint: 64}
    # Lanes in a work-group. It was auto.
    work_group: 64
  deactivate:
    # Where the kernel runs. It was {above: device, below: host, breakpoint: measured}.
    place: both
