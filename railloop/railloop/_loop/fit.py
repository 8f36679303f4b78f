"""Trains that the timetable cannot place become a limit for the line plan, or for the frequencies."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

from railloop._loop.feedback import Change, Feedback, Situation
from railloop._loop.replanning import replanned
from railloop._planning.pipeline import left_out
from railloop._wording.results import count
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.model.tables import network_of, timetable_for
from railloop_core.model.trains import train_index


def _seen(situation: Situation) -> str | None:
    unplaced = left_out(situation.case)
    if not (unplaced and situation.scope.pipeline.chooses_trains):
        return None
    unserved = situation.evidence.metric("unserved")
    share = f"{len(unplaced)} of {len(situation.case.requests)}"
    return f"the timetable has no path for {share} trains, and {unserved:,.0f} people never arrive"


def _change(situation: Situation) -> Change:
    case = situation.case
    limit, words = _line_limit(case, situation.setbacks) if case.lines else _frequency_limit(case, situation.setbacks)
    if not limit:
        return Change(None, "no tighter limit is possible")
    change = replanned(situation, replace(situation.bias, limits=limit), f"with {words}")
    if change.case and len(left_out(change.case)) == len(left_out(case)):
        return Change(None, f"with {words}, as many trains are left out")
    return change


def _line_limit(case: Case, setbacks: int) -> tuple[dict[str, Any], str]:
    """As many trains as were placed on the busiest section that a train left out needs."""
    network, timetable = network_of(case), timetable_for(case, "the loop")
    hops = ~timetable.is_last & ~timetable.empty[timetable.train]
    placed = Counter(zip(timetable.station[hops].tolist(), timetable.station[1:][hops[:-1]].tolist(), strict=True))
    paths = (network.path([network.index[name] for name in wanted.calling_points]) or () for wanted in left_out(case))
    most = max(placed[link] for path in paths for link in pairwise(path)) - setbacks
    return (
        {"lines": {"section_capacity": most}} if most > 0 else {}
    ), f"at most {count(most, 'train')} a day on a section"


def _frequency_limit(case: Case, setbacks: int) -> tuple[dict[str, Any], str]:
    """As many trains as were placed in the fullest period that lost one."""
    timetable, held = timetable_for(case, "the loop"), []
    requests = iter(case.requests)
    for row in case.frequency:
        placed = sum(next(requests).train in train_index(timetable) for _ in range(row.trains))
        if placed < row.trains:
            held.append((placed - setbacks) / (row.end - row.start))
    settings = case.settings.frequency
    interval = int(1 / max(held)) / MINUTE if max(held) > 0 else None
    if interval is None or (settings and interval > settings.max_interval):
        return {}, ""
    return {"frequency": {"min_interval": interval}}, f"trains at least {interval:.3g} min apart"


FIT = Feedback("fit", _seen, _change)
