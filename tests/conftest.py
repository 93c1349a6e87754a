import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # Inputs grow from seeds, which do not shrink.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def data():
    if not os.environ.get("SDPBB_DATA"):
        pytest.skip("SDPBB_DATA does not name the folder of public instances")
    return Path(os.environ["SDPBB_DATA"])
