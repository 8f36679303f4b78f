"""The settings of a case, as in case.toml. Durations here are minutes; times of day are seconds."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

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

from railloop_core import docstrings
from railloop_core.clock import DAY, format_time, parse_date, parse_time
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.limits import MOST_UNITS_IN_A_TRAIN
from railloop_core.model.settings_reference import as_text, table_in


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
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        """Each key's description is its entry in the table's docstring."""
        for name, meaning in docstrings.entries(cls.__doc__, "Attributes").items():
            cls.model_fields[name].description = meaning


class Headways(_Table):
    """The least minutes between two trains on one track. A finer key names the leader first, and comes before a general
    one.

    Attributes:
        departure: Minutes between trains that enter a section. Where no headway is stated, 1 is assumed.
        arrival: Minutes between trains that leave a section.
        crossing: Minutes from a train's leaving a single track until an opposing one may enter it.
        depart_depart: Minutes from a train that departs after a stop to another that does.
        depart_pass: Minutes from a departing train to a passing one.
        pass_depart: Minutes from a passing train to a departing one.
        arrive_arrive: Minutes from a train that arrives to stop to another that does.
        arrive_pass: Minutes from an arriving train to a passing one.
        pass_arrive: Minutes from a passing train to an arriving one.
        pass_pass: Minutes between two passing trains.
    """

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
    """The operating rules of all classes. A rule that is not set is not checked, unless it says what is assumed.

    Attributes:
        min_dwell: The least minutes that a train stands at an intermediate stop.
        max_dwell: The most minutes that it stands there.
        min_turn: The least minutes from a unit's arrival to its next train. `plan` takes one from the source, or
            assumes 5.
        min_couple: Minutes to couple or uncouple units.
        stable_after: A unit that waits this many minutes for its next train leaves its platform. 60 if not set.
        reoccupation: Minutes for which a platform stays taken after a train has left. 0 if not set.
        may_be_overtaken: Whether a train may be overtaken at a station. True if not set.
        max_overtakes: The most times that a train is overtaken at one station.
        max_speed: In km/h. 400 if not set, or 200 in a feed of trams and metros only.
        operational_stops: Whether a train may stop without passengers, to cross or be overtaken. If not set, true where
            there is single track.
        skylight: The daily closure of every section, such as `["00:00", "06:00"]`. `[]` frees a class from all
            closures.
        headway: The least times between trains. A class's own apply when it is the follower.
    """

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
    """A kind of train. It also takes any key of `[rules]`, which then holds for this class.

    Attributes:
        seats: In each unit. Without seats, trains are unlimited.
        standing: Standing places in each unit.
        max_units: The units that may be coupled in one train.
        departures: The most trains a day in each direction.
        fleet: The units of this class that exist.
        speed: In km/h, for the line planner's travel times.
        seat_use: The share of the seats that the line planner may fill.
        cost_per_km: The line planner's cost of a train-kilometre, in the currency of the fares.
        cost_per_stop: Its cost of a stop.
        fare_per_km: The full fare for a passenger-kilometre.
    """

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
    """The hours and intervals of the trains that railloop chooses, as services or as frequencies.

    Attributes:
        start: When the first period begins, as "HH:MM". If not set, when the demand does.
        end: When the last period ends. If not set, when the demand does.
        period: Minutes for which an interval holds. Services change theirs only at multiples of this.
        min_interval: The least minutes between trains.
        max_interval: The most minutes between trains.
        train_cost: Passenger-minutes for each train. With 0 and no `departures`, the frequency model runs the most
            trains.
        slack: Minutes by which `plan` may move a train of the frequency model that does not fit.
        random_demand: Whether the frequency model prices crowding by its mean over random days.
    """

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
    """The weights of the line planner's objective. Each term is relative to that of non-stop trains for everyone.

    Attributes:
        time: Of the passengers' travel time.
        fare: Of the fares that they pay.
        profit: Of the operator's profit.
    """

    time: Amount = 0.35
    fare: Amount = 0.35
    profit: Amount = 0.30


class LineSettings(_Table):
    """For the line planner. A case that has this table is planned from lines, not from services.

    Attributes:
        section_capacity: The most trains a day in each direction of a section.
        weights: Of travel time, fares and profit.
        booking_fare: For each booking period, the fare as a share of the full fare.
        booking_share: For each booking period, its share of the tickets.
        window: Minutes by which a train may leave before or after its preferred time.
        two_level: If set, take the most profitable plan whose cost to passengers is within this share of their best.
        trade_off: If set, try this many weights on profit, and write the plans that no other beats to trade_off.csv.
    """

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
    """For repeating services. Their intervals and hours come from `[frequency]`, and the fleet from `[circulation]`.

    Attributes:
        train_hours: The most hours that all trains together may run in a day, empty runs included.
        symmetric: Whether the two directions of every service mirror each other about one minute.
    """

    train_hours: Annotated[Amount, Field(gt=0)] | None = None
    symmetric: bool = False


class TimetableSettings(_Table):
    """For the timetable solver.

    Attributes:
        step: Minutes of which all times are multiples. If not set, the longest up to 1 that divides the runs, dwells,
            headways and junctions' margins.
        supplement: A share that is added to each run time.
        max_pathing: The most minutes by which a train may be slower than its run time in one section.
    """

    step: Annotated[Interval, Field(le=60)] | None = None
    supplement: Share = 0
    max_pathing: Minutes | None = None


class CirculationSettings(_Table):
    """Limits on the units' work.

    Attributes:
        max_spread: The most minutes by which two units' operating times may differ.
        fleet: The units that exist, of all classes.
        max_km: The most kilometres that a unit runs in a day.
        deadheads: Whether empty runs may be added.
        repeat: Whether each station must end the day with the units that it began with.
    """

    max_spread: Minutes | None = None
    fleet: Count | None = None
    max_km: Amount | None = None
    deadheads: bool = False
    repeat: bool = False


class StationCapacity(_Table):
    """The figures of one station. What is not set comes from `[capacity]`, and then from the study's figure, in
    brackets.

    Attributes:
        route_setting: Minutes to set a train's route (2).
        throat: Minutes that a train takes through a throat (2).
        coming_to_rest: Minutes from entering the track to standing (0.72).
        clearing: Minutes from starting to leaving the track (0.5).
        release: Minutes to release the route (0.1).
        passing_time: Minutes that a passing train takes through the station (1).
        stopping_dwell: Minutes that a stopping train stands. If not set, the timetable's mean.
        starting_dwell: Minutes that a train stands before it starts (10).
        ending_dwell: Minutes that a train stands after it ends (10).
        turning_dwell: Minutes that a turning train stands. If not set, the timetable's mean.
        closed: Minutes a day for which the station is closed (387).
        idle: The share of time that tracks stand idle (0.2).
        use: The share of the capacity that can be used (0.9).
        throat_idle: The share of time that the throat is idle (0.25).
        throat_fixed: Minutes a day of work in the throat that does not grow with the trains (0).
        peak: The length of the peak in minutes (60).
        peak_idle: The idle share in the peak (0.1).
        stopping: Stopping trains a day. If any of the five counts is set, they replace the timetable.
        starting: Trains a day that start here.
        ending: Trains a day that end here.
        turning: Trains a day that turn here.
        passing: Trains a day that pass.
        throat_occupied: Minutes a day for which the throat is occupied, in place of the timetable's.
        throat_trains: The trains a day that take those minutes.
    """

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
    """For `capacity`. It also takes any key of `[capacity.stations.NAME]`, which then holds for every station.

    Attributes:
        stations: The figures of single stations, by name.
    """

    stations: Annotated[Mapping[str, StationCapacity], AfterValidator(_by_name), _AS_DICT] = immutabledict()


class HeuristicSettings(_Table):
    """For the methods `ga` and `tabu`. What is not set is as in the method's study.

    Attributes:
        population: Chromosomes in a generation.
        generations: How many generations are bred.
        crossover: The chance of a crossover.
        mutation: The chance of a mutation.
        class_crossover: For frequencies, the chance of a crossover of the trains' classes.
        class_mutation: For frequencies, the chance of a mutation of a class.
        tenure: Iterations for which a move stays tabu.
        penalty: The tabu search's weight on exceeding `max_spread`.
        idle_iterations: The tabu search ends after this many iterations with no gain.
    """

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
    """What each thing adds to the metric `cost`, in minutes of a seated passenger's ride. The defaults are assumed.

    Attributes:
        waiting: A minute on a platform.
        riding: A minute aboard.
        crowded: Added for a minute aboard a train with more passengers than seats.
        late: Added for each minute that a passenger arrives late.
        unserved: A passenger who never arrives.
        train_minute: A train's minute, from its planned departure to its actual arrival.
        unit: A unit, for the day.
        off_wish: A minute between the time at which a booked passenger wishes to leave and that of the train.
    """

    waiting: Amount = 2
    riding: Amount = 1
    crowded: Amount = 0.5
    late: Amount = 2
    unserved: Amount = 600
    train_minute: Amount = 50
    unit: Amount = 10_000
    off_wish: Amount = 0.5


class Incident(_Table):
    """A held train, a cancellation, a blocked section or a surge of demand, on every simulated day. Its keys say which.

    Attributes:
        train: The train that is held or cancelled.
        station: Where it is held; or where demand surges, which without a station is everywhere.
        delay: Minutes for which the train is held.
        cancel: True cancels the train.
        section: The stations at the two ends of a section that no train may enter.
        start: When the blockage or the surge begins, as "HH:MM".
        end: When it ends.
        factor: What demand is multiplied by.
    """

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
    """For the simulator.

    Attributes:
        demand_cv: The standard deviation of a demand row from day to day, over its mean.
        demand_correlation: The share of that variance which all rows have in common.
        delay_chance: The chance that a departure from a stop is late.
        delay_mean: The mean minutes of such a delay, which is exponential.
        recovery: The share of a planned run that a late train makes up where no run time is stated. 0.05 if not set.
        punctual_within: The most minutes late that count as punctual.
        min_change: Minutes that a change of trains takes, where transfers.csv gives none.
        change_penalty: Minutes that passengers give up to avoid a change.
        timed_share: The share of passengers who come just before their train.
        timed_lead: Minutes before their train that they come, as do those who book.
        booked_share: The share of passengers who reserve a seat.
        seconds_per_passenger: A stop lasts at least this many seconds for each passenger who gets on or off.
        dispatching: The order in which late trains go: as planned, or as they are ready.
        enforce: If false, trains wait for nothing, and broken rules are only counted.
        breaks_above: A sweep says that the plan breaks once this share of passengers is left behind.
        incidents: What goes wrong on every day.
        cost: The weights of the metric `cost`.
    """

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
    dispatching: Literal["planned", "first_come", "overtaking"] = "planned"
    enforce: bool = True
    breaks_above: Share = 0.05
    incidents: tuple[Incident, ...] = ()
    cost: CostWeights = CostWeights()


class LoopSettings(_Table):
    """Limits on what the loop of `plan` may change.

    Attributes:
        max_extra_travel: The share by which all trains together may take longer than in the first plan. Unless it is
            stated, it does not hold where the loop plans a service of railloop's own choice again.
        max_shift: Minutes by which a train of a given timetable may move. If not set, it stays.
        risk_aversion: 0 judges a plan by its mean day, 1 by the mean of its worst tenth of days.
        days: The random days on which two plans are compared.
        without: The kinds of change that the loop leaves out.
    """

    max_extra_travel: Amount = 0.01
    max_shift: Minutes | None = None
    risk_aversion: Share = 0
    days: Annotated[Count, Field(ge=10, le=10_000)] = 60
    without: tuple[Literal["crowding", "intervals", "spacing", "buffers", "turns", "fit"], ...] = ()


class GtfsSettings(_Table):
    """What a new GTFS feed must state and a case does not know. A feed that was read keeps its own.

    Attributes:
        agency: The operator's name.
        url: Its web address.
        timezone: Its time zone, such as "Europe/Rome".
        start_date: The first date on which the trains run, as YYYY-MM-DD.
        end_date: The last date.
        route_type: The mode, in GTFS's numbers: 0 is tram, 1 metro, 2 rail.
    """

    agency: str | None = None
    url: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    timezone: str | None = None
    start_date: Date | None = None
    end_date: Date | None = None
    route_type: Count = 2


class Settings(_Table):
    """Everything in case.toml. Durations are minutes. Change them with `Case.with_settings`.

    Attributes:
        name: The case's name, for its report.
        infrastructure: "inferred" where the tracks were taken from a timetable, so that conflicts are only warnings.
        classes: The kinds of train, by name. If there are any, every train must be of one of them.
        rules: Dwells, turns, headways and closures.
        frequency: The hours and intervals of trains that railloop chooses.
        lines: For the line planner.
        services: For repeating services.
        timetable: For the timetable solver.
        circulation: Limits on the units' work.
        capacity: The figures of stations' capacity.
        heuristic: For the studies' own methods.
        simulation: Random demand, delays, passengers and the cost.
        loop: Limits on the loop.
        gtfs: For writing a new feed.
    """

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
        """Settings from the contents of case.toml.

        Args:
            values: Nested dictionaries, such as `{"rules": {"min_turn": 10}}`.

        Raises:
            InputError: A key is unknown, or a value out of range.
        """
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_problems(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults, in the form of case.toml."""
        values = self.model_dump(mode="json", exclude_defaults=True)
        # Stated, it limits more than it does by default.
        if "max_extra_travel" in self.loop.model_fields_set:
            values.setdefault("loop", {})["max_extra_travel"] = self.loop.max_extra_travel
        return values

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with some keys changed.

        Args:
            changes: Nested dictionaries, as for `from_dict`. What they leave out stays.

        Raises:
            InputError: A key is unknown, or a value out of range.
        """
        return Settings.from_dict(merged(self.to_dict(), changes))


# So that help(Settings) explains every key.
Settings.__doc__ = f"{(Settings.__doc__ or '').rstrip()}\n{as_text(Settings)}"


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
            table = table_in(table.model_fields[part].annotation) or table
    homes = [name for name, field in Settings.model_fields.items() if _has_key(field.annotation, path[-1])]
    if homes:
        home = "rules" if "rules" in homes else homes[0].replace("classes", "classes.NAME")
        return f"unknown key {path[-1]!r} here; it belongs in [{home}]"
    return unknown("key", path[-1], table.model_fields)


def _has_key(annotation: Any, key: str) -> bool:
    table = table_in(annotation)
    return table is not None and key in table.model_fields
