"""Fleets that were worked out independently, on other people's data."""

import csv
import io
import zipfile

import railloop
from builders import REAL, needs_real_data
from railloop import Status
from unit_cases import broken

pytestmark = needs_real_data


def circulated(name, date, turn):
    case = railloop.read_case(REAL / "gtfs" / f"{name}.zip", date=date)
    return railloop.circulate(case.with_settings(rules={"min_turn": turn}))


def test_amsterdam_vlissingen_needs_22_units():
    result = railloop.circulate(railloop.read_case(REAL / "amsterdam-vlissingen"))
    assert (result.status, result.figures["units"], result.figures["least_units"]) == (Status.OPTIMAL, 22, 22)
    assert not broken(result.solution)


def test_septas_through_trains_need_no_turn():
    result = circulated("septa-2026", "2026-03-30", 10)
    assert (result.status, result.figures["units"]) == (Status.OPTIMAL, 70)
    assert [link.kind for link in result.solution.links] == ["through"] * 223
    assert railloop.validate(result.solution).ok


def test_no_romanian_unit_changes_operator():
    with zipfile.ZipFile(REAL / "gtfs" / "romania-2024.zip") as feed:
        routes, trips = (
            list(csv.DictReader(io.StringIO(feed.read(name).decode("utf-8-sig"))))
            for name in ("routes.txt", "trips.txt")
        )
    agency = {route["route_id"]: route["agency_id"] for route in routes}
    operator = {trip["trip_id"]: agency[trip["route_id"]] for trip in trips}
    units = circulated("romania-2024", "2024-06-17", 10).solution.circulation
    operators = [{operator[train] for train in unit.trains} for unit in units]
    assert max(map(len, operators)) == 1
    assert len(set.union(*operators)) > 1
