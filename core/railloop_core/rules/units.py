"""Rules about the circulation: coverage, turn, continuity, spread, fleet, distance and repeat."""

from collections import Counter
from collections.abc import Iterator

from railloop_core.clock import format_duration, to_minutes, to_seconds
from railloop_core.model.circulation import Unit
from railloop_core.model.geography import train_metres
from railloop_core.model.movements import Movements
from railloop_core.model.trains import train_index
from railloop_core.results import Finding, Severity
from railloop_core.rules.pairs import severity


def _class_of(moves: Movements, unit: Unit) -> str:
    """A unit has the class of most of its trains."""
    timetable = moves.timetable
    return Counter(timetable.classes[train_index(timetable)[train]] for train in unit.trains).most_common(1)[0][0]


def _at_origin(
    moves: Movements, rule: str, train: str, other: str, required: float | str, actual: float | str, message: str
) -> Finding:
    call = int(moves.timetable.offsets[train_index(moves.timetable)[train]])
    return Finding(
        rule,
        Severity.ERROR,
        train,
        other,
        moves.station_name(call),
        int(moves.departure[call]),
        required,
        actual,
        message,
    )


def check_coverage(moves: Movements) -> Iterator[Finding]:
    timetable = moves.timetable
    workers: dict[str, list[str]] = {train: [] for train in timetable.trains}
    for unit in moves.case.circulation:
        unit_class = _class_of(moves, unit)
        for train in unit.trains:
            workers[train].append(unit.name)
            if (train_class := timetable.classes[train_index(timetable)[train]]) != unit_class:
                message = f"train {train} is of class {train_class}, but its unit {unit.name} is of class {unit_class}"
                yield _at_origin(moves, "coverage", train, "", train_class, unit_class, message)
    for train, units in workers.items():
        if len(units) != 1:
            fault = f"is worked {len(units)} times, by units {', '.join(units)}" if units else "has no unit"
            yield _at_origin(moves, "coverage", train, "", 1, len(units), f"train {train} {fault}")


def check_turns(moves: Movements) -> Iterator[Finding]:
    for unit, arrives, leaves in moves.turns():
        least = moves.rules[moves.class_code[arrives]].min_turn or 0
        if (layover := moves.departure[leaves] - moves.arrival[arrives]) < least:
            train, other = moves.train_name(leaves), moves.train_name(arrives)
            when = f"{format_duration(abs(layover))} {'before' if layover < 0 else 'after'}"
            message = f"unit {unit} leaves as train {train} {when} it arrives as train {other}"
            message += f"; it needs {format_duration(least)} to turn" if least else ""
            yield _at_origin(moves, "turn", train, other, to_minutes(least), to_minutes(layover), message)


def check_continuity(moves: Movements) -> Iterator[Finding]:
    for unit, arrives, leaves in moves.turns():
        if (arrives_at := moves.station_name(arrives)) != (place := moves.station_name(leaves)):
            train, other = moves.train_name(leaves), moves.train_name(arrives)
            message = f"unit {unit} ends train {other} at {arrives_at}, but starts train {train} at {place}"
            # A feed does not publish the empty run that may lie between the two.
            level = severity(moves, needs_layout=True)
            yield Finding(
                "continuity", level, train, other, place, int(moves.departure[leaves]), arrives_at, place, message
            )


def check_spread(moves: Movements) -> Iterator[Finding]:
    limit, timetable = moves.case.settings.circulation.max_spread, moves.timetable
    if limit is None or not moves.case.circulation:
        return
    travel = dict(zip(timetable.trains, timetable.travel_times.tolist(), strict=True))
    worked = {unit: sum(travel[train] for train in unit.trains) for unit in moves.case.circulation}
    least, most = min(worked, key=worked.__getitem__), max(worked, key=worked.__getitem__)
    if (spread := worked[most] - worked[least]) > to_seconds(limit):
        loads = f"unit {most.name} works {format_duration(worked[most])} and unit {least.name} {format_duration(worked[least])}"
        message = f"{loads}; they may differ by {limit:g} min"
        yield _at_origin(moves, "spread", most.trains[0], least.trains[0], limit, to_minutes(spread), message)


def check_fleet(moves: Movements) -> Iterator[Finding]:
    settings, units = moves.case.settings, moves.case.circulation
    fleets = [("units", settings.circulation.fleet, list(units))]
    for name, train_class in settings.classes.items():
        if train_class.fleet is not None:
            fleets.append(
                (
                    f"units of class {name}",
                    train_class.fleet,
                    [unit for unit in units if _class_of(moves, unit) == name],
                )
            )
    for what, fleet, used in fleets:
        if fleet is not None and len(used) > fleet:
            message = f"the circulation uses {len(used)} {what}; there are {fleet}"
            yield _at_origin(moves, "fleet", used[fleet].trains[0], "", fleet, len(used), message)


def check_distances(moves: Movements) -> Iterator[Finding]:
    if (limit := moves.case.settings.circulation.max_km) is None:
        return
    metres = dict(zip(moves.timetable.trains, train_metres(moves.timetable, moves.case.stations).tolist(), strict=True))
    for unit in moves.case.circulation:
        if (run := sum(metres[train] for train in unit.trains)) > round(1000 * limit):
            message = f"unit {unit.name} runs {run / 1000:g} km; the most is {limit:g}"
            yield _at_origin(moves, "distance", unit.trains[-1], "", limit, run / 1000, message)


def check_repeat(moves: Movements) -> Iterator[Finding]:
    """Each station ends the day with as many units of each class as it began with."""
    timetable = moves.timetable
    begun: Counter[tuple[str, str]] = Counter()
    ended: dict[tuple[str, str], list[int]] = {}
    for unit in moves.case.circulation if moves.case.settings.circulation.repeat else ():
        first = timetable.first[train_index(timetable)[unit.trains[0]]]
        last = timetable.last[train_index(timetable)[unit.trains[-1]]]
        begun[moves.station_name(first), _class_of(moves, unit)] += 1
        ended.setdefault((moves.station_name(last), _class_of(moves, unit)), []).append(last)
    for (place, name), calls in ended.items():
        if len(calls) > begun[place, name]:
            call = max(calls, key=lambda call: moves.arrival[call])
            message = f"{len(calls)} units of class {name} end the day at {place}, where {begun[place, name]} begin it"
            yield Finding(
                "repeat",
                Severity.ERROR,
                moves.train_name(call),
                "",
                place,
                int(moves.arrival[call]),
                begun[place, name],
                len(calls),
                message,
            )
