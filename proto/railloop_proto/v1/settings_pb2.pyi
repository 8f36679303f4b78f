from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Infrastructure(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    INFRASTRUCTURE_UNSPECIFIED: _ClassVar[Infrastructure]
    INFRASTRUCTURE_GIVEN: _ClassVar[Infrastructure]
    INFRASTRUCTURE_INFERRED: _ClassVar[Infrastructure]

class Dispatching(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISPATCHING_UNSPECIFIED: _ClassVar[Dispatching]
    DISPATCHING_PLANNED: _ClassVar[Dispatching]
    DISPATCHING_FIRST_COME: _ClassVar[Dispatching]
    DISPATCHING_OVERTAKING: _ClassVar[Dispatching]
INFRASTRUCTURE_UNSPECIFIED: Infrastructure
INFRASTRUCTURE_GIVEN: Infrastructure
INFRASTRUCTURE_INFERRED: Infrastructure
DISPATCHING_UNSPECIFIED: Dispatching
DISPATCHING_PLANNED: Dispatching
DISPATCHING_FIRST_COME: Dispatching
DISPATCHING_OVERTAKING: Dispatching

class Settings(_message.Message):
    __slots__ = ("name", "infrastructure", "classes", "rules", "frequency", "lines", "timetable", "circulation", "simulation", "loop", "capacity", "heuristic", "gtfs", "services")
    class ClassesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: TrainClass
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[TrainClass, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    INFRASTRUCTURE_FIELD_NUMBER: _ClassVar[int]
    CLASSES_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    FREQUENCY_FIELD_NUMBER: _ClassVar[int]
    LINES_FIELD_NUMBER: _ClassVar[int]
    TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CIRCULATION_FIELD_NUMBER: _ClassVar[int]
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    LOOP_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    HEURISTIC_FIELD_NUMBER: _ClassVar[int]
    GTFS_FIELD_NUMBER: _ClassVar[int]
    SERVICES_FIELD_NUMBER: _ClassVar[int]
    name: str
    infrastructure: Infrastructure
    classes: _containers.MessageMap[str, TrainClass]
    rules: Rules
    frequency: FrequencySettings
    lines: LineSettings
    timetable: TimetableSettings
    circulation: CirculationSettings
    simulation: SimulationSettings
    loop: LoopSettings
    capacity: CapacitySettings
    heuristic: HeuristicSettings
    gtfs: GtfsSettings
    services: ServiceSettings
    def __init__(self, name: _Optional[str] = ..., infrastructure: _Optional[_Union[Infrastructure, str]] = ..., classes: _Optional[_Mapping[str, TrainClass]] = ..., rules: _Optional[_Union[Rules, _Mapping]] = ..., frequency: _Optional[_Union[FrequencySettings, _Mapping]] = ..., lines: _Optional[_Union[LineSettings, _Mapping]] = ..., timetable: _Optional[_Union[TimetableSettings, _Mapping]] = ..., circulation: _Optional[_Union[CirculationSettings, _Mapping]] = ..., simulation: _Optional[_Union[SimulationSettings, _Mapping]] = ..., loop: _Optional[_Union[LoopSettings, _Mapping]] = ..., capacity: _Optional[_Union[CapacitySettings, _Mapping]] = ..., heuristic: _Optional[_Union[HeuristicSettings, _Mapping]] = ..., gtfs: _Optional[_Union[GtfsSettings, _Mapping]] = ..., services: _Optional[_Union[ServiceSettings, _Mapping]] = ...) -> None: ...

class ServiceSettings(_message.Message):
    __slots__ = ("train_hours", "symmetric")
    TRAIN_HOURS_FIELD_NUMBER: _ClassVar[int]
    SYMMETRIC_FIELD_NUMBER: _ClassVar[int]
    train_hours: float
    symmetric: bool
    def __init__(self, train_hours: _Optional[float] = ..., symmetric: _Optional[bool] = ...) -> None: ...

class GtfsSettings(_message.Message):
    __slots__ = ("agency", "url", "timezone", "start_date", "end_date", "route_type")
    AGENCY_FIELD_NUMBER: _ClassVar[int]
    URL_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    START_DATE_FIELD_NUMBER: _ClassVar[int]
    END_DATE_FIELD_NUMBER: _ClassVar[int]
    ROUTE_TYPE_FIELD_NUMBER: _ClassVar[int]
    agency: str
    url: str
    timezone: str
    start_date: str
    end_date: str
    route_type: int
    def __init__(self, agency: _Optional[str] = ..., url: _Optional[str] = ..., timezone: _Optional[str] = ..., start_date: _Optional[str] = ..., end_date: _Optional[str] = ..., route_type: _Optional[int] = ...) -> None: ...

class Headways(_message.Message):
    __slots__ = ("departure", "arrival", "crossing", "depart_depart", "depart_pass", "pass_depart", "arrive_arrive", "arrive_pass", "pass_arrive", "pass_pass")
    DEPARTURE_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    CROSSING_FIELD_NUMBER: _ClassVar[int]
    DEPART_DEPART_FIELD_NUMBER: _ClassVar[int]
    DEPART_PASS_FIELD_NUMBER: _ClassVar[int]
    PASS_DEPART_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_ARRIVE_FIELD_NUMBER: _ClassVar[int]
    ARRIVE_PASS_FIELD_NUMBER: _ClassVar[int]
    PASS_ARRIVE_FIELD_NUMBER: _ClassVar[int]
    PASS_PASS_FIELD_NUMBER: _ClassVar[int]
    departure: float
    arrival: float
    crossing: float
    depart_depart: float
    depart_pass: float
    pass_depart: float
    arrive_arrive: float
    arrive_pass: float
    pass_arrive: float
    pass_pass: float
    def __init__(self, departure: _Optional[float] = ..., arrival: _Optional[float] = ..., crossing: _Optional[float] = ..., depart_depart: _Optional[float] = ..., depart_pass: _Optional[float] = ..., pass_depart: _Optional[float] = ..., arrive_arrive: _Optional[float] = ..., arrive_pass: _Optional[float] = ..., pass_arrive: _Optional[float] = ..., pass_pass: _Optional[float] = ...) -> None: ...

class DailyClosure(_message.Message):
    __slots__ = ("start", "end")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    start: str
    end: str
    def __init__(self, start: _Optional[str] = ..., end: _Optional[str] = ...) -> None: ...

class Rules(_message.Message):
    __slots__ = ("min_dwell", "max_dwell", "min_turn", "stable_after", "reoccupation", "may_be_overtaken", "max_overtakes", "operational_stops", "skylight", "headway", "max_speed", "min_couple")
    MIN_DWELL_FIELD_NUMBER: _ClassVar[int]
    MAX_DWELL_FIELD_NUMBER: _ClassVar[int]
    MIN_TURN_FIELD_NUMBER: _ClassVar[int]
    STABLE_AFTER_FIELD_NUMBER: _ClassVar[int]
    REOCCUPATION_FIELD_NUMBER: _ClassVar[int]
    MAY_BE_OVERTAKEN_FIELD_NUMBER: _ClassVar[int]
    MAX_OVERTAKES_FIELD_NUMBER: _ClassVar[int]
    OPERATIONAL_STOPS_FIELD_NUMBER: _ClassVar[int]
    SKYLIGHT_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_FIELD_NUMBER: _ClassVar[int]
    MAX_SPEED_FIELD_NUMBER: _ClassVar[int]
    MIN_COUPLE_FIELD_NUMBER: _ClassVar[int]
    min_dwell: float
    max_dwell: float
    min_turn: float
    stable_after: float
    reoccupation: float
    may_be_overtaken: bool
    max_overtakes: int
    operational_stops: bool
    skylight: DailyClosure
    headway: Headways
    max_speed: float
    min_couple: float
    def __init__(self, min_dwell: _Optional[float] = ..., max_dwell: _Optional[float] = ..., min_turn: _Optional[float] = ..., stable_after: _Optional[float] = ..., reoccupation: _Optional[float] = ..., may_be_overtaken: _Optional[bool] = ..., max_overtakes: _Optional[int] = ..., operational_stops: _Optional[bool] = ..., skylight: _Optional[_Union[DailyClosure, _Mapping]] = ..., headway: _Optional[_Union[Headways, _Mapping]] = ..., max_speed: _Optional[float] = ..., min_couple: _Optional[float] = ...) -> None: ...

class TrainClass(_message.Message):
    __slots__ = ("min_dwell", "max_dwell", "min_turn", "stable_after", "reoccupation", "may_be_overtaken", "max_overtakes", "operational_stops", "skylight", "headway", "max_speed", "min_couple", "seats", "standing", "departures", "fleet", "speed", "seat_use", "cost_per_km", "cost_per_stop", "fare_per_km", "max_units")
    MIN_DWELL_FIELD_NUMBER: _ClassVar[int]
    MAX_DWELL_FIELD_NUMBER: _ClassVar[int]
    MIN_TURN_FIELD_NUMBER: _ClassVar[int]
    STABLE_AFTER_FIELD_NUMBER: _ClassVar[int]
    REOCCUPATION_FIELD_NUMBER: _ClassVar[int]
    MAY_BE_OVERTAKEN_FIELD_NUMBER: _ClassVar[int]
    MAX_OVERTAKES_FIELD_NUMBER: _ClassVar[int]
    OPERATIONAL_STOPS_FIELD_NUMBER: _ClassVar[int]
    SKYLIGHT_FIELD_NUMBER: _ClassVar[int]
    HEADWAY_FIELD_NUMBER: _ClassVar[int]
    MAX_SPEED_FIELD_NUMBER: _ClassVar[int]
    MIN_COUPLE_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    STANDING_FIELD_NUMBER: _ClassVar[int]
    DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    FLEET_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    SEAT_USE_FIELD_NUMBER: _ClassVar[int]
    COST_PER_KM_FIELD_NUMBER: _ClassVar[int]
    COST_PER_STOP_FIELD_NUMBER: _ClassVar[int]
    FARE_PER_KM_FIELD_NUMBER: _ClassVar[int]
    MAX_UNITS_FIELD_NUMBER: _ClassVar[int]
    min_dwell: float
    max_dwell: float
    min_turn: float
    stable_after: float
    reoccupation: float
    may_be_overtaken: bool
    max_overtakes: int
    operational_stops: bool
    skylight: DailyClosure
    headway: Headways
    max_speed: float
    min_couple: float
    seats: int
    standing: int
    departures: int
    fleet: int
    speed: float
    seat_use: float
    cost_per_km: float
    cost_per_stop: float
    fare_per_km: float
    max_units: int
    def __init__(self, min_dwell: _Optional[float] = ..., max_dwell: _Optional[float] = ..., min_turn: _Optional[float] = ..., stable_after: _Optional[float] = ..., reoccupation: _Optional[float] = ..., may_be_overtaken: _Optional[bool] = ..., max_overtakes: _Optional[int] = ..., operational_stops: _Optional[bool] = ..., skylight: _Optional[_Union[DailyClosure, _Mapping]] = ..., headway: _Optional[_Union[Headways, _Mapping]] = ..., max_speed: _Optional[float] = ..., min_couple: _Optional[float] = ..., seats: _Optional[int] = ..., standing: _Optional[int] = ..., departures: _Optional[int] = ..., fleet: _Optional[int] = ..., speed: _Optional[float] = ..., seat_use: _Optional[float] = ..., cost_per_km: _Optional[float] = ..., cost_per_stop: _Optional[float] = ..., fare_per_km: _Optional[float] = ..., max_units: _Optional[int] = ...) -> None: ...

class FrequencySettings(_message.Message):
    __slots__ = ("start", "end", "period", "min_interval", "max_interval", "train_cost", "slack", "random_demand")
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    PERIOD_FIELD_NUMBER: _ClassVar[int]
    MIN_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    MAX_INTERVAL_FIELD_NUMBER: _ClassVar[int]
    TRAIN_COST_FIELD_NUMBER: _ClassVar[int]
    SLACK_FIELD_NUMBER: _ClassVar[int]
    RANDOM_DEMAND_FIELD_NUMBER: _ClassVar[int]
    start: str
    end: str
    period: float
    min_interval: float
    max_interval: float
    train_cost: float
    slack: float
    random_demand: bool
    def __init__(self, start: _Optional[str] = ..., end: _Optional[str] = ..., period: _Optional[float] = ..., min_interval: _Optional[float] = ..., max_interval: _Optional[float] = ..., train_cost: _Optional[float] = ..., slack: _Optional[float] = ..., random_demand: _Optional[bool] = ...) -> None: ...

class LineWeights(_message.Message):
    __slots__ = ("time", "fare", "profit")
    TIME_FIELD_NUMBER: _ClassVar[int]
    FARE_FIELD_NUMBER: _ClassVar[int]
    PROFIT_FIELD_NUMBER: _ClassVar[int]
    time: float
    fare: float
    profit: float
    def __init__(self, time: _Optional[float] = ..., fare: _Optional[float] = ..., profit: _Optional[float] = ...) -> None: ...

class LineSettings(_message.Message):
    __slots__ = ("section_capacity", "weights", "booking_fare", "booking_share", "window", "two_level", "trade_off")
    SECTION_CAPACITY_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    BOOKING_FARE_FIELD_NUMBER: _ClassVar[int]
    BOOKING_SHARE_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    TWO_LEVEL_FIELD_NUMBER: _ClassVar[int]
    TRADE_OFF_FIELD_NUMBER: _ClassVar[int]
    section_capacity: int
    weights: LineWeights
    booking_fare: _containers.RepeatedScalarFieldContainer[float]
    booking_share: _containers.RepeatedScalarFieldContainer[float]
    window: float
    two_level: float
    trade_off: int
    def __init__(self, section_capacity: _Optional[int] = ..., weights: _Optional[_Union[LineWeights, _Mapping]] = ..., booking_fare: _Optional[_Iterable[float]] = ..., booking_share: _Optional[_Iterable[float]] = ..., window: _Optional[float] = ..., two_level: _Optional[float] = ..., trade_off: _Optional[int] = ...) -> None: ...

class TimetableSettings(_message.Message):
    __slots__ = ("step", "supplement", "max_pathing")
    STEP_FIELD_NUMBER: _ClassVar[int]
    SUPPLEMENT_FIELD_NUMBER: _ClassVar[int]
    MAX_PATHING_FIELD_NUMBER: _ClassVar[int]
    step: float
    supplement: float
    max_pathing: float
    def __init__(self, step: _Optional[float] = ..., supplement: _Optional[float] = ..., max_pathing: _Optional[float] = ...) -> None: ...

class CirculationSettings(_message.Message):
    __slots__ = ("max_spread", "fleet", "max_km", "deadheads", "repeat")
    MAX_SPREAD_FIELD_NUMBER: _ClassVar[int]
    FLEET_FIELD_NUMBER: _ClassVar[int]
    MAX_KM_FIELD_NUMBER: _ClassVar[int]
    DEADHEADS_FIELD_NUMBER: _ClassVar[int]
    REPEAT_FIELD_NUMBER: _ClassVar[int]
    max_spread: float
    fleet: int
    max_km: float
    deadheads: bool
    repeat: bool
    def __init__(self, max_spread: _Optional[float] = ..., fleet: _Optional[int] = ..., max_km: _Optional[float] = ..., deadheads: _Optional[bool] = ..., repeat: _Optional[bool] = ...) -> None: ...

class StationCapacity(_message.Message):
    __slots__ = ("route_setting", "throat", "coming_to_rest", "clearing", "release", "passing_time", "stopping_dwell", "starting_dwell", "ending_dwell", "turning_dwell", "closed", "idle", "use", "throat_idle", "throat_fixed", "peak", "peak_idle", "stopping", "starting", "ending", "turning", "passing", "throat_occupied", "throat_trains")
    ROUTE_SETTING_FIELD_NUMBER: _ClassVar[int]
    THROAT_FIELD_NUMBER: _ClassVar[int]
    COMING_TO_REST_FIELD_NUMBER: _ClassVar[int]
    CLEARING_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    PASSING_TIME_FIELD_NUMBER: _ClassVar[int]
    STOPPING_DWELL_FIELD_NUMBER: _ClassVar[int]
    STARTING_DWELL_FIELD_NUMBER: _ClassVar[int]
    ENDING_DWELL_FIELD_NUMBER: _ClassVar[int]
    TURNING_DWELL_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    IDLE_FIELD_NUMBER: _ClassVar[int]
    USE_FIELD_NUMBER: _ClassVar[int]
    THROAT_IDLE_FIELD_NUMBER: _ClassVar[int]
    THROAT_FIXED_FIELD_NUMBER: _ClassVar[int]
    PEAK_FIELD_NUMBER: _ClassVar[int]
    PEAK_IDLE_FIELD_NUMBER: _ClassVar[int]
    STOPPING_FIELD_NUMBER: _ClassVar[int]
    STARTING_FIELD_NUMBER: _ClassVar[int]
    ENDING_FIELD_NUMBER: _ClassVar[int]
    TURNING_FIELD_NUMBER: _ClassVar[int]
    PASSING_FIELD_NUMBER: _ClassVar[int]
    THROAT_OCCUPIED_FIELD_NUMBER: _ClassVar[int]
    THROAT_TRAINS_FIELD_NUMBER: _ClassVar[int]
    route_setting: float
    throat: float
    coming_to_rest: float
    clearing: float
    release: float
    passing_time: float
    stopping_dwell: float
    starting_dwell: float
    ending_dwell: float
    turning_dwell: float
    closed: float
    idle: float
    use: float
    throat_idle: float
    throat_fixed: float
    peak: float
    peak_idle: float
    stopping: int
    starting: int
    ending: int
    turning: int
    passing: int
    throat_occupied: float
    throat_trains: int
    def __init__(self, route_setting: _Optional[float] = ..., throat: _Optional[float] = ..., coming_to_rest: _Optional[float] = ..., clearing: _Optional[float] = ..., release: _Optional[float] = ..., passing_time: _Optional[float] = ..., stopping_dwell: _Optional[float] = ..., starting_dwell: _Optional[float] = ..., ending_dwell: _Optional[float] = ..., turning_dwell: _Optional[float] = ..., closed: _Optional[float] = ..., idle: _Optional[float] = ..., use: _Optional[float] = ..., throat_idle: _Optional[float] = ..., throat_fixed: _Optional[float] = ..., peak: _Optional[float] = ..., peak_idle: _Optional[float] = ..., stopping: _Optional[int] = ..., starting: _Optional[int] = ..., ending: _Optional[int] = ..., turning: _Optional[int] = ..., passing: _Optional[int] = ..., throat_occupied: _Optional[float] = ..., throat_trains: _Optional[int] = ...) -> None: ...

class CapacitySettings(_message.Message):
    __slots__ = ("route_setting", "throat", "coming_to_rest", "clearing", "release", "passing_time", "stopping_dwell", "starting_dwell", "ending_dwell", "turning_dwell", "closed", "idle", "use", "throat_idle", "throat_fixed", "peak", "peak_idle", "stopping", "starting", "ending", "turning", "passing", "throat_occupied", "throat_trains", "stations")
    class StationsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: StationCapacity
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[StationCapacity, _Mapping]] = ...) -> None: ...
    ROUTE_SETTING_FIELD_NUMBER: _ClassVar[int]
    THROAT_FIELD_NUMBER: _ClassVar[int]
    COMING_TO_REST_FIELD_NUMBER: _ClassVar[int]
    CLEARING_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    PASSING_TIME_FIELD_NUMBER: _ClassVar[int]
    STOPPING_DWELL_FIELD_NUMBER: _ClassVar[int]
    STARTING_DWELL_FIELD_NUMBER: _ClassVar[int]
    ENDING_DWELL_FIELD_NUMBER: _ClassVar[int]
    TURNING_DWELL_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    IDLE_FIELD_NUMBER: _ClassVar[int]
    USE_FIELD_NUMBER: _ClassVar[int]
    THROAT_IDLE_FIELD_NUMBER: _ClassVar[int]
    THROAT_FIXED_FIELD_NUMBER: _ClassVar[int]
    PEAK_FIELD_NUMBER: _ClassVar[int]
    PEAK_IDLE_FIELD_NUMBER: _ClassVar[int]
    STOPPING_FIELD_NUMBER: _ClassVar[int]
    STARTING_FIELD_NUMBER: _ClassVar[int]
    ENDING_FIELD_NUMBER: _ClassVar[int]
    TURNING_FIELD_NUMBER: _ClassVar[int]
    PASSING_FIELD_NUMBER: _ClassVar[int]
    THROAT_OCCUPIED_FIELD_NUMBER: _ClassVar[int]
    THROAT_TRAINS_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    route_setting: float
    throat: float
    coming_to_rest: float
    clearing: float
    release: float
    passing_time: float
    stopping_dwell: float
    starting_dwell: float
    ending_dwell: float
    turning_dwell: float
    closed: float
    idle: float
    use: float
    throat_idle: float
    throat_fixed: float
    peak: float
    peak_idle: float
    stopping: int
    starting: int
    ending: int
    turning: int
    passing: int
    throat_occupied: float
    throat_trains: int
    stations: _containers.MessageMap[str, StationCapacity]
    def __init__(self, route_setting: _Optional[float] = ..., throat: _Optional[float] = ..., coming_to_rest: _Optional[float] = ..., clearing: _Optional[float] = ..., release: _Optional[float] = ..., passing_time: _Optional[float] = ..., stopping_dwell: _Optional[float] = ..., starting_dwell: _Optional[float] = ..., ending_dwell: _Optional[float] = ..., turning_dwell: _Optional[float] = ..., closed: _Optional[float] = ..., idle: _Optional[float] = ..., use: _Optional[float] = ..., throat_idle: _Optional[float] = ..., throat_fixed: _Optional[float] = ..., peak: _Optional[float] = ..., peak_idle: _Optional[float] = ..., stopping: _Optional[int] = ..., starting: _Optional[int] = ..., ending: _Optional[int] = ..., turning: _Optional[int] = ..., passing: _Optional[int] = ..., throat_occupied: _Optional[float] = ..., throat_trains: _Optional[int] = ..., stations: _Optional[_Mapping[str, StationCapacity]] = ...) -> None: ...

class HeuristicSettings(_message.Message):
    __slots__ = ("population", "generations", "crossover", "mutation", "class_crossover", "class_mutation", "tenure", "penalty", "idle_iterations")
    POPULATION_FIELD_NUMBER: _ClassVar[int]
    GENERATIONS_FIELD_NUMBER: _ClassVar[int]
    CROSSOVER_FIELD_NUMBER: _ClassVar[int]
    MUTATION_FIELD_NUMBER: _ClassVar[int]
    CLASS_CROSSOVER_FIELD_NUMBER: _ClassVar[int]
    CLASS_MUTATION_FIELD_NUMBER: _ClassVar[int]
    TENURE_FIELD_NUMBER: _ClassVar[int]
    PENALTY_FIELD_NUMBER: _ClassVar[int]
    IDLE_ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    population: int
    generations: int
    crossover: float
    mutation: float
    class_crossover: float
    class_mutation: float
    tenure: int
    penalty: float
    idle_iterations: int
    def __init__(self, population: _Optional[int] = ..., generations: _Optional[int] = ..., crossover: _Optional[float] = ..., mutation: _Optional[float] = ..., class_crossover: _Optional[float] = ..., class_mutation: _Optional[float] = ..., tenure: _Optional[int] = ..., penalty: _Optional[float] = ..., idle_iterations: _Optional[int] = ...) -> None: ...

class CostWeights(_message.Message):
    __slots__ = ("waiting", "riding", "crowded", "late", "unserved", "train_minute", "unit", "off_wish")
    WAITING_FIELD_NUMBER: _ClassVar[int]
    RIDING_FIELD_NUMBER: _ClassVar[int]
    CROWDED_FIELD_NUMBER: _ClassVar[int]
    LATE_FIELD_NUMBER: _ClassVar[int]
    UNSERVED_FIELD_NUMBER: _ClassVar[int]
    TRAIN_MINUTE_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    OFF_WISH_FIELD_NUMBER: _ClassVar[int]
    waiting: float
    riding: float
    crowded: float
    late: float
    unserved: float
    train_minute: float
    unit: float
    off_wish: float
    def __init__(self, waiting: _Optional[float] = ..., riding: _Optional[float] = ..., crowded: _Optional[float] = ..., late: _Optional[float] = ..., unserved: _Optional[float] = ..., train_minute: _Optional[float] = ..., unit: _Optional[float] = ..., off_wish: _Optional[float] = ...) -> None: ...

class Incident(_message.Message):
    __slots__ = ("train", "station", "delay", "cancel", "section", "start", "end", "factor")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    DELAY_FIELD_NUMBER: _ClassVar[int]
    CANCEL_FIELD_NUMBER: _ClassVar[int]
    SECTION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    train: str
    station: str
    delay: float
    cancel: bool
    section: _containers.RepeatedScalarFieldContainer[str]
    start: str
    end: str
    factor: float
    def __init__(self, train: _Optional[str] = ..., station: _Optional[str] = ..., delay: _Optional[float] = ..., cancel: _Optional[bool] = ..., section: _Optional[_Iterable[str]] = ..., start: _Optional[str] = ..., end: _Optional[str] = ..., factor: _Optional[float] = ...) -> None: ...

class SimulationSettings(_message.Message):
    __slots__ = ("demand_cv", "demand_correlation", "delay_chance", "delay_mean", "punctual_within", "min_change", "change_penalty", "timed_share", "timed_lead", "seconds_per_passenger", "dispatching", "enforce", "incidents", "cost", "breaks_above", "booked_share", "recovery")
    DEMAND_CV_FIELD_NUMBER: _ClassVar[int]
    DEMAND_CORRELATION_FIELD_NUMBER: _ClassVar[int]
    DELAY_CHANCE_FIELD_NUMBER: _ClassVar[int]
    DELAY_MEAN_FIELD_NUMBER: _ClassVar[int]
    PUNCTUAL_WITHIN_FIELD_NUMBER: _ClassVar[int]
    MIN_CHANGE_FIELD_NUMBER: _ClassVar[int]
    CHANGE_PENALTY_FIELD_NUMBER: _ClassVar[int]
    TIMED_SHARE_FIELD_NUMBER: _ClassVar[int]
    TIMED_LEAD_FIELD_NUMBER: _ClassVar[int]
    SECONDS_PER_PASSENGER_FIELD_NUMBER: _ClassVar[int]
    DISPATCHING_FIELD_NUMBER: _ClassVar[int]
    ENFORCE_FIELD_NUMBER: _ClassVar[int]
    INCIDENTS_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    BREAKS_ABOVE_FIELD_NUMBER: _ClassVar[int]
    BOOKED_SHARE_FIELD_NUMBER: _ClassVar[int]
    RECOVERY_FIELD_NUMBER: _ClassVar[int]
    demand_cv: float
    demand_correlation: float
    delay_chance: float
    delay_mean: float
    punctual_within: float
    min_change: float
    change_penalty: float
    timed_share: float
    timed_lead: float
    seconds_per_passenger: float
    dispatching: Dispatching
    enforce: bool
    incidents: _containers.RepeatedCompositeFieldContainer[Incident]
    cost: CostWeights
    breaks_above: float
    booked_share: float
    recovery: float
    def __init__(self, demand_cv: _Optional[float] = ..., demand_correlation: _Optional[float] = ..., delay_chance: _Optional[float] = ..., delay_mean: _Optional[float] = ..., punctual_within: _Optional[float] = ..., min_change: _Optional[float] = ..., change_penalty: _Optional[float] = ..., timed_share: _Optional[float] = ..., timed_lead: _Optional[float] = ..., seconds_per_passenger: _Optional[float] = ..., dispatching: _Optional[_Union[Dispatching, str]] = ..., enforce: _Optional[bool] = ..., incidents: _Optional[_Iterable[_Union[Incident, _Mapping]]] = ..., cost: _Optional[_Union[CostWeights, _Mapping]] = ..., breaks_above: _Optional[float] = ..., booked_share: _Optional[float] = ..., recovery: _Optional[float] = ...) -> None: ...

class LoopSettings(_message.Message):
    __slots__ = ("max_extra_travel", "max_shift", "risk_aversion", "days", "without")
    MAX_EXTRA_TRAVEL_FIELD_NUMBER: _ClassVar[int]
    MAX_SHIFT_FIELD_NUMBER: _ClassVar[int]
    RISK_AVERSION_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_FIELD_NUMBER: _ClassVar[int]
    max_extra_travel: float
    max_shift: float
    risk_aversion: float
    days: int
    without: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, max_extra_travel: _Optional[float] = ..., max_shift: _Optional[float] = ..., risk_aversion: _Optional[float] = ..., days: _Optional[int] = ..., without: _Optional[_Iterable[str]] = ...) -> None: ...
