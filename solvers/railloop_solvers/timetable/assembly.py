"""From placed paths to the model's timetable."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import append_trains, select_trains
from railloop_core.track.choice import written
from railloop_core.track.tables import NONE
from railloop_solvers.timetable.paths import Times
from railloop_solvers.timetable.problem import TimetableProblem


def timetable_of(problem: TimetableProblem, placed: Mapping[str, Times], are_empty: bool = False) -> Timetable:
    """The fixed trains at their given times, and then the others; all with their tracks and platforms."""
    placed = {**problem.given, **placed}
    fixed = [train for train, path in enumerate(problem.paths) if path.fixed]
    added = [train for train, path in enumerate(problem.paths) if path.name in placed and not path.fixed]
    paths = [problem.paths[train] for train in added]
    timetable = problem.timetable_of(paths, [placed[path.name] for path in paths])
    timetable = replace(timetable, empty=np.full(len(paths), are_empty))
    if problem.fixed:
        timetable = append_trains(problem.fixed, timetable)

    chosen = np.full(len(problem.layout.occupations), NONE)
    for train in fixed + added:
        chosen[problem.occupations_of(train)] = placed[problem.paths[train].name].resources or NONE
    trains = np.array(fixed + added, dtype=np.int64)
    choices = select_trains(written(problem.draft, problem.model, chosen), trains)
    # A warm start may name a platform at a station that the train now passes.
    needs_none = ~timetable.stop & ~np.array([station.loop for station in problem.case.stations])[timetable.station]
    is_added = timetable.train >= len(fixed)
    return replace(timetable, track=choices.track, platform=np.where(needs_none & is_added, "", choices.platform))
