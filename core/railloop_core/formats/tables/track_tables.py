"""What reading running tracks, junctions and links needs beyond their cells: they must fit the case's other tables."""

from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import replace
from functools import partial

from railloop_core.errors import Problem, unknown
from railloop_core.formats.cells.parsers import NO_VALUE, without_point
from railloop_core.formats.cells.table import Table
from railloop_core.model.circulation import TrainLink
from railloop_core.model.infrastructure import Section, Station
from railloop_core.model.infrastructure_checks import running_track_faults
from railloop_core.model.tables import Tables
from railloop_core.notices import some_of

JUNCTION_STATIONS = ("station", "from", "to", "other_from", "other_to")
_WILDCARDS = NO_VALUE | {"*", "any", "all"}


def with_sound_tracks(sections: tuple[Section, ...], table: Table) -> tuple[Section, ...]:
    """People also write 2 for double track, so the reading is stated, and counts that cannot hold are ignored."""
    meaning = "counts the running tracks in one direction"
    for row, _, cause in running_track_faults(sections):
        words = f"ignored the column tracks, which on line {table.lines[row]} {cause}; it {meaning}"
        table.notice("column_unreadable", words)
        return tuple(replace(section, tracks=None) for section in sections)
    if several := [section for section in sections if (section.tracks or 1) > 1]:
        first = several[0]
        table.notice(
            "tracks_side_by_side",
            f"tracks {meaning}, so {first.from_station} -> {first.to_station} has {first.tracks} side by side; "
            "for ordinary double track, write 1 or leave it blank",
        )
    return sections


def note_useless_loops(stations: Sequence[Station], table: Table) -> None:
    """Elsewhere `tracks` is for each direction, so people write 1 for a loop too."""
    if names := [station.name for station in stations if station.loop and station.tracks == 1]:
        words = f"no trains can cross at {some_of(names)}: at a loop, tracks counts both directions, so write 2"
        table.notice("loop_without_tracks", words)


def plain_junctions(table: Table, stations: Container[str], platforms: Container[str]) -> Table:
    """People write "any" or a dash for the blank that matches every train, and a data frame writes platform 1 as 1.0.

    A text that names one of these stations or platforms stays as it is.
    """

    def plain(known: Container[str], text: str) -> str:
        return text if text in known else "" if text.casefold() in _WILDCARDS else without_point(text)

    table = table.renamed(JUNCTION_STATIONS, partial(plain, stations))
    return table.renamed(("platform", "other_platform"), partial(plain, platforms))


def dangling_links(links: Sequence[TrainLink], trains: Collection[str], stations: Collection[str]) -> Iterator[Problem]:
    """A problem for each name that is not among these trains and stations."""
    for row, link in enumerate(links):
        for column, name in (("train", link.train), ("other", link.other)):
            if name not in trains:
                yield Problem(unknown("train", name, trains) if name else "is blank", "links", row=row, column=column)
        for column, name in (("from", link.from_station), ("to", link.to_station)):
            if name and name not in stations:
                yield Problem(unknown("station", name, stations), "links", row=row, column=column)


def train_names(case: Tables) -> set[str]:
    """Those in the timetable, and those requested."""
    return {*(case.timetable.trains if case.timetable else ()), *(request.train for request in case.requests)}


def links_in_use(case: Tables) -> list[TrainLink]:
    """Without those whose trains or stations the case lacks."""
    trains, stations = train_names(case), {"", *(station.name for station in case.stations)}
    return [
        link
        for link in case.links
        if {link.train, link.other} <= trains and {link.from_station, link.to_station} <= stations
    ]
