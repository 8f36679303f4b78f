import pytest

from railloop_core.budget import limited_work


@pytest.fixture(autouse=True, scope="module")
def little_work():
    """Time limits count work, so that no plan depends on the machine's speed."""
    with limited_work(2):
        yield
