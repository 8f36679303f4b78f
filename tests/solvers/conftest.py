import math

import pytest

from railloop_core.budget import limited_work


@pytest.fixture(autouse=True)
def time_limits_count_work():
    """So that no solver's answer depends on the machine's speed."""
    with limited_work(math.inf):
        yield
