import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def nx():
    """NetworkX with the checkout's backend, whether or not it is installed and whoever imported NetworkX first."""
    import networkx
    from networkx.utils import backends

    runpy.run_path(str(Path(__file__).parents[2] / "tools" / "entry_points.py"))["expose"]()
    if "hetero" not in backends.backends:
        backends.backends.update(backends._get_backends("networkx.backends"))
        networkx.config = backends._set_configs_from_environment()
        backends._dispatchable.__call__ = backends._dispatchable._call_if_any_backends_installed
    networkx.config.warnings_to_ignore.add("cache")
    return networkx
