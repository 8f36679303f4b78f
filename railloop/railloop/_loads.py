"""The loads by which a circulation chooses the length of its trains."""

from dataclasses import replace
from itertools import pairwise

from railloop_core.arrays import Floats
from railloop_core.control import Control
from railloop_core.model.case import Case

_DAYS = 20
_FEWEST_DAYS = 3
_TIME_SHARE = 0.2


def expected_loads(case: Case, control: Control) -> dict[str, Floats]:
    """The mean passengers who leave each call, by train, if trains ran on time and had room for all.

    Empty unless the case has passengers, and a class with seats whose trains may be lengthened.
    """
    timetable, classes = case.timetable, case.settings.classes
    if not timetable or case.demand is None or not case.demand.passengers.any():
        return {}
    if not any(own.seats and own.max_units > 1 for name, own in classes.items() if name in timetable.classes):
        return {}
    # Imported here, since it loads the compiler.
    from railloop_sim.observation import observe

    calm = {"demand_cv": 0, "delay_chance": 0, "incidents": (), "seconds_per_passenger": 0, "enforce": False}
    roomy = {name: {"seats": None, "standing": 0} for name in classes}
    undisturbed = replace(case, circulation=()).with_settings(simulation=calm, classes=roomy)
    # The same days whatever the seed, so that a train's length is no matter of luck.
    seen = observe(undisturbed, 0, range(_DAYS), control.share(_TIME_SHARE), _FEWEST_DAYS)
    load = seen.by_call["load"].mean(axis=0, dtype=float)
    return {
        name: load[begin:end]
        for name, (begin, end) in zip(timetable.trains, pairwise(timetable.offsets.tolist()), strict=True)
    }
