"""The occupation of a station's platform tracks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from railloop.figures._axes import MARGIN, clock_axis, named_rows
from railloop.figures._names import fonts_for, literal
from railloop.figures._style import INK, boxes, class_colours, finish
from railloop_core.arrays import Ints
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of, rules_of, timetable_for
from railloop_core.rules.stays import stays_of


class Occupation:
    """Which calls hold a platform track, and until when: as the rule `tracks` counts them."""

    def __init__(self, case: Case) -> None:
        self.moves = moves = Movements(case, timetable_for(case, "a chart of platform tracks"))
        stays = stays_of(moves)
        self.until = stays.until
        holding = stays.calls[(stays.until > stays.start)[stays.calls]]
        self.calls = holding[np.argsort(moves.arrival[holding], kind="stable")]

    def busiest_stations(self) -> list[str]:
        """Those at which any train stands, by the time for which each track is held; counted tracks come first."""
        moves, calls = self.moves, self.calls
        held = np.bincount(moves.station[calls], (self.until - moves.arrival)[calls], len(moves.case.stations))
        used = [(station, seconds) for station, seconds in zip(moves.case.stations, held, strict=True) if seconds]
        used.sort(key=lambda use: (not use[0].tracks, -use[1] / (use[0].tracks or 1)))
        return [station.name for station, _ in used]

    def tracks(self, calls: Ints) -> Ints:
        """For calls in order of arrival, the lowest track that is free for each."""
        free_at: list[int] = []
        chosen = []
        for start, end in zip(self.moves.arrival[calls].tolist(), self.until[calls].tolist(), strict=True):
            chosen.append(track := next((track for track, time in enumerate(free_at) if time <= start), len(free_at)))
            free_at[track : track + 1] = [end]
        return np.array(chosen, dtype=np.int64)


def plot_tracks(ax: Axes, case: Case, *, station: str | None = None, span: tuple[int, int] | None = None) -> None:
    """A row for each platform track of a station, by default the busiest, and a bar for each train that holds it.

    Each train takes the lowest free track. Rows beyond the station's `tracks` are shaded. `span` limits the times.
    """
    occupation = Occupation(case)
    moves, busiest = occupation.moves, occupation.busiest_stations()
    if station is not None and station not in network_of(case).index:
        raise InputError(unknown("station", station, network_of(case).index))
    station = station or next(iter(busiest), "any station")
    if station not in busiest:
        raise InputError(f"no train stands at {station}, so no platform track is held")
    code = network_of(case).index[station]
    place, calls = case.stations[code], occupation.calls[moves.station[occupation.calls] == code]
    start, end = span or (moves.arrival[calls].min() - MARGIN, occupation.until[calls].max() + MARGIN)
    rows, labels, missing = np.zeros(len(calls)), list[str](), list[int]()
    for group in np.unique(moves.track_group[calls])[::-1]:
        is_own = moves.track_group[calls] == group
        tracks = occupation.tracks(calls[is_own])
        rows[is_own] = len(labels) + tracks
        for track in range(max(tracks.max() + 1, place.tracks or 0)):
            if place.tracks and track >= place.tracks:
                missing.append(len(labels))
            labels.append(f"{'track' if place.loop else 'down' if group % 2 else 'up'} {track + 1}")
    legend: dict[str, Any] = {}
    for name, colour in class_colours(rules_of(case)).items():
        if (is_own := moves.class_code[calls] == moves.class_names.index(name)).any():
            times = moves.arrival[calls[is_own]], occupation.until[calls[is_own]]
            # The outline keeps a stop of seconds visible on a whole day.
            legend[name] = boxes(
                ax, *times, rows[is_own] - 0.3, rows[is_own] + 0.3, colour, edgecolor=colour, linewidth=0.3
            )
    if missing:
        legend["no such track"] = boxes(
            ax, start, end, np.array(missing) - 0.5, np.array(missing) + 0.5, "#fbdcdc", zorder=0
        )
    clock_axis(ax, start, end)
    named_rows(ax, labels)
    ax.set_ylabel("Platform track")
    ax.set_title(
        literal(station), loc="left", fontsize="medium", fontweight="bold", color=INK, family=fonts_for([station])
    )
    finish(ax, legend, grid="x")
