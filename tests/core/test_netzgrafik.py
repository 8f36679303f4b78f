"""Netzgrafik-Editor's JSON: a small model-made file whose times are worked out here, and the Swiss one."""

import json
from dataclasses import replace

import pytest

import railloop
from builders import REAL, needs_real_data
from railloop import InputError
from railloop_core.clock import format_time

TIMES = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")


def drawing(**changes):
    """IC 1 runs A - B - C every other hour, and passes B. Its second section is drawn backwards, and listed first."""

    def section(number, source, target, minutes, travel):
        times = {
            name: {"time": minute % 60, "consecutiveTime": minute} for name, minute in zip(TIMES, minutes, strict=True)
        }
        ends = {"sourceNodeId": source, "targetNodeId": target}
        return {"id": number, "trainrunId": 1, **ends, **times, "travelTime": {"time": travel}}

    def node(number, *sections):
        ports = [{"id": 10 * number + section, "trainrunSectionId": section} for section in sections]
        return {"id": number, "betriebspunktName": "ABC"[number], "ports": ports}

    through = {"transitions": [{"port1Id": 11, "port2Id": 12, "isNonStopTransit": True}]}
    return {
        "nodes": [node(0, 1), node(1, 1, 2) | through, node(2, 2)],
        "trainrunSections": [section(2, 2, 1, (205, 275, 85, 155), 70), section(1, 0, 1, (65, 85, 275, 295), 20)],
        "trainruns": [{"id": 1, "name": "1", "categoryId": 0, "frequencyId": 0, "trainrunTimeCategoryId": 0}],
        "metadata": {
            "trainrunCategories": [{"id": 0, "shortName": "IC", "minimalTurnaroundTime": 4, "sectionHeadway": 2}],
            "trainrunFrequencies": [{"id": 0, "frequency": 120, "offset": 60}],
            "trainrunTimeCategories": [{"id": 0, "dayTimeInterval": [{"from": 360, "to": 600}]}],
        },
    } | changes


def read(folder, document, **options):
    (folder / "net.json").write_text(json.dumps(document))
    return railloop.read_case(folder / "net.json", **options)


def trains(case):
    frame = case.timetable.to_frame().fillna(-1)
    columns = ["service", "station", "arrival", "departure", "stop"]
    return sorted(tuple(map(tuple, calls[columns].to_numpy().tolist())) for _, calls in frame.groupby("train"))


def minutes(document):
    """Each run of each trainrun, with its interval and the minutes at which it begins and ends."""
    names = {node["id"]: node["betriebspunktName"].strip() for node in document["nodes"]}
    every = {row["id"]: row["frequency"] for row in document["metadata"]["trainrunFrequencies"]}
    runs = {row["id"]: (row["name"], every[row["frequencyId"]]) for row in document["trainruns"]}
    found = []
    for section in document["trainrunSections"]:
        here, there = names[section["sourceNodeId"]], names[section["targetNodeId"]]
        name, interval = runs[section["trainrunId"]]
        times = [(section[key]["time"], section[key]["consecutiveTime"] % interval) for key in TIMES]
        found += [(name, interval, here, there, *times[:2]), (name, interval, there, here, *times[2:])]
    return sorted(found)


def test_a_time_beyond_any_clock(tmp_path):
    document = drawing()
    document["trainrunSections"][1]["sourceDeparture"]["consecutiveTime"] = 1e308
    with pytest.raises(InputError, match=r"trainrunSections\[1\].sourceDeparture.consecutiveTime"):
        read(tmp_path, document)


def test_a_trainrun_becomes_a_service_and_its_trains(tmp_path):
    case = read(tmp_path, drawing())
    (service,) = case.services
    assert (service.name, set(service.stops), service.every, service.start) == ("IC 1", {"A", "C"}, 7200, 6 * 3600)
    frame = case.timetable.to_frame()
    at_b = frame[frame["station"] == "B"]
    assert sorted(map(format_time, at_b["departure"])) == ["07:25", "08:35", "09:25", "10:35", "11:25", "12:35"]
    assert not at_b["stop"].any()
    assert railloop.validate(case).findings == ()


def test_it_comes_back_from_a_round_trip(tmp_path):
    case = read(tmp_path, drawing())
    railloop.write(case, tmp_path / "again.json")
    assert minutes(json.loads((tmp_path / "again.json").read_text())) == minutes(drawing())
    assert trains(railloop.read_case(tmp_path / "again.json")) == trains(case)


def test_only_railloops_own_file_is_written_over(tmp_path):
    case = read(tmp_path, drawing())
    for _ in range(2):
        railloop.write(case, tmp_path / "again.json")
    with pytest.raises(InputError, match="not as railloop wrote it"):
        railloop.write(case, tmp_path / "net.json")


def test_demand_can_be_laid_beside_it(tmp_path):
    (tmp_path / "demand.csv").write_text("origin,destination,start,end,passengers\nA,C,06:00,08:00,10\n")
    assert read(tmp_path, drawing(), demand=tmp_path / "demand.csv").demand.passengers.sum() == 10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nodes": [{"id": "x"}]}, r"net.json: nodes\[0\].id: "),
        ({"trainruns": []}, r"trainrunSections\[0\].trainrunId: nothing has the id 1"),
        ({"trainrunSections": []}, "there are none"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, drawing(**changes))


def test_services_without_minutes_are_not_written(tmp_path):
    with pytest.raises(InputError, match="railloop timetable"):
        railloop.write(replace(read(tmp_path, drawing()), timetable=None), tmp_path / "out.json")


@needs_real_data
def test_the_swiss_netzgrafik_keeps_its_minutes(tmp_path):
    source = REAL / "netzgrafik/swiss-long-distance.json"
    case = railloop.read_case(source)
    assert (len(case.stations), len(case.services)) == (51, 23)
    assert railloop.validate(case).ok
    railloop.write(case, tmp_path / "case")
    railloop.write(railloop.read_case(tmp_path / "case"), tmp_path / "again.json")
    before, after = (json.loads(path.read_text(encoding="utf-8")) for path in (source, tmp_path / "again.json"))
    assert minutes(after) == minutes(before)
    assert trains(railloop.read_case(tmp_path / "again.json")) == trains(case)
