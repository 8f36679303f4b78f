"""The rules that hold for one class of train, in seconds, with overrides and defaults applied."""

from dataclasses import dataclass
from typing import Any

from railloop_core.clock import HOUR, to_seconds
from railloop_core.model.settings import Settings, TrainClass

# Stands in where a case states no headway: trains are still never planned or replayed on top of each other.
ASSUMED_HEADWAY = 60
_DEFAULT_STABLE_AFTER = HOUR

# Indexed [leader stops][follower stops].
_ENTRY_KEYS = (("pass_pass", "pass_depart"), ("depart_pass", "depart_depart"))
_EXIT_KEYS = (("pass_pass", "pass_arrive"), ("arrive_pass", "arrive_arrive"))


@dataclass(frozen=True)
class Headway:
    seconds: int
    stated: bool


HeadwayTable = tuple[tuple[Headway, ...], ...]


@dataclass(frozen=True)
class ClassRules:
    """`entry` and `exit` are the headways behind a leader, indexed [leader stops][follower stops]."""

    min_dwell: int | None
    max_dwell: int | None
    min_turn: int | None
    min_couple: int
    max_units: int
    stable_after: int
    reoccupation: int
    may_be_overtaken: bool
    max_overtakes: int | None
    max_speed: float | None
    operational_stops: bool | None
    own_skylight: tuple[int, ...] | None
    entry: HeadwayTable
    exit: HeadwayTable
    crossing: Headway


def class_rules(settings: Settings, name: str) -> ClassRules:
    own = settings.classes.get(name, TrainClass())

    def rule(key: str) -> Any:
        value = getattr(own, key)
        return getattr(settings.rules, key) if value is None else value

    def duration(key: str) -> int | None:
        return None if rule(key) is None else to_seconds(rule(key))

    def headway(*keys: str, least: int = 1) -> Headway:
        for table in (own.headway, settings.rules.headway):
            for key in keys:
                if (minutes := getattr(table, key)) is not None:
                    return Headway(max(least, to_seconds(minutes)), stated=True)
        return Headway(ASSUMED_HEADWAY, stated=False)

    stable_after = duration("stable_after")
    return ClassRules(
        min_dwell=duration("min_dwell"),
        max_dwell=duration("max_dwell"),
        min_turn=duration("min_turn"),
        min_couple=duration("min_couple") or 0,
        max_units=own.max_units,
        stable_after=_DEFAULT_STABLE_AFTER if stable_after is None else stable_after,
        reoccupation=duration("reoccupation") or 0,
        may_be_overtaken=rule("may_be_overtaken") is not False,
        max_overtakes=rule("max_overtakes"),
        max_speed=rule("max_speed"),
        operational_stops=rule("operational_stops"),
        own_skylight=own.skylight,
        entry=tuple(tuple(headway(key, "departure") for key in keys) for keys in _ENTRY_KEYS),
        exit=tuple(tuple(headway(key, "arrival") for key in keys) for keys in _EXIT_KEYS),
        crossing=headway("crossing", least=0),
    )
