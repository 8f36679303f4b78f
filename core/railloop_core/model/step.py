"""The step of a timetable: the seconds of which its times are multiples."""

import math

from railloop_core.clock import MINUTE, to_seconds
from railloop_core.model.memo import once_for_each
from railloop_core.model.tables import Tables, rules_of


@once_for_each
def step_of(case: Tables) -> int:
    """The stated step; else the longest, up to a minute, that rounds no run, dwell, headway or margin, and misses no window."""
    if case.settings.timetable.step is not None:
        return to_seconds(case.settings.timetable.step)
    durations = {MINUTE}
    for section in case.sections:
        durations |= {section.run or 0, section.start_add, section.stop_add}
    for rules in rules_of(case).values():
        durations |= {rules.min_dwell or 0, rules.reoccupation}
        # A headway of 0 stands as one second, which says nothing of the data's resolution.
        headways = [rules.crossing, *(headway for row in rules.entry + rules.exit for headway in row)]
        durations |= {headway.seconds for headway in headways if headway.seconds > 1}
    durations |= {junction.margin for junction in case.junctions}
    for service in case.services:
        durations |= {service.every, service.at or 0}
    step = math.gcd(*durations)
    for request in case.requests:
        if request.latest // step * step < request.earliest:
            step = math.gcd(step, request.earliest)
    return step
