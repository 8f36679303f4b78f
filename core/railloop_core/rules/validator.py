"""Checks a case against every rule."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np

from railloop_core.errors import InputError
from railloop_core.limits import MOST_FINDINGS
from railloop_core.model.case import Case
from railloop_core.model.class_rules import HeadwayTable
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.results import Finding, Severity, Validation
from railloop_core.rules import headways, overtaking, running, service, single_track, skylights, speeds, tracks, units

_CHECKS: dict[str, Callable[[Movements], Iterator[Finding]]] = {
    "run_time": running.check_run_times,
    "speed": speeds.check_speeds,
    "dwell": running.check_dwells,
    "window": running.check_windows,
    "departure_headway": headways.check_departure_headways,
    "arrival_headway": headways.check_arrival_headways,
    "overtaking": overtaking.check_overtaking,
    "single_track": single_track.check_single_track,
    "tracks": tracks.check_tracks,
    "skylight": skylights.check_skylights,
    "coverage": units.check_coverage,
    "turn": units.check_turns,
    "continuity": units.check_continuity,
    "spread": units.check_spread,
    "fleet": units.check_fleet,
    "distance": units.check_distances,
    "repeat": units.check_repeat,
}
CIRCULATION_RULES = ("coverage", "turn", "continuity", "spread", "fleet", "distance", "repeat")
# No solver answers for speeds: it keeps to the run times that it is given.
TIMETABLE_RULES = tuple(rule for rule in _CHECKS if rule not in (*CIRCULATION_RULES, "speed"))
FREQUENCY_RULES = ("interval", "departures")
LINE_RULES = ("terminus", "line_limit")


def validate(case: Case) -> Validation:
    """Check whatever the case holds: its frequencies, its lines, its timetable and its circulation."""
    if not case.frequency and not case.lines:
        timetable_for(case, "validation")
    findings = [*service.check_frequencies(case), *service.check_lines(case)]
    not_checked = tuple(_CHECKS)
    if case.timetable:
        moves = Movements(case, case.timetable)
        findings += check(moves, _CHECKS if case.circulation else ("speed", *TIMETABLE_RULES))
        not_checked = tuple(rule for rule, has_data in _rules_with_data(moves).items() if not has_data)
    return Validation(len(case.timetable or ()), len(case.stations), in_order(findings), not_checked)


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda found: (found.severity is Severity.WARNING, found.date, found.time or 0)))


def check(moves: Movements, rules: Iterable[str]) -> list[Finding]:
    findings = list(islice((finding for rule in rules for finding in _CHECKS[rule](moves)), MOST_FINDINGS + 1))
    if len(findings) > MOST_FINDINGS:
        raise InputError(
            f"there are more findings than the limit of {MOST_FINDINGS:,}, such as: {findings[-1].message}"
        )
    return findings


def _is_stated(table: HeadwayTable) -> bool:
    return any(headway.stated for row in table for headway in row)


def _rules_with_data(moves: Movements) -> dict[str, bool]:
    """A rule without data still reports what no railway allows, such as two trains in one place at one time."""
    case, settings = moves.case, moves.case.settings
    used = [moves.rules[code] for code in np.unique(moves.class_code)]
    has_units = bool(case.circulation)
    fleets = [settings.circulation.fleet, *(train_class.fleet for train_class in settings.classes.values())]
    return {
        "run_time": bool((moves.least_run_times() >= 0).any()),
        "speed": speeds.has_distances(moves),
        "dwell": any(rules.min_dwell is not None or rules.max_dwell is not None for rules in used),
        "window": bool(case.requests),
        "departure_headway": any(_is_stated(rules.entry) for rules in used),
        "arrival_headway": any(_is_stated(rules.exit) for rules in used),
        "overtaking": True,
        "single_track": moves.network.has_single_track,
        "tracks": any(station.tracks for station in case.stations),
        "skylight": bool(case.skylights or settings.rules.skylight) or any(rules.own_skylight for rules in used),
        "coverage": has_units,
        "turn": has_units and any(rules.min_turn is not None for rules in used),
        "continuity": has_units,
        "spread": has_units and settings.circulation.max_spread is not None,
        "fleet": has_units and any(fleet is not None for fleet in fleets),
        "distance": has_units and settings.circulation.max_km is not None,
        "repeat": has_units and settings.circulation.repeat,
    }
