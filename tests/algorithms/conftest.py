import pytest

import hetero

SETUPS = [
    "host",
    "host-watched",
    "device-fine",
    "device-coarse",
    "device-buffer",
    "both-fine",
    "both-coarse",
    "both-buffer",
]


@pytest.fixture(scope="session")
def runtimes(device):
    return {tier: hetero.Runtime(device, 3, tier) for tier in device.tiers}


@pytest.fixture(params=SETUPS)
def everywhere(request, runtimes):
    """Keyword arguments for each placement and tier."""
    placement, _, tier = request.param.partition("-")
    if tier == "watched":  # so that a small graph takes rounds too
        return {"placement": placement, "runtime": runtimes["buffer"], "time_limit": 1e6}
    if tier and tier not in runtimes:
        pytest.skip(f"the device has no {tier} tier")
    return {"placement": placement, "runtime": runtimes[tier or "buffer"]}


@pytest.fixture(params=["host", "device"])
def each_engine(request, runtimes):
    return {"placement": request.param, "runtime": next(iter(runtimes.values()))}
