"""A case's delay model, laid on its timetable."""

import numpy as np

from railloop_core.model.movements import Movements
from railloop_core.notices import Notice
from railloop_sim import streams
from railloop_sim.delays.draws import Draws, Values, kind_of_day
from railloop_sim.delays.exposures import RUN, exposures_of, factor_at, match_places, timing_points
from railloop_sim.simulator import Disturbance


class LaidModel:
    def __init__(self, moves: Movements) -> None:
        self._case = case = moves.case
        self.exposures = exposures_of(moves, timing_points(moves, case.delay_places))
        match = match_places(moves, self.exposures, case.delay_places)
        self.has_row = match.row >= 0
        self.values = Values.of(case.delay_places).at(match, factor_at(moves, self.exposures, case.delay_factors))
        self._draws = Draws(moves, self.exposures)
        is_named = [bool(place.from_station or place.to_station) for place in case.delay_places]
        self._is_named = np.array([*is_named, False])[match.row]

    def day(self, seed: int, run: int) -> Disturbance:
        luck = streams.uniform(streams.run_key(seed, run, "kind of day"), 0)
        return self._draws.day(self.values, kind_of_day(self._case.delay_days, luck), seed, run)

    def notices(self) -> list[Notice]:
        """How much of this timetable the model knows by name."""
        case, notices = self._case, []
        is_named = self._is_named[self.exposures.kind == RUN]
        names_runs = any(place.kind == "run" and place.from_station for place in case.delay_places)
        if names_runs and not is_named.all():
            lacking = f"{np.count_nonzero(~is_named):,} of the {len(is_named):,} runs between stations"
            notices.append(Notice("delay_model_lacks_runs", f"the delay model has no row of their own for {lacking}"))
        places = {name for place in case.delay_places for name in (place.from_station, place.to_station)}
        places.update(factor.station for factor in case.delay_factors)
        if unknown := sorted(places - {"", *(station.name for station in case.stations)}):
            some = f"{len(unknown):,} stations that the case lacks, such as {unknown[0]!r}"
            notices.append(Notice("delay_model_stations_unknown", f"the delay model names {some}"))
        named = {factor.train for factor in case.delay_factors if factor.train}
        if case.timetable and (absent := named.difference(case.timetable.trains)):
            some = f"{len(absent):,} trains that do not run here, such as {min(absent)!r}"
            notices.append(Notice("delay_model_trains_unknown", f"the delay model names {some}"))
        return notices
