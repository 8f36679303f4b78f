"""How a rule makes its findings."""

from typing import NotRequired, TypedDict, Unpack

from railloop_core.clock import to_minutes
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity


class Mismatch(TypedDict):
    """What a rule asks, and what was found."""

    required: float | str
    actual: float | str


class FindingDetails(Mismatch):
    """`other` is a call of the other train. Without a `level`, a finding is an error."""

    other: NotRequired[int | None]
    level: NotRequired[Severity]
    time: NotRequired[int]


def in_minutes(required: float, actual: float) -> Mismatch:
    return {"required": to_minutes(required), "actual": to_minutes(actual)}


def severity(moves: Movements, *calls: int, needs_layout: bool = False) -> Severity:
    """A finding is only a warning where it rests on an estimated time, or on a track layout that nobody gave."""
    unsure = (needs_layout and moves.inferred) or any(moves.timetable.estimated[call] for call in calls)
    return Severity.WARNING if unsure else Severity.ERROR


def finding_at(moves: Movements, rule: str, call: int, message: str, **details: Unpack[FindingDetails]) -> Finding:
    """A finding about a call's train at its station, by default as it arrives."""
    details.setdefault("time", moves.arrival[call])
    return _finding(moves, rule, call, moves.station_name(call), message, details)


def finding_in(moves: Movements, rule: str, hop: int, message: str, **details: Unpack[FindingDetails]) -> Finding:
    """A finding about a hop's train in its section, by default as it enters."""
    details.setdefault("time", moves.departure[hop])
    return _finding(moves, rule, hop, moves.section_name(hop), message, details)


def _finding(moves: Movements, rule: str, call: int, place: str, message: str, details: FindingDetails) -> Finding:
    other = details.get("other")
    return Finding(
        rule=rule,
        severity=details.get("level", Severity.ERROR),
        train=moves.train_name(call),
        other_train="" if other is None else moves.train_name(other),
        place=place,
        time=int(details["time"]),
        required=details["required"],
        actual=details["actual"],
        message=message,
    )


def error_of_no_train(
    rule: str, message: str, place: str = "", time: int | None = None, **figures: Unpack[Mismatch]
) -> Finding:
    return Finding(rule, Severity.ERROR, train="", other_train="", place=place, time=time, message=message, **figures)
