"""The settings of a case, as in case.toml. Durations here are minutes; times of day are seconds."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from immutabledict import immutabledict
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    WrapSerializer,
    model_validator,
)

from railloop_core.clock import DAY, format_time, parse_date, parse_time
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.limits import MOST_UNITS_IN_A_TRAIN


def _clock_time(value: object) -> int:
    if not isinstance(value, str | datetime.time):
        raise ValueError(f'{value!r} is not a time; write it as "HH:MM"')
    return parse_time(str(value))


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _closure(times: tuple[int, ...]) -> tuple[int, ...]:
    if len(times) not in (0, 2):
        raise ValueError('should be a start and an end, such as ["00:00", "06:00"], or [] for none')
    if times and (times[1] - times[0]) % DAY == 0:
        raise ValueError("starts and ends at the same time of day")
    return times


def _check_period(start: int | None, end: int | None) -> None:
    if start is not None and end is not None and end <= start:
        raise ValueError("end must be later than start; write times after midnight as 24:30")


def _by_name(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    # Sorted, so that no result depends on the order in which a file or a message lists them.
    return immutabledict(sorted(tables.items()))


ClockTime = Annotated[int, BeforeValidator(_clock_time), PlainSerializer(format_time)]
Date = Annotated[str, BeforeValidator(lambda value: parse_date(str(value)).isoformat())]
Amount = Annotated[float, BeforeValidator(_not_a_switch), Field(ge=0, le=1e9)]
Count = Annotated[int, BeforeValidator(_not_a_switch), Field(ge=0, le=10**9)]
Minutes = Annotated[Amount, Field(le=10_000)]
Interval = Annotated[Minutes, Field(ge=0.01)]
Share = Annotated[Amount, Field(le=1)]
_AS_DICT = WrapSerializer(lambda tables, write: write(dict(tables)))


class _Table(BaseModel):
    # Defaults are validated so that they are floats too: for an int, a kernel would be compiled a second time.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)


class Headways(_Table):
    departure: Minutes | None = None
    arrival: Minutes | None = None
    crossing: Minutes | None = None
    depart_depart: Minutes | None = None
    depart_pass: Minutes | None = None
    pass_depart: Minutes | None = None
    arrive_arrive: Minutes | None = None
    arrive_pass: Minutes | None = None
    pass_arrive: Minutes | None = None
    pass_pass: Minutes | None = None


class Rules(_Table):
    min_dwell: Minutes | None = None
    max_dwell: Minutes | None = None
    min_turn: Minutes | None = None
    min_couple: Minutes | None = None
    stable_after: Minutes | None = None
    reoccupation: Minutes | None = None
    may_be_overtaken: bool | None = None
    max_overtakes: Count | None = None
    max_speed: Annotated[Amount, Field(gt=0)] | None = None
    operational_stops: bool | None = None
    skylight: Annotated[tuple[ClockTime, ...], AfterValidator(_closure)] | None = None
    headway: Headways = Headways()


class TrainClass(Rules):
    """A kind of train. Any rule set here overrides [rules] for it."""

    seats: Annotated[Count, Field(gt=0)] | None = None
    standing: Count = 0
    max_units: Annotated[Count, Field(ge=1, le=MOST_UNITS_IN_A_TRAIN)] = 1
    departures: Count | None = None
    fleet: Count | None = None
    speed: Annotated[Amount, Field(gt=0)] | None = None
    seat_use: Annotated[Share, Field(gt=0)] = 1
    cost_per_km: Amount = 0
    cost_per_stop: Amount = 0
    fare_per_km: Amount = 0


class FrequencySettings(_Table):
    start: ClockTime | None = None
    end: ClockTime | None = None
    period: Annotated[Minutes, Field(ge=1)] = 60
    min_interval: Interval = 5
    max_interval: Interval = 60
    train_cost: Amount = 0
    slack: Minutes = 5
    random_demand: bool = False

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_period(self.start, self.end)
        if self.max_interval < self.min_interval:
            raise ValueError("max_interval is less than min_interval")
        return self


class LineWeights(_Table):
    time: Amount = 0.35
    fare: Amount = 0.35
    profit: Amount = 0.30


class LineSettings(_Table):
    section_capacity: Count | None = None
    weights: LineWeights = LineWeights()
    booking_fare: tuple[Amount, ...] = ()
    booking_share: tuple[Amount, ...] = ()
    window: Minutes = 30
    two_level: Amount | None = None
    trade_off: Annotated[Count, Field(ge=2, le=50)] | None = None

    @model_validator(mode="after")
    def _a_share_for_each_fare(self) -> Self:
        if len(self.booking_fare) != len(self.booking_share):
            raise ValueError("booking_fare and booking_share must have the same length")
        if self.booking_share and not sum(self.booking_share):
            raise ValueError("booking_share is all zero")
        return self


class ServiceSettings(_Table):
    """`train_hours` is the most that all trains together may run. A `symmetric` pattern mirrors about one minute."""

    train_hours: Annotated[Amount, Field(gt=0)] | None = None
    symmetric: bool = False


class TimetableSettings(_Table):
    step: Annotated[Interval, Field(le=60)] | None = None
    supplement: Share = 0
    max_pathing: Minutes | None = None


class CirculationSettings(_Table):
    max_spread: Minutes | None = None
    fleet: Count | None = None
    max_km: Amount | None = None
    deadheads: bool = False
    repeat: bool = False


class StationCapacity(_Table):
    """What is not set for a station comes from [capacity], and then from the study's figures."""

    route_setting: Minutes | None = None
    throat: Minutes | None = None
    coming_to_rest: Minutes | None = None
    clearing: Minutes | None = None
    release: Minutes | None = None
    passing_time: Minutes | None = None
    stopping_dwell: Minutes | None = None
    starting_dwell: Minutes | None = None
    ending_dwell: Minutes | None = None
    turning_dwell: Minutes | None = None
    closed: Annotated[Minutes, Field(lt=1440)] | None = None
    idle: Annotated[Share, Field(lt=1)] | None = None
    use: Annotated[Share, Field(gt=0)] | None = None
    throat_idle: Annotated[Share, Field(lt=1)] | None = None
    throat_fixed: Minutes | None = None
    peak: Annotated[Minutes, Field(ge=1)] | None = None
    peak_idle: Annotated[Share, Field(lt=1)] | None = None
    stopping: Count | None = None
    starting: Count | None = None
    ending: Count | None = None
    turning: Count | None = None
    passing: Count | None = None
    throat_occupied: Minutes | None = None
    throat_trains: Count | None = None


class CapacitySettings(StationCapacity):
    stations: Annotated[Mapping[str, StationCapacity], AfterValidator(_by_name), _AS_DICT] = immutabledict()


class HeuristicSettings(_Table):
    """For the studies' own methods. What is not set is as in the study."""

    population: Annotated[Count, Field(ge=10, le=10_000, multiple_of=2)] | None = None
    generations: Annotated[Count, Field(ge=1)] | None = None
    crossover: Share | None = None
    mutation: Share | None = None
    class_crossover: Share | None = None
    class_mutation: Share | None = None
    tenure: Count = 6
    penalty: Amount = 10_000
    idle_iterations: Count = 100


class CostWeights(_Table):
    """What each thing costs, in minutes of a seated passenger's ride."""

    waiting: Amount = 2
    riding: Amount = 1
    crowded: Amount = 0.5
    late: Amount = 2
    unserved: Amount = 600
    train_minute: Amount = 50
    unit: Amount = 10_000
    off_wish: Amount = 0.5


class Incident(_Table):
    """A held train, a cancellation, a blocked section or a surge of demand. Its keys say which."""

    train: str | None = None
    station: str | None = None
    delay: Minutes | None = None
    cancel: bool = False
    section: Annotated[tuple[str, ...], Field(min_length=2, max_length=2)] | None = None
    start: ClockTime | None = None
    end: ClockTime | None = None
    factor: Annotated[Amount, Field(le=1000)] | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        keys = set(self.model_dump(exclude_defaults=True))
        surge = {"start", "end", "factor"}
        if keys not in (
            {"train", "station", "delay"},
            {"train", "cancel"},
            {"section", "start", "end"},
            surge,
            {*surge, "station"},
        ):
            raise ValueError(
                "an incident has train, station and delay; or train and cancel = true; or section, start and end; "
                "or start, end, factor and perhaps station"
            )
        _check_period(self.start, self.end)
        return self


class SimulationSettings(_Table):
    demand_cv: Annotated[Amount, Field(le=3)] = 0
    demand_correlation: Share = 0.5
    delay_chance: Share = 0
    delay_mean: Annotated[Minutes, Field(le=600)] = 3
    recovery: Annotated[Share, Field(le=0.5)] | None = None
    punctual_within: Minutes = 5
    min_change: Minutes = 2
    change_penalty: Minutes = 5
    timed_share: Share = 0
    timed_lead: Minutes = 5
    booked_share: Share = 0
    seconds_per_passenger: Annotated[Amount, Field(le=60)] = 0
    dispatching: Literal["planned", "first_come"] = "planned"
    enforce: bool = True
    breaks_above: Share = 0.05
    incidents: tuple[Incident, ...] = ()
    cost: CostWeights = CostWeights()


class LoopSettings(_Table):
    max_extra_travel: Amount = 0.01
    max_shift: Minutes | None = None
    risk_aversion: Share = 0
    days: Annotated[Count, Field(ge=10, le=10_000)] = 60
    without: tuple[Literal["crowding", "spacing", "buffers", "turns", "fit"], ...] = ()


class GtfsSettings(_Table):
    """What a feed must state and a case does not know. A feed that was read keeps its own."""

    agency: str | None = None
    url: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    timezone: str | None = None
    start_date: Date | None = None
    end_date: Date | None = None
    route_type: Count = 2


class Settings(_Table):
    name: str = ""
    infrastructure: Literal["given", "inferred"] = "given"
    classes: Annotated[Mapping[str, TrainClass], AfterValidator(_by_name), _AS_DICT] = immutabledict()
    rules: Rules = Rules()
    frequency: FrequencySettings | None = None
    lines: LineSettings | None = None
    services: ServiceSettings = ServiceSettings()
    timetable: TimetableSettings = TimetableSettings()
    circulation: CirculationSettings = CirculationSettings()
    capacity: CapacitySettings = CapacitySettings()
    heuristic: HeuristicSettings = HeuristicSettings()
    simulation: SimulationSettings = SimulationSettings()
    loop: LoopSettings = LoopSettings()
    gtfs: GtfsSettings = GtfsSettings()

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Settings from nested dictionaries in the form of case.toml. Raises InputError."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_problems(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults, in the form of case.toml."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        return Settings.from_dict(merged(self.to_dict(), changes))


def merged(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    both = dict(values)
    for key, change in changes.items():
        before = values.get(key)
        both[key] = (
            merged(before if isinstance(before, Mapping) else {}, change) if isinstance(change, Mapping) else change
        )
    return both


def _problems(error: ValidationError) -> Iterator[Problem]:
    for fault in error.errors():
        path = [str(part) for part in fault["loc"]]
        if fault["type"] == "extra_forbidden":
            message = _unknown_key(path)
        elif fault["type"] == "value_error":
            message = fault["msg"].removeprefix("Value error, ")
        elif fault["type"] == "missing":
            message = "is required"
        elif fault["type"] in ("model_type", "dict_type"):
            message = f"should be a table of keys, not {fault['input']!r}"
        else:
            wanted = fault["msg"].removeprefix("Input ").split(", unable")[0].replace("tuple", "list")
            message = f"{wanted}, not {fault['input']!r}"
        yield Problem(message, "settings", column=".".join(path))


def _unknown_key(path: list[str]) -> str:
    table: type[BaseModel] = Settings
    for part in path[:-1]:
        if part in table.model_fields:
            table = _table_in(table.model_fields[part].annotation) or table
    homes = [name for name, field in Settings.model_fields.items() if _has_key(field.annotation, path[-1])]
    if homes:
        home = "rules" if "rules" in homes else homes[0].replace("classes", "classes.NAME")
        return f"unknown key {path[-1]!r} here; it belongs in [{home}]"
    return unknown("key", path[-1], table.model_fields)


def _has_key(annotation: Any, key: str) -> bool:
    table = _table_in(annotation)
    return table is not None and key in table.model_fields


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
