from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Derandomised, so that every run tries the same examples; no deadline, as kernels compile.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public path files are not in ../shared/data")
    return folder
