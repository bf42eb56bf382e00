import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference data that may not be bundled."""
    folder = os.environ.get("BAYES_SRGM_REFERENCE_DATA")
    if not folder:
        pytest.skip("set BAYES_SRGM_REFERENCE_DATA to the folder of reference data, which are not part of the project")
    assert Path(folder).is_dir(), f"BAYES_SRGM_REFERENCE_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()
