"""Many-source jobs on an executor or a Dask cluster. The NetworkX backend is in `networkx`."""

from hetero.interop.jobs import average_distance, depths, distances

__all__ = ["average_distance", "depths", "distances"]
