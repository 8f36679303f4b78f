"""The delay model: what befalls trains by themselves, before they hold each other up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from railloop_core.clock import DAY
from railloop_core.errors import Problem

DelayKind = Literal["origin", "stop", "run"]
DELAY_KINDS: tuple[DelayKind, ...] = get_args(DelayKind)
# The attributes of a case that hold the model, and with .csv its files.
DELAY_TABLES = ("delay_places", "delay_factors", "delay_days")
_LARGEST_FACTOR = 1000


@dataclass(frozen=True)
class DelayPlace:
    """The own delays of trains at one place: a row of delay_places.csv.

    A train takes the row that names most of its two stations.

    Attributes:
        kind: "origin" or "stop" for leaving `from_station` towards `to_station`, and "run" for the way between them.
        from_station: The station that is left. Blank is any.
        to_station: The next one. Blank is any.
        run: The planned seconds that the row was made for. Among several rows, a train takes the nearest.
        make_up: The most seconds that a late train makes up on a run. Where the case states a run time, that decides.
        usual: The seconds that every train then loses on the run. Negative where trains arrive early.
        chance: The chance of a delay.
        mean: Its mean seconds; it is exponential.
        long_chance: The chance of a rare long delay.
        long_mean: Its mean seconds.
    """

    kind: DelayKind
    from_station: str = ""
    to_station: str = ""
    run: int | None = None
    make_up: int = 0
    usual: int = 0
    chance: float = 0
    mean: int = 0
    long_chance: float = 0
    long_mean: int = 0


@dataclass(frozen=True)
class DelayFactor:
    """Multiplies both chances of a delay wherever all that it names is true. The factors of several rows multiply.

    Attributes:
        factor: What the chances are multiplied by.
        station: The station that is left. Blank is any.
        hour: That of the planned departure from it, from 0 to 23. None is any.
        train_class: Blank is any.
        train: Blank is any.
    """

    factor: float
    station: str = ""
    hour: int | None = None
    train_class: str = ""
    train: str = ""


@dataclass(frozen=True)
class DelayDay:
    """A kind of day, such as a good or a bad one.

    Attributes:
        name: A label.
        share: Its share of all days.
        factor: What every `chance` is multiplied by on it.
        long_factor: What every `long_chance` is multiplied by.
        cancel_chance: The chance that a train is cancelled.
    """

    name: str
    share: float
    factor: float = 1
    long_factor: float = 1
    cancel_chance: float = 0


def delay_problems(
    places: Sequence[DelayPlace], factors: Sequence[DelayFactor], days: Sequence[DelayDay]
) -> list[Problem]:
    """What is wrong with a model. It may name stations and trains that a case lacks, since it serves other timetables."""
    faults = (_place_faults(places), _factor_faults(factors), _day_faults(days))
    return [
        Problem(cause, table, row=row, column=column)
        for table, found in zip(DELAY_TABLES, faults, strict=True)
        for row, column, cause in found
    ]


# Row, column and cause.
_Faults = Iterator[tuple[int, str, str]]


def _outside(row: int, record: object, columns: Sequence[str], most: float) -> _Faults:
    for column in columns:
        if not 0 <= getattr(record, column) <= most:
            yield row, column, f"must be between 0 and {most:,}"


def _place_faults(places: Sequence[DelayPlace]) -> _Faults:
    seen = set()
    for row, place in enumerate(places):
        if place.kind not in DELAY_KINDS:
            yield row, "kind", f"must be origin, stop or run, not {place.kind!r}"
        yield from _outside(row, place, ("chance", "long_chance"), 1)
        for column in ("make_up", "mean", "long_mean"):
            if not 0 <= getattr(place, column) <= DAY:
                yield row, column, "must be between 0 and a day"
        if abs(place.usual) > DAY:
            yield row, "usual", "must be within a day"
        if place.run is not None and not 0 <= place.run <= DAY:
            yield row, "run", "must be between 0 and a day"
        for column in ("run", "make_up", "usual") if place.kind in ("origin", "stop") else ():
            if getattr(place, column):
                yield row, column, "is only for rows of the kind run"
        for chance, mean in (("chance", "mean"), ("long_chance", "long_mean")):
            if getattr(place, chance) > 0 and not getattr(place, mean):
                yield row, mean, f"is needed where there is a {chance}"
        key = (place.kind, place.from_station, place.to_station, place.run)
        if key in seen:
            yield row, "kind", "repeats an earlier row's kind, stations and run"
        seen.add(key)


def _factor_faults(factors: Sequence[DelayFactor]) -> _Faults:
    for row, factor in enumerate(factors):
        yield from _outside(row, factor, ("factor",), _LARGEST_FACTOR)
        if factor.hour is not None:
            yield from _outside(row, factor, ("hour",), 23)


def _day_faults(days: Sequence[DelayDay]) -> _Faults:
    for row, day in enumerate(days):
        yield from _outside(row, day, ("share", "cancel_chance"), 1)
        yield from _outside(row, day, ("factor", "long_factor"), _LARGEST_FACTOR)
    total = sum(day.share for day in days)
    if days and not 0.98 <= total <= 1.02:
        yield len(days) - 1, "share", f"the shares add up to {total:g}, and must add up to 1"
