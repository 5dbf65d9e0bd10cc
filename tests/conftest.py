import os
from pathlib import Path

import pytest

import hetero
from hetero.engines.opencl.devices import HOW_TO_GET_A_DRIVER, TIERS

# CPU devices forgive a missing map or copy, so every test runs with ownership enforced.
os.environ.setdefault("HETERO_STRICT", "1")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests away from the user's own profiles and self-test findings."""
    os.environ["HETERO_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def device():
    """The device under test, which HETERO_TEST_DEVICE may name. Its absence is a failure, never a skip."""
    found = hetero.Runtime(os.getenv("HETERO_TEST_DEVICE", "auto")).device
    if found is None:
        pytest.fail(f"the tests need an OpenCL device. {HOW_TO_GET_A_DRIVER}")
    return found


@pytest.fixture(params=TIERS)
def tier(request, device):
    return require_tier(device, request.param)


@pytest.fixture
def fine(device):
    return require_tier(device, "fine")


def require_tier(device, tier):
    if tier not in device.tiers:
        (pytest.fail if os.getenv("CI") else pytest.skip)(f"{device} has no {tier} tier")
    return tier


@pytest.fixture(scope="session")
def corpus():
    folder = Path(__file__).parents[2] / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("there is no corpus beside the project")
    return folder
