"""The units, the platforms and the running tracks of the trains."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby

import numpy as np

from railloop import figures
from railloop._report.breakdowns import MOST_ROWS
from railloop._report.diagram import train_link
from railloop._report.parts import Chapter, PageTable, Picture, Text
from railloop._report.pictures import picture
from railloop._report.subject import Subject
from railloop.figures._occupation import PlatformUse
from railloop_core.clock import format_time
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.rules.running_tracks import track_counts

_MOST_STATIONS_DRAWN = 3
_PLATFORM_CAPTIONS = {
    "named": "at the platform that it states, or else at one that works.",
    "stated": "at the platform that it states.",
    "counted": "on the lowest free track.",
    "unknown": "on the lowest free track. The case does not say how many tracks there are; these are the ones that it needs.",
}
_LINK_WORDS = {
    "through": ("goes on as", "goes on from"),
    "next": ("its unit then works", "its unit comes from"),
    "coupled": ("coupled with", "coupled with"),
    "duplicate": ("also published as", "duplicate of"),
}


def units_and_platforms(subject: Subject, case: Case) -> Chapter:
    if not case.timetable:
        return Chapter("Units and platforms")
    occupation = PlatformUse(case)
    caption = "A bar for each train that a unit works."
    if (occupation.moves.leaving_length > 1).any():
        caption += " It is underlined where the unit is coupled to others; ×2 is a train of two units."
    pictures = picture("Units", caption, partial(figures.plot_units, case=case), wide=True, inches=None)
    pictures += _platform_charts(subject, occupation)
    return Chapter("Units and platforms", pictures=pictures, tables=list(_train_table(subject, occupation.moves)))


def _platform_charts(subject: Subject, occupation: PlatformUse) -> Iterator[Picture]:
    case, index, busiest = occupation.moves.case, occupation.moves.network.index, occupation.busiest_stations()
    unknown = [name for name in busiest if occupation.kind(index[name]) == "unknown"]
    if not case.circulation and len(unknown) == len(busiest):
        return
    overfull = {found.place for found in subject.planned_findings if found.rule in ("tracks", "platform")}
    stations = dict.fromkeys([*(name for name in busiest if name in overfull), *busiest[:1], *unknown[:1]])
    for name in list(stations)[:_MOST_STATIONS_DRAWN]:
        caption = (
            f"A bar for each train that stands, or unit that turns, {_PLATFORM_CAPTIONS[occupation.kind(index[name])]}"
        )
        draw = partial(figures.plot_tracks, case=case, station=name)
        yield from picture("Platform tracks", caption, draw, wide=True, inches=None)


def _train_table(subject: Subject, moves: Movements) -> Iterator[PageTable]:
    """It has only the columns that the case has data for, and is left out if it would say no more than the diagram."""
    timetable = moves.timetable
    trains = np.argsort(timetable.departure[timetable.first], kind="stable")[:MOST_ROWS].tolist()
    hops = [range(timetable.offsets[train], timetable.offsets[train + 1] - 1) for train in trains]
    columns: dict[str, list[str]] = {}
    if (timetable.platform != "").any():
        columns["Platforms"] = [_platforms(moves, range(own.start, own.stop + 1)) for own in hops]
    if (timetable.track > 1).any():
        tracks = np.where(track_counts(moves) > 1, timetable.track, 1)
        columns["Running track"] = [_along(moves, own, (str(track or "any") for track in tracks[own])) for own in hops]
    if (moves.leaving_length > 1).any():
        columns["Length (units)"] = [_along(moves, own, map(str, moves.leaving_length[own])) for own in hops]
    if moves.case.links:
        links = _links(moves.case)
        columns["Links"] = ["; ".join(links.get(timetable.trains[train], ())) for train in trains]
    if not columns:
        return
    if moves.case.circulation:
        workers = _workers(moves)
        columns["Worked by"] = [", ".join(workers.get(train, ())) for train in trains]
    rows: list[tuple[Text | str, ...]] = [
        (
            Text(timetable.trains[train], train_link(subject, timetable.trains[train])),
            format_time(int(moves.departure[own.start])),
            moves.station_name(own.start),
            moves.station_name(own.stop),
            *cells,
        )
        for train, own, *cells in zip(trains, hops, *columns.values(), strict=True)
    ]
    caption = "In order of departure."
    if len(trains) < len(timetable):
        caption += f" The first {len(trains):,} of {len(timetable):,}; point at any train in the diagram for its own."
    yield PageTable("Trains", caption, ("Train", "Leaves", "From", "To", *columns), rows)


def _platforms(moves: Movements, calls: range) -> str:
    platform = moves.timetable.platform
    return "; ".join(f"{moves.station_name(call)} {platform[call]}" for call in calls if platform[call])


def _along(moves: Movements, hops: range, values: Iterable[str]) -> str:
    """Such as "2; 1 from C"."""
    changes = [next(group) for _, group in groupby(zip(hops, values, strict=True), key=lambda pair: pair[1])]
    return "; ".join(
        value if hop == hops.start else f"{value} from {moves.station_name(hop)}" for hop, value in changes
    )


def _links(case: Case) -> dict[str, list[str]]:
    links: dict[str, list[str]] = {}
    for link in case.links:
        onwards, backwards = _LINK_WORDS[link.kind]
        links.setdefault(link.train, []).append(f"{onwards} {link.other}")
        links.setdefault(link.other, []).append(f"{backwards} {link.train}")
    return links


def _workers(moves: Movements) -> dict[int, list[str]]:
    workers: dict[int, list[str]] = {}
    for unit in moves.workings:
        for name, train, first, last in unit:
            is_part = moves.is_through[first] or moves.is_through[last]
            part = f" ({moves.station_name(first)}–{moves.station_name(last)})" if is_part else ""
            workers.setdefault(train, []).append(name + part)
    return workers
