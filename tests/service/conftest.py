import math

import grpc
import pytest

import railloop
from railloop_core.budget import limited_work
from servers import Server


@pytest.fixture(autouse=True)
def time_limits_count_work():
    """As they do on the servers, so that both sides give the same answer."""
    with limited_work(math.inf):
        yield


@pytest.fixture(scope="session")
def hasty(tmp_path_factory):
    """A server that gives work a second, and keeps no job that has ended."""
    with Server(tmp_path_factory.mktemp("hasty"), "--max-seconds", 1, "--retention-days", 0) as started:
        yield started


@pytest.fixture
def channel(server):
    """With gRPC's default limits, as a client in another language would have."""
    with grpc.insecure_channel(server) as opened:
        yield opened


@pytest.fixture(scope="session")
def tianjin():
    return railloop.example("beijing-tianjin")
