import gc
import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from sdpbb.compiler import build
from sdpbb.compiler.source import Unit
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.log import Log

gc.set_threshold(50_000)  # Each full collection looks through the million objects of numba.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # Inputs grow from seeds, which do not shrink.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def kernels_are_as_declared():
    """`sdpbb compile` goes by the annotations, so every call of a kernel must agree with them."""
    before = len(build._loaded)
    yield
    new = [unit for unit in list(build._loaded)[before:] if unit.name.startswith("sdpbb.")]
    new = [unit for unit in new if not unit.source.inner]
    for unit in new:
        assert unit.arguments == Unit.declared(unit.source).arguments, unit.source.address


@pytest.fixture
def a_slice_takes_a_second(monkeypatch):
    """Make a time limit end a search at the same place on every machine, however busy."""
    slices = Counter()

    def counted(*arguments, watch=Log.watch):
        slices[Clock.current()] += 1
        watch(*arguments)

    monkeypatch.setattr(Log, "watch", counted)
    monkeypatch.setattr(Clock, "seconds", property(lambda clock: float(slices[clock])))


@pytest.fixture
def data():
    if not os.environ.get("SDPBB_DATA"):
        pytest.skip("SDPBB_DATA does not name the folder of public instances")
    return Path(os.environ["SDPBB_DATA"])
