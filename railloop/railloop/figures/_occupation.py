"""Which train stands at which platform of a station, as the rules `platform` and `tracks` see it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.rules.junctions import chosen_platforms
from railloop_core.rules.platforms import unlisted_stays
from railloop_core.rules.stays import PlatformStays, stays_of


class PlatformHold(NamedTuple):
    """A stay, by its first `call`, holds the platform of a chart's `row` from `start` to `until`."""

    row: int
    call: int
    start: int
    until: int


@dataclass
class PlatformRows:
    """A station's platforms. `missing` are the rows that its trains need and that it does not have."""

    labels: list[str] = field(default_factory=list)
    holds: list[PlatformHold] = field(default_factory=list)
    missing: list[int] = field(default_factory=list)

    def place(self, stays: PlatformStays, call: int, row: int) -> None:
        self.holds.append(PlatformHold(row, call, int(stays.start[call]), int(stays.until[call])))

    def stack(self, stays: PlatformStays, calls: Ints, label: str, available: int | None) -> None:
        """Add rows for these stays, each in the lowest that is free. Those beyond the `available` ones are missing."""
        free_at: list[int] = []
        for call in calls[np.argsort(stays.start[calls], kind="stable")].tolist():
            track = next((track for track, time in enumerate(free_at) if time <= stays.start[call]), len(free_at))
            free_at[track : track + 1] = [stays.until[call]]
            self.place(stays, call, len(self.labels) + track)
        for track in range(max(len(free_at), available or 0)):
            if available is not None and track >= available:
                self.missing.append(len(self.labels))
            self.labels.append(f"{label} {track + 1}")


class PlatformUse:
    def __init__(self, case: Case) -> None:
        self.moves = moves = Movements(case, timetable_for(case, "a chart of platform tracks"))
        self._stays = stays = stays_of(moves)
        self._stating = set(moves.station[moves.timetable.platform != ""].tolist())
        is_named = moves.at_named_platforms | (moves.timetable.platform != "")
        # A stop of no length holds no counted track, but it is still at its platform.
        self._calls = stays.calls[((stays.until > stays.start) | is_named)[stays.calls]]

    def kind(self, station: int) -> Literal["named", "stated", "counted", "unknown"]:
        """What the case says of a station's platforms."""
        if station in self.moves.network.platforms:
            return "named"
        if station in self._stating:
            return "stated"
        return "counted" if self.moves.case.stations[station].tracks else "unknown"

    def busiest_stations(self) -> list[str]:
        """Those at which any train stands, by the time for which each track is held; those with known tracks come first."""
        moves, stays, calls = self.moves, self._stays, self._calls
        held = np.bincount(moves.station[calls], (stays.until - stays.start)[calls], len(moves.case.stations))

        def rank(station: int) -> tuple[bool, float]:
            tracks = len(moves.network.platforms.get(station, ())) or moves.case.stations[station].tracks or 1
            return self.kind(station) == "unknown", -held[station] / tracks

        return [moves.network.names[station] for station in sorted(np.unique(moves.station[calls]).tolist(), key=rank)]

    def rows(self, station: int) -> PlatformRows:
        calls = self._calls[self.moves.station[self._calls] == station]
        if self.kind(station) == "named":
            return self._named_rows(station, calls)
        if self.kind(station) == "stated":
            return self._stated_rows(station, calls)
        rows, groups, place = PlatformRows(), self.moves.track_group[calls], self.moves.case.stations[station]
        for group in np.unique(groups)[::-1]:
            label = "track" if place.loop else "down" if group % 2 else "up"
            rows.stack(self._stays, calls[groups == group], label, available=place.tracks or None)
        return rows

    @cached_property
    def _taken(self) -> dict[int, int]:
        return chosen_platforms(self.moves).taken

    def _named_rows(self, station: int, calls: Ints) -> PlatformRows:
        rows = PlatformRows([platform.name for platform in self.moves.network.platforms[station]])
        is_placed = np.isin(calls, list(self._taken))
        for call in calls[is_placed].tolist():
            rows.place(self._stays, call, self._taken[call])
        rows.stack(self._stays, calls[~is_placed], "none", available=0)
        return rows

    def _stated_rows(self, station: int, calls: Ints) -> PlatformRows:
        stays, platform = unlisted_stays(self.moves), self.moves.timetable.platform
        stating = stays.calls[self.moves.station[stays.calls] == station]
        rows = PlatformRows(sorted(set(platform[stating].tolist()), key=_natural_order))
        for call in stating.tolist():
            rows.place(stays, call, rows.labels.index(platform[call]))
        rows.stack(self._stays, np.setdiff1d(calls, self._stays.lead[stating]), "not stated", available=None)
        return rows


def _natural_order(name: str) -> str:
    """So that platform 2 comes before platform 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
