"""overtaking: never on one track inside a section, and at stations only as the overtaken train's class allows."""

from collections.abc import Iterator

import numpy as np

from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.conflicts import changing_order
from railloop_core.rules.pairs import chosen, meeting_pairs, one_for_each_train
from railloop_core.rules.reporting import Mismatch, finding_at, finding_in, severity
from railloop_core.rules.running_tracks import on_one_track, track_counts


def check_overtaking(moves: Movements) -> Iterator[Finding]:
    yield from _inside_sections(moves)
    if any(rules.max_overtakes is not None or not rules.may_be_overtaken for rules in moves.rules):
        yield from _at_stations(moves)


def _inside_sections(moves: Movements) -> Iterator[Finding]:
    enters, leaves = moves.departure, np.roll(moves.arrival, -1)
    for slow, fast, level, remark in on_one_track(moves, changing_order(moves, moves.leading_hops)):
        lead, lag = enters[fast] - enters[slow], leaves[slow] - leaves[fast]
        message = (
            f"{moves.train_name(fast)} overtakes {moves.train_name(slow)} inside {moves.section_name(fast)}{remark}"
        )
        time = enters[fast] + (leaves[fast] - enters[fast]) * lead // (lead + lag)
        yield finding_in(moves, "overtaking", fast, message, required=0, actual=1, other=slow, level=level, time=time)


def _at_stations(moves: Movements) -> Iterator[Finding]:
    """One train overtakes another at a station if both come from one section and go on into one, each of one track."""
    arrival, departure = moves.arrival, moves.departure
    way = np.roll(moves.link, 1) * len(moves.links) + moves.link
    has_one_track = track_counts(moves) == 1
    calls = np.flatnonzero(moves.is_through & has_one_track & np.roll(has_one_track, 1))
    ahead, behind = meeting_pairs(one_for_each_train(moves, calls), way, arrival, departure)
    overtakers: dict[int, list[int]] = {}
    for slow, fast in chosen(
        (arrival[ahead] < arrival[behind]) & (departure[behind] < departure[ahead]), ahead, behind
    ):
        overtakers.setdefault(slow, []).append(fast)
    for slow, fasts in overtakers.items():
        rules = moves.rules[moves.class_code[slow]]
        allowed = rules.max_overtakes if rules.may_be_overtaken else 0
        if allowed is None or len(fasts) <= allowed:
            continue
        fast = sorted(fasts, key=lambda call: departure[call])[allowed]
        other, place = moves.train_name(slow), moves.station_name(slow)
        limit = f"the most is {allowed}" if rules.may_be_overtaken else "its class may not be overtaken"
        message = f"{other} is overtaken at {place} by {', '.join(map(moves.train_name, fasts))}; {limit}"
        level = severity(moves, slow, *fasts, needs_layout=True)
        figures = Mismatch(required=allowed, actual=len(fasts))
        yield finding_at(moves, "overtaking", fast, message, **figures, other=slow, level=level, time=departure[fast])
