"""Checks a case against every rule."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from railloop_core.errors import InputError
from railloop_core.limits import MOST_FINDINGS
from railloop_core.model.case import Case
from railloop_core.model.class_rules import HeadwayTable
from railloop_core.model.movements import Movements
from railloop_core.model.tables import timetable_for
from railloop_core.results import Finding, Severity, Validation
from railloop_core.rules import (
    blocks,
    connections,
    formations,
    headways,
    junctions,
    links,
    overtaking,
    platforms,
    regularity,
    requests,
    running,
    service,
    sidings,
    single_track,
    skylights,
    speeds,
    tracks,
    train_hours,
    units,
)
from railloop_core.rules.folding import fold_conflicts
from railloop_core.rules.reporting import error_of_no_train

_CHECKS: dict[str, Callable[[Movements], Iterator[Finding]]] = {
    "run_time": running.check_run_times,
    "speed": speeds.check_speeds,
    "dwell": running.check_dwells,
    "window": running.check_windows,
    "request": requests.check_requests,
    "departure_headway": headways.check_departure_headways,
    "arrival_headway": headways.check_arrival_headways,
    "overtaking": overtaking.check_overtaking,
    "single_track": single_track.check_single_track,
    "junction": junctions.check_junctions,
    "blocks": blocks.check_blocks,
    "tracks": tracks.check_tracks,
    "platform": platforms.check_platforms,
    "skylight": skylights.check_skylights,
    "link": links.check_link_times,
    # Users know one rule `link`, but another stage answers for its units than for its times.
    "link_units": links.check_link_units,
    "coverage": formations.check_coverage,
    "formation": formations.check_formations,
    "turn": units.check_turns,
    "continuity": units.check_continuity,
    "spread": units.check_spread,
    "fleet": units.check_fleet,
    "distance": units.check_distances,
    "repeat": units.check_repeat,
    "sidings": sidings.check_sidings,
    "regularity": regularity.check_regularity,
    "connection": connections.check_connections,
    "train_hours": train_hours.check_train_hours,
}
# A solver that places requested trains knows nothing of these.
SERVICE_RULES = ("regularity", "connection", "train_hours")
CIRCULATION_RULES = (
    "link_units",
    "coverage",
    "formation",
    "turn",
    "continuity",
    "spread",
    "fleet",
    "distance",
    "repeat",
    "sidings",
)
# No solver answers for speeds: it keeps to the run times that it is given.
TIMETABLE_RULES = tuple(rule for rule in _CHECKS if rule not in (*CIRCULATION_RULES, *SERVICE_RULES, "speed"))
# The rules by which trains share track.
TRACK_RULES = (
    "departure_headway",
    "arrival_headway",
    "overtaking",
    "single_track",
    "junction",
    "blocks",
    "tracks",
    "platform",
)
FREQUENCY_RULES = ("interval", "departures")
LINE_RULES = ("terminus", "line_limit")
# What these have against a duplicate, they have said of the train that it repeats.
_RULES_OF_ONE_TRAIN = ("run_time", "speed", "dwell", "skylight")


def validate(case: Case) -> Validation:
    """Check whatever the case holds: its frequencies, its lines, its timetable and its circulation.

    Args:
        case: The case to check. Where its infrastructure is inferred, the conflicts of one section are one finding.

    Returns:
        The findings, and the rules that could not be checked. A broken rule raises nothing.

    Raises:
        InputError: The case holds nothing to check.
    """
    unfolded = validate_unfolded(case)
    return replace(unfolded, findings=in_order(fold_conflicts(case, unfolded.findings)))


def validate_unfolded(case: Case) -> Validation:
    """Like `validate`, with a finding for each pair of trains in conflict."""
    moves = Movements(case, case.timetable) if case.timetable else None
    findings = in_order(chain.from_iterable(_findings_by_rule(case, moves).values()))
    has_data = _rules_with_data(moves) if moves else {}
    not_checked = tuple(
        rule for rule in _CHECKS if rule not in ("link_units", *SERVICE_RULES) and not has_data.get(rule)
    )
    notices = (*junctions.notices(moves), *single_track.notices(moves)) if moves else ()
    return Validation(len(case.timetable or ()), len(case.stations), findings, not_checked, notices=notices)


def findings_by_rule(case: Case) -> dict[str, list[Finding]]:
    """The unfolded findings, under the names that the stages' lists of rules use. A rule that found none is left out."""
    return _findings_by_rule(case, Movements(case, case.timetable) if case.timetable else None)


def _findings_by_rule(case: Case, moves: Movements | None) -> dict[str, list[Finding]]:
    if not case.frequency and not case.lines and not case.services and not case.unread:
        timetable_for(case, "validation")
    found: dict[str, list[Finding]] = {}
    for finding in (*_unreadable(case), *service.check_frequencies(case), *service.check_lines(case)):
        found.setdefault(finding.rule, []).append(finding)
    if moves:
        # A train can state more units than its class allows before any are given to it.
        rules = _CHECKS if case.circulation else ("speed", *TIMETABLE_RULES, *SERVICE_RULES, "formation")
        for rule, finding in _run_checks(moves, rules):
            found.setdefault(rule, []).append(finding)
    return found


def _unreadable(case: Case) -> Iterator[Finding]:
    for unread in case.unread:
        message = f"train {unread.train} could not be read, and is not checked: {unread.cause}"
        yield replace(error_of_no_train("unreadable", message, required="", actual=""), train=unread.train)


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda found: (found.severity is Severity.WARNING, found.date, found.time or 0)))


def check(moves: Movements, rules: Iterable[str]) -> list[Finding]:
    """What these rules have against the movements, pair by pair."""
    return [finding for _, finding in _run_checks(moves, rules)]


def _run_checks(moves: Movements, rules: Iterable[str]) -> list[tuple[str, Finding]]:
    duplicates = {moves.timetable.trains[train] for train in np.flatnonzero(moves.linked.is_duplicate)}
    every = (
        (rule, finding)
        for rule in rules
        for finding in _CHECKS[rule](moves)
        if not (finding.train in duplicates and rule in _RULES_OF_ONE_TRAIN)
    )
    found = list(islice(every, MOST_FINDINGS + 1))
    if len(found) > MOST_FINDINGS:
        _, last = found[-1]
        raise InputError(f"there are more findings than the limit of {MOST_FINDINGS:,}, such as: {last.message}")
    return found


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
        "request": bool(case.requests),
        "departure_headway": any(_is_stated(rules.entry) for rules in used),
        "arrival_headway": any(_is_stated(rules.exit) for rules in used),
        "overtaking": True,
        "single_track": moves.network.has_single_track,
        # A line without branches needs no word on junctions.
        "junction": bool(case.junctions) or not junctions.where_lines_meet(moves),
        "blocks": any(section.blocks for section in case.sections),
        "tracks": any(station.tracks for station in case.stations),
        "skylight": bool(case.skylights or settings.rules.skylight) or any(rules.own_skylight for rules in used),
        "platform": bool(case.platforms) or bool((moves.timetable.platform != "").any()),
        "link": bool(case.links),
        "coverage": has_units,
        "formation": has_units and any(rules.max_units > 1 for rules in used),
        "sidings": has_units and any(station.sidings is not None for station in case.stations),
        "turn": has_units and any(rules.min_turn is not None for rules in used),
        "continuity": has_units,
        "spread": has_units and settings.circulation.max_spread is not None,
        "fleet": has_units and any(fleet is not None for fleet in fleets),
        "distance": has_units and settings.circulation.max_km is not None,
        "repeat": has_units and settings.circulation.repeat,
    }
