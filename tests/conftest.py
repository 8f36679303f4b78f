import gc
import json
import math
import os

import pytest

import railloop
from builders import write_files
from commands import exit_status
from railloop_client import Client
from railloop_core.budget import limited_work
from servers import PATIENCE, Server

# With it, the command line would break its lines. pytest-xdist's workers may inherit one.
os.environ.pop("COLUMNS", None)


@pytest.fixture(scope="module", autouse=True)
def quick_garbage_collection():
    """Compiled kernels and libraries keep millions of objects alive, which each full collection would search again."""
    gc.set_threshold(20_000, 20, 20)
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def planned():
    """Wuhan-Hefei, from demand to simulation by the study's model."""
    with limited_work(math.inf):
        return railloop.plan(railloop.example("wuhan-hefei"), model="frequency", rounds=0, runs=3, seed=5)


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """A real server process on loopback, for every test that neither kills it nor needs flags of its own."""
    with Server(tmp_path_factory.mktemp("server"), "--workers", 2, "--metrics-port", 0) as started:
        yield started


@pytest.fixture(scope="session")
def server(shared_server):
    return shared_server.address


@pytest.fixture
def client(server):
    with Client(server, timeout=PATIENCE) as connected:
        yield connected


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in `tmp_path`, checks its exit status, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        with limited_work(math.inf):
            ended = exit_status(arguments)
        printed = capsys.readouterr()
        assert ended == status, printed
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err

    return command


@pytest.fixture
def small_case(tmp_path):
    """Three stations, as a newcomer would type them."""
    return write_files(
        tmp_path / "small",
        case_toml="""
            name = "Small"
            [classes.local]
            seats = 200
            [rules]
            min_dwell = 1
            min_turn = 10
            [rules.headway]
            departure = 3
            arrival = 3
            [frequency]
            min_interval = 15
        """,
        stations_csv="station,km,tracks\nAsh,0,\nBirch,12.5,1\nCedar,30,",
        sections_csv="from,to,class,run,start_add,stop_add\nAsh,Birch,,8,1,1\nBirch,Cedar,,11,1,1",
        demand_csv="origin,destination,start,end,passengers\nAsh,Cedar,07:00,09:00,600\nBirch,Cedar,07:00,09:00,200\nCedar,Ash,07:00,09:00,400",
    )


@pytest.fixture
def feed(tmp_path):
    """A model-made feed: a stopping train, an express that lists only its stops, a return train and a bus."""
    return write_files(
        tmp_path / "feed",
        stops_txt="stop_id,stop_name,stop_lat,stop_lon\nNA,Ash,50.0,8.0\n007,Birch,50.1,8.0\n1e3,Cedar,50.2,8.0",
        routes_txt="route_id,route_short_name,route_type\nr,R,2\nb,B,3",
        calendar_txt="""
            service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date
            week,1,1,1,1,1,0,0,20260105,20260131
            rest,0,0,0,0,0,1,1,20260105,20260131
        """,
        trips_txt="route_id,service_id,trip_id\nr,week,null\nr,week,fast\nr,week,back\nr,rest,sunday\nb,week,bus",
        stop_times_txt="""
            trip_id,arrival_time,departure_time,stop_id,stop_sequence
            null,5:07:00,5:07:00,NA,1
            null,05:17:00,05:17:00,007,2
            null,05:37:00,05:37:00,1e3,3
            fast,24:03:30,24:03:30,NA,1
            fast,24:24:30,24:24:30,1e3,2
            back,06:30:00,06:30:00,NA,30
            back,06:00:00,06:00:00,1e3,4
            back,06:20:00,06:20:00,007,20
            sunday,05:10:00,05:10:00,NA,1
            sunday,05:20:00,05:20:00,007,2
            bus,05:00:00,05:00:00,NA,1
            bus,05:50:00,05:50:00,1e3,2
        """,
    )
