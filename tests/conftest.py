from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from network import Network

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def network():
    with ExitStack() as stack:
        yield Network(stack)
