"""Rules about each unit's day, and the fleet: turn, continuity, spread, fleet, distance and repeat."""

from collections import Counter
from collections.abc import Iterator

from railloop_core.clock import format_duration, to_minutes, to_seconds
from railloop_core.model.geography import distance_km, hop_metres
from railloop_core.model.links import NEARBY_KM
from railloop_core.model.movements import Movements
from railloop_core.results import Finding
from railloop_core.rules.reporting import finding_at, in_minutes, severity


def check_turns(moves: Movements) -> Iterator[Finding]:
    through = set(moves.linked.through)
    for unit, arrives, leaves in moves.turns:
        least = moves.rules[moves.class_code[arrives]].min_turn or 0
        layover = moves.departure[leaves] - moves.arrival[arrives]
        if layover < least and (arrives, leaves) not in through:
            train, other = moves.train_name(leaves), moves.train_name(arrives)
            when = f"{format_duration(abs(layover))} {'before' if layover < 0 else 'after'}"
            message = f"unit {unit} leaves as train {train} {when} it arrives as train {other}"
            message += f"; it needs {format_duration(least)} to turn" if least else ""
            figures, level, time = in_minutes(least, layover), severity(moves, arrives, leaves), moves.departure[leaves]
            yield finding_at(moves, "turn", leaves, message, **figures, other=arrives, level=level, time=time)


def check_continuity(moves: Movements) -> Iterator[Finding]:
    through, stations = set(moves.linked.through), moves.case.stations
    for unit, arrives, leaves in moves.turns:
        if moves.station[arrives] == moves.station[leaves]:
            continue
        ends, starts = stations[moves.station[arrives]], stations[moves.station[leaves]]
        if (arrives, leaves) in through and (distance_km(ends, starts) or 0) <= NEARBY_KM:
            continue
        train, other = moves.train_name(leaves), moves.train_name(arrives)
        message = f"unit {unit} ends train {other} at {ends.name}, but starts train {train} at {starts.name}"
        # A feed does not publish the empty run that may lie between the two.
        level = severity(moves, needs_layout=True)
        yield finding_at(
            moves, "continuity", leaves, message, other=arrives, required=ends.name, actual=starts.name, level=level
        )


def check_spread(moves: Movements) -> Iterator[Finding]:
    limit = moves.case.settings.circulation.max_spread
    if limit is None or not moves.workings:
        return
    worked = {
        unit[0]: sum(int(moves.arrival[working.last] - moves.departure[working.first]) for working in unit)
        for unit in moves.workings
    }
    least, most = min(worked, key=worked.__getitem__), max(worked, key=worked.__getitem__)
    spread = worked[most] - worked[least]
    if spread > to_seconds(limit):
        loads = f"unit {most.unit} works {format_duration(worked[most])} and unit {least.unit} {format_duration(worked[least])}"
        message = f"{loads}; they may differ by {limit:g} min"
        yield finding_at(
            moves, "spread", most.first, message, other=least.first, required=limit, actual=to_minutes(spread)
        )


def check_fleet(moves: Movements) -> Iterator[Finding]:
    settings, units = moves.case.settings, moves.workings
    fleets = [("units", settings.circulation.fleet, units)]
    for name, train_class in settings.classes.items():
        if train_class.fleet is not None:
            own = [unit for unit, own_class in zip(units, moves.unit_classes, strict=True) if own_class == name]
            fleets.append((f"units of class {name}", train_class.fleet, own))
    for what, fleet, used in fleets:
        if fleet is not None and len(used) > fleet:
            message = f"the circulation uses {len(used)} {what}; there are {fleet}"
            yield finding_at(moves, "fleet", used[fleet][0].first, message, required=fleet, actual=len(used))


def check_distances(moves: Movements) -> Iterator[Finding]:
    limit = moves.case.settings.circulation.max_km
    if limit is None:
        return
    metres = hop_metres(moves.timetable, moves.case.stations)
    for unit in moves.workings:
        run = sum(int(metres[working.first : working.last].sum()) for working in unit)
        if run > round(1000 * limit):
            message = f"unit {unit[0].unit} runs {run / 1000:g} km; the most is {limit:g}"
            yield finding_at(moves, "distance", unit[-1].first, message, required=limit, actual=run / 1000)


def check_repeat(moves: Movements) -> Iterator[Finding]:
    """Each station ends the day with as many units of each class as it began with."""
    if not moves.case.settings.circulation.repeat:
        return
    begun: Counter[tuple[str, str]] = Counter()
    ended: dict[tuple[str, str], list[int]] = {}
    for unit, name in zip(moves.workings, moves.unit_classes, strict=True):
        begun[moves.station_name(unit[0].first), name] += 1
        ended.setdefault((moves.station_name(unit[-1].last), name), []).append(unit[-1].last)
    for (place, name), calls in ended.items():
        if len(calls) > begun[place, name]:
            call = max(calls, key=lambda call: moves.arrival[call])
            message = f"{len(calls)} units of class {name} end the day at {place}, where {begun[place, name]} begin it"
            yield finding_at(moves, "repeat", call, message, required=begun[place, name], actual=len(calls))
