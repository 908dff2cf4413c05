import os
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the other cores have tests of their own
sys.modules["rfc3987_syntax"] = None  # as in src/stage.py
os.environ.pop("RITORNELLO_SCHEDULER", None)


def pytest_runtest_setup(item):
    if item.get_closest_marker("mirror") and not os.environ.get("RITORNELLO_MIRROR"):
        pytest.skip("RITORNELLO_MIRROR is not set")
