from dataclasses import replace

import pytest

import railloop
from builders import case, demand, line
from railloop import Junction, Section, Service, Station, Unit
from railloop_core.clock import HOUR, format_time
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.model.infrastructure import Platform

ODD_NAMES = ("<script>", "</script><img src=x onerror=alert(1)>", "=1+1", "$a$ 北京", "<!--")


@pytest.fixture(scope="session")
def branching():
    """A line A-B-C-D with a branch C-E, under the odd names. `late` follows `early` too closely on the branch."""
    plain = case(
        {
            "G1": "G: A 07:00, B (07:10), C 07:20-07:22, D 07:32",
            "D2": "D: D 09:00, C 09:12-09:14, B 09:26-09:28, A 09:40",
            "early": "D: B 15:00, C 15:10-15:11, E 15:30",
            "late": "D: C 15:12, E 15:35",
        },
        "ABCDE",
        name="<b>Odd</b>",
        classes={"G": {"seats": 200}, "D": {"seats": 400}},
        rules={"headway": {"departure": 3}, "skylight": ["00:00", "07:00"]},
        demand=demand(("A", "D", "06:00", "06:50", 5000), ("D", "A", "08:00", "08:50", 100)),
    )
    return replace(
        plain,
        settings=plain.settings.updated(
            {"simulation": {"incidents": [{"train": "D2", "station": ODD_NAMES[3], "delay": 12}], "recovery": 0}}
        ),
        stations=tuple(map(Station, ODD_NAMES)),
        timetable=replace(plain.timetable, stations=ODD_NAMES),
        demand=replace(plain.demand, stations=ODD_NAMES),
    )


@pytest.fixture(scope="session")
def branching_plan(branching):
    return railloop.plan(branching, rounds=0, runs=3, seed=7)


@pytest.fixture(scope="session")
def splitting():
    """`front` and `rear` part at B, where a third unit is taken off. Only platform 1 leads to D."""
    plain = case(
        {
            "front": "A 06:00, B 06:20-06:30, C 06:50",
            "rear": "A 06:00, B 06:20-06:35, D 06:55",
            "local": "A 05:50, B 06:15-06:40, C 07:00",
        },
        sections=line("AB", tracks=2) + line("BC") + line("BD"),
        classes={"train": {"max_units": 2}},
        platforms=(Platform("B", "1"), Platform("B", "2", ("A", "C")), Platform("B", "bay", ("A",))),
        links=(TrainLink("front", "rear", "coupled"),),
        units=["front", "rear", "local"],
    )
    return replace(
        plain,
        stations=[Station(name, couples=True) for name in "ABCD"],
        timetable=replace(plain.timetable, track=[2] + [0] * 8, platform=["", "1"] + [""] * 7),
        circulation=(*plain.circulation, Unit("extra", ("front",), (Part("A", "B"),))),
    )


@pytest.fixture(scope="session")
def serving():
    """Two services from A, which part at B. Only one stops there."""
    trains = {"fast": "A 06:05, B (06:14), D 06:25"}
    for start in (*range(6 * HOUR, 8 * HOUR + 1, 900), 9 * HOUR):
        leaves, arrives, goes_on, ends = (format_time(start + seconds) for seconds in (0, 610, 750, 1330))
        trains[f"m{start}"] = f"A {leaves}, B {arrives}-{goes_on}, C {ends}"
    services = (
        Service("Main", tuple("ABC"), 6 * HOUR, 8 * HOUR, 900, one_way=True),
        Service("Main", tuple("ABC"), 8 * HOUR, 9 * HOUR, HOUR, one_way=True),
        Service("<b>Fast", tuple("AD"), 6 * HOUR, 6 * HOUR + 60, HOUR, one_way=True),
    )
    return case(trains, classes={"train": {"seats": 100}}, services=services)


@pytest.fixture(scope="session")
def crossing():
    """`in` crosses the path of `out` too soon at Fork, and `second` follows `first` into the branch's one block."""
    plain = case(
        {
            "out": "City 08:00, Fork 08:05, Branch 08:11",
            "in": "Main 07:58, Fork 08:06, City 08:11",
            "first": "City 08:55, Fork 09:00, Branch 09:06",
            "second": "City 08:58, Fork 09:03, Branch 09:09",
        },
        ["City", "Fork", "Main", "Branch"],
        sections=(*line(["City", "Fork", "Main"], 5), Section("Fork", "Branch", 360, blocks=1)),
        junctions=(Junction("Fork", "City", "Branch", "Main", "City", 120),),
        services=(
            Service("Out", ("City", "Fork", "Branch"), 8 * HOUR, 8 * HOUR + 60, HOUR, one_way=True),
            Service("In", ("Main", "Fork", "City"), 7 * HOUR + 1800, 8 * HOUR, HOUR, one_way=True),
        ),
    )
    return replace(plain, stations=[Station(station.name) for station in plain.stations])
