"""The maps of the network, and the table of its services."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from railloop import figures
from railloop._report.parts import Chapter, PageTable, Picture, Text
from railloop._report.passenger_timetables import anchor_of, route_of
from railloop._report.pictures import inches_of, page_ems, picture
from railloop._report.subject import Subject
from railloop.figures._network import legend_rows
from railloop.figures._schematic import height_in_ems, schematic_of
from railloop_core.clock import MINUTE, format_duration, format_time
from railloop_core.errors import InputError
from railloop_core.model.case import Case
from railloop_core.model.service import Service, rows_by_service
from railloop_core.model.service_trains import ServiceTrains, service_trains_of

_TALLEST_MAP_EMS = 62
# Maps of so few stand side by side.
_FEW_STATIONS = 14


def network_section(subject: Subject, case: Case) -> Chapter:
    return Chapter("Network", "", _maps(subject, case), [_services_table(subject, case)] if case.services else [])


def _maps(subject: Subject, case: Case) -> list[Picture]:
    simulation = subject.simulation if "loads" in subject.tables else None
    if not case.services and not simulation:
        return []
    try:
        schematic = schematic_of(case)
    except InputError:
        return []
    # The charts of load by section already show all of a single line.
    if schematic.is_straight and not case.services:
        return []
    is_wide = not (case.services and simulation) or schematic.is_straight or len(schematic.places) > _FEW_STATIONS
    ems = min(height_in_ems(schematic, page_ems(is_wide), legend_rows(case)), _TALLEST_MAP_EMS)
    drawn = partial(picture, wide=is_wide, inches=inches_of(ems))
    maps = drawn("Services", "A dot is a stop. Not to scale.", partial(figures.plot_services, case=case))
    if simulation:
        caption = "Width is the passengers, both ways." + " Colour is the fullest hour and direction." * bool(
            subject.tables["loads"]["seats"].any()
        )
        maps += drawn("Loads", caption, partial(figures.plot_network_load, simulation=simulation, case=case))
    return maps


def _services_table(subject: Subject, case: Case) -> PageTable:
    loads = subject.tables.get("loads")
    headings = ["Service", "Route", "Intervals", "Trains (a day)", "Journey (min)"]
    if loads is not None:
        headings += ["Boardings (a day)", "Mean load (of seats)", "Fullest train (of seats)"]
    rows = []
    for number, (name, periods) in enumerate(rows_by_service(case.services).items()):
        directions = [found for found in service_trains_of(case) if found.name == name and len(found.calls)]
        row: list[Text | str] = [
            Text(name, f"#{anchor_of(number)}" if directions else ""),
            route_of(periods[0]),
            "; ".join(_intervals(periods)),
        ]
        measured = list(_figures(subject, case, directions)) if directions else []
        rows.append([*row, *measured, *[""] * (len(headings) - len(row) - len(measured))])
    caption = "A journey is the median from end to end. Loads are means over the simulated days."
    return PageTable("Services", caption if loads is not None else "", headings, rows, headings[3:])


def _intervals(periods: Sequence[Service]) -> Iterator[str]:
    """Periods that differ only in their minutes or the length of their trains are given as one."""
    start = periods[0].start
    for period, following in zip(periods, [*periods[1:], None], strict=True):
        if following and (following.start, following.every) == (period.end, period.every):
            continue
        yield f"{format_time(start)}–{format_time(period.end)} every {format_duration(period.every)}"
        start = following.start if following else start


def _figures(subject: Subject, case: Case, directions: Sequence[ServiceTrains]) -> Iterator[str]:
    timetable = case.timetable
    assert timetable
    first, last = (np.concatenate([direction.calls[:, end] for direction in directions]) for end in (0, -1))
    yield f"{len(first):,}"
    yield f"{np.median(timetable.arrival[last] - timetable.departure[first]) / MINUTE:,.0f}"
    if "loads" not in subject.tables:
        return
    trains = [timetable.trains[train] for train in timetable.train[first]]
    by_train, hops = (_of_trains(subject.tables[name], trains) for name in ("by_train", "loads"))
    yield f"{by_train['boarded'].sum():,.0f}"
    if len(seated := hops[hops["seats"] > 0]):
        yield f"{seated['passengers'].sum() / seated['seats'].sum():.0%}"
        yield f"{(seated['passengers'] / seated['seats']).max():.0%}"


def _of_trains(table: pd.DataFrame, trains: Sequence[str]) -> pd.DataFrame:
    return table[table["train"].isin(trains)]
