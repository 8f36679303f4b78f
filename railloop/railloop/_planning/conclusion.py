"""What is added to a finished plan: who has no journey at all, and the frequencies of a plain line."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railloop._planning.pipeline import Pipeline, Stage
from railloop_core.clock import to_seconds
from railloop_core.model.case import Case
from railloop_core.model.service import Frequency
from railloop_core.model.service_trains import service_trains_of
from railloop_core.model.settings import FrequencySettings
from railloop_core.model.tables import timetable_for
from railloop_core.notices import Notice
from railloop_core.plans import Plan
from railloop_core.results import Status
from railloop_core.rules.service import check_frequencies
from railloop_sim.passengers.outcome import UNSERVED_CAUSES
from railloop_solvers.services.solver import no_journey_in_words, pairs_without_a_journey

_NO_JOURNEY = UNSERVED_CAUSES[0]


def concluded(plan: Plan, pipeline: Pipeline) -> Plan:
    chose_services = Stage.CHOOSE_SERVICES in pipeline.stages
    if chose_services and plan.case.timetable:
        plan = replace(plan, case=_with_frequencies(plan.case))
    # The choice of services names the pairs that it does not join by itself.
    chosen = plan.stages[0].solution if chose_services else None
    if plan.simulation is None or (chosen and pairs_without_a_journey(chosen, chosen.services)):
        return plan
    unserved = plan.simulation.tables.get("unserved")
    if unserved is None or not (unserved["cause"] == _NO_JOURNEY).any():
        return plan
    stranded = unserved[unserved["cause"] == _NO_JOURNEY]
    pairs = zip(stranded["station"], stranded["destination"], strict=True)
    words = no_journey_in_words(dict(zip(pairs, stranded["passengers"], strict=True)))
    if not pipeline.chooses_trains:
        notices = (*plan.case.notices, Notice("pairs_without_a_journey", words))
        return replace(plan, case=replace(plan.case, notices=notices))
    choice, *later = plan.stages
    if not chose_services:
        words += "; --model services plans for the whole network"
    choice = replace(choice, status=Status.PARTIAL, reasons=(*choice.reasons, words))
    return replace(plan, stages=(choice, *later), reasons=(*plan.reasons, words))


def _with_frequencies(case: Case) -> Case:
    """Only if every service stops at every station from the first to the last, which is what a frequency stands for."""
    line = tuple(station.name for station in case.stations if not station.is_junction)
    if any(row.stops not in (line, line[::-1]) for row in case.services):
        return case
    rows = sorted(_frequencies(case, line), key=lambda row: (row.direction, row.start))
    filled = replace(case, frequency=tuple(rows))
    # Services may be rarer than the max_interval that holds where none is stated.
    return case if any(check_frequencies(filled)) else filled


def _frequencies(case: Case, line: tuple[str, ...]) -> Iterator[Frequency]:
    timetable = timetable_for(case, "frequencies")
    least = to_seconds((case.settings.frequency or FrequencySettings()).min_interval)
    for trains in service_trains_of(case):
        starts = [period.start for period in trains.periods[1:]]
        in_period = np.searchsorted(starts, timetable.departure[trains.calls[:, 0]], side="right")
        counts = np.bincount(in_period, minlength=len(trains.periods)).tolist()
        for period, count in zip(trains.periods, counts, strict=True):
            if count:
                # A period may have a train more than its length gives, such as the day's last, or one fewer.
                seconds = min(max(period.end - period.start, count * least), count * period.every)
                yield Frequency(
                    direction="down" if trains.stops == line else "up",
                    start=period.start,
                    end=period.start + seconds,
                    trains=count,
                    train_class=period.train_class,
                )
