"""The loads by which a circulation chooses the length of its trains."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from railloop_core.arrays import Floats
from railloop_core.budget import Budget
from railloop_core.model.case import Case

# One day with many times the demand shows the mean of as many days, since trains with room for all do not interact.
_MOST_PASSENGERS = 4_000_000
_MOST_DAYS = 4000
# A load within so many standard errors of a full train is taken to fit.
_STANDARD_ERRORS = 3


def expected_loads(case: Case) -> dict[str, Floats]:
    """The mean passengers who leave each call, by train, if trains ran on time and had room for all.

    Empty unless the case has passengers, and a class with seats whose trains may be lengthened.
    """
    timetable, demand, classes = case.timetable, case.demand, case.settings.classes
    if not timetable or demand is None or not demand.passengers.any():
        return {}
    if not any(own.seats and own.max_units > 1 for name, own in classes.items() if name in timetable.classes):
        return {}
    # Imported here, since it loads the compiler.
    from railloop_sim.observation import observe

    days = float(np.clip(_MOST_PASSENGERS / demand.passengers.sum(), 1, _MOST_DAYS))
    crowd = replace(demand, passengers=demand.passengers * days)
    calm = replace(case, demand=crowd, circulation=(), delay_places=(), delay_factors=(), delay_days=()).with_settings(
        simulation={"demand_cv": 0, "delay_chance": 0, "incidents": (), "seconds_per_passenger": 0, "enforce": False},
        classes={name: {"seats": None, "standing": 0} for name in classes},
    )
    # The same day whatever the seed, so that a train's length is no matter of luck.
    aboard = observe(calm, 0, range(1), Budget("simulation")).by_call["load"][0].astype(float)
    load = np.maximum(aboard - _STANDARD_ERRORS * np.sqrt(aboard), 0) / days
    calls = pairwise(timetable.offsets.tolist())
    return {name: load[begin:end] for name, (begin, end) in zip(timetable.trains, calls, strict=True)}
