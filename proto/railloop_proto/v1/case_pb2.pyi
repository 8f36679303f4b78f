from railloop_proto.v1 import delays_pb2 as _delays_pb2
from railloop_proto.v1 import settings_pb2 as _settings_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Direction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIRECTION_UNSPECIFIED: _ClassVar[Direction]
    DIRECTION_DOWN: _ClassVar[Direction]
    DIRECTION_UP: _ClassVar[Direction]
DIRECTION_UNSPECIFIED: Direction
DIRECTION_DOWN: Direction
DIRECTION_UP: Direction

class Case(_message.Message):
    __slots__ = ("settings", "stations", "sections", "skylights", "demand", "frequency", "lines", "requests", "timetable", "circulation", "notices", "notice_codes", "transfers", "source_feed", "platforms", "links", "unread", "services", "connections", "delay_places", "delay_factors", "delay_days", "junctions")
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    SECTIONS_FIELD_NUMBER: _ClassVar[int]
    SKYLIGHTS_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    FREQUENCY_FIELD_NUMBER: _ClassVar[int]
    LINES_FIELD_NUMBER: _ClassVar[int]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CIRCULATION_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    TRANSFERS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FEED_FIELD_NUMBER: _ClassVar[int]
    PLATFORMS_FIELD_NUMBER: _ClassVar[int]
    LINKS_FIELD_NUMBER: _ClassVar[int]
    UNREAD_FIELD_NUMBER: _ClassVar[int]
    SERVICES_FIELD_NUMBER: _ClassVar[int]
    CONNECTIONS_FIELD_NUMBER: _ClassVar[int]
    DELAY_PLACES_FIELD_NUMBER: _ClassVar[int]
    DELAY_FACTORS_FIELD_NUMBER: _ClassVar[int]
    DELAY_DAYS_FIELD_NUMBER: _ClassVar[int]
    JUNCTIONS_FIELD_NUMBER: _ClassVar[int]
    settings: _settings_pb2.Settings
    stations: _containers.RepeatedCompositeFieldContainer[Station]
    sections: _containers.RepeatedCompositeFieldContainer[Section]
    skylights: _containers.RepeatedCompositeFieldContainer[Skylight]
    demand: Demand
    frequency: _containers.RepeatedCompositeFieldContainer[Frequency]
    lines: _containers.RepeatedCompositeFieldContainer[Line]
    requests: _containers.RepeatedCompositeFieldContainer[Request]
    timetable: Timetable
    circulation: _containers.RepeatedCompositeFieldContainer[Unit]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    transfers: _containers.RepeatedCompositeFieldContainer[Transfer]
    source_feed: SourceFeed
    platforms: _containers.RepeatedCompositeFieldContainer[Platform]
    links: _containers.RepeatedCompositeFieldContainer[TrainLink]
    unread: _containers.RepeatedCompositeFieldContainer[UnreadTrain]
    services: _containers.RepeatedCompositeFieldContainer[Service]
    connections: _containers.RepeatedCompositeFieldContainer[Connection]
    delay_places: _containers.RepeatedCompositeFieldContainer[_delays_pb2.DelayPlace]
    delay_factors: _containers.RepeatedCompositeFieldContainer[_delays_pb2.DelayFactor]
    delay_days: _containers.RepeatedCompositeFieldContainer[_delays_pb2.DelayDay]
    junctions: _containers.RepeatedCompositeFieldContainer[Junction]
    def __init__(self, settings: _Optional[_Union[_settings_pb2.Settings, _Mapping]] = ..., stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ..., sections: _Optional[_Iterable[_Union[Section, _Mapping]]] = ..., skylights: _Optional[_Iterable[_Union[Skylight, _Mapping]]] = ..., demand: _Optional[_Union[Demand, _Mapping]] = ..., frequency: _Optional[_Iterable[_Union[Frequency, _Mapping]]] = ..., lines: _Optional[_Iterable[_Union[Line, _Mapping]]] = ..., requests: _Optional[_Iterable[_Union[Request, _Mapping]]] = ..., timetable: _Optional[_Union[Timetable, _Mapping]] = ..., circulation: _Optional[_Iterable[_Union[Unit, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ..., transfers: _Optional[_Iterable[_Union[Transfer, _Mapping]]] = ..., source_feed: _Optional[_Union[SourceFeed, _Mapping]] = ..., platforms: _Optional[_Iterable[_Union[Platform, _Mapping]]] = ..., links: _Optional[_Iterable[_Union[TrainLink, _Mapping]]] = ..., unread: _Optional[_Iterable[_Union[UnreadTrain, _Mapping]]] = ..., services: _Optional[_Iterable[_Union[Service, _Mapping]]] = ..., connections: _Optional[_Iterable[_Union[Connection, _Mapping]]] = ..., delay_places: _Optional[_Iterable[_Union[_delays_pb2.DelayPlace, _Mapping]]] = ..., delay_factors: _Optional[_Iterable[_Union[_delays_pb2.DelayFactor, _Mapping]]] = ..., delay_days: _Optional[_Iterable[_Union[_delays_pb2.DelayDay, _Mapping]]] = ..., junctions: _Optional[_Iterable[_Union[Junction, _Mapping]]] = ...) -> None: ...

class Service(_message.Message):
    __slots__ = ("name", "stops", "start", "end", "every", "train_class", "one_way", "at", "units")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STOPS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    EVERY_FIELD_NUMBER: _ClassVar[int]
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    ONE_WAY_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    name: str
    stops: _containers.RepeatedScalarFieldContainer[str]
    start: int
    end: int
    every: int
    train_class: str
    one_way: bool
    at: int
    units: int
    def __init__(self, name: _Optional[str] = ..., stops: _Optional[_Iterable[str]] = ..., start: _Optional[int] = ..., end: _Optional[int] = ..., every: _Optional[int] = ..., train_class: _Optional[str] = ..., one_way: _Optional[bool] = ..., at: _Optional[int] = ..., units: _Optional[int] = ...) -> None: ...

class Connection(_message.Message):
    __slots__ = ("station", "from_service", "to_service", "min_change", "max_change")
    STATION_FIELD_NUMBER: _ClassVar[int]
    FROM_SERVICE_FIELD_NUMBER: _ClassVar[int]
    TO_SERVICE_FIELD_NUMBER: _ClassVar[int]
    MIN_CHANGE_FIELD_NUMBER: _ClassVar[int]
    MAX_CHANGE_FIELD_NUMBER: _ClassVar[int]
    station: str
    from_service: str
    to_service: str
    min_change: int
    max_change: int
    def __init__(self, station: _Optional[str] = ..., from_service: _Optional[str] = ..., to_service: _Optional[str] = ..., min_change: _Optional[int] = ..., max_change: _Optional[int] = ...) -> None: ...

class UnreadTrain(_message.Message):
    __slots__ = ("train", "cause")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    train: str
    cause: str
    def __init__(self, train: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class SourceFeed(_message.Message):
    __slots__ = ("name", "archive", "date", "routes", "trains", "class_per_route", "encoding", "pool", "classes", "infer_links")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ARCHIVE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    CLASS_PER_ROUTE_FIELD_NUMBER: _ClassVar[int]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    POOL_FIELD_NUMBER: _ClassVar[int]
    CLASSES_FIELD_NUMBER: _ClassVar[int]
    INFER_LINKS_FIELD_NUMBER: _ClassVar[int]
    name: str
    archive: bytes
    date: str
    routes: _containers.RepeatedScalarFieldContainer[str]
    trains: _containers.RepeatedScalarFieldContainer[str]
    class_per_route: bool
    encoding: str
    pool: str
    classes: _containers.RepeatedScalarFieldContainer[str]
    infer_links: bool
    def __init__(self, name: _Optional[str] = ..., archive: _Optional[bytes] = ..., date: _Optional[str] = ..., routes: _Optional[_Iterable[str]] = ..., trains: _Optional[_Iterable[str]] = ..., class_per_route: _Optional[bool] = ..., encoding: _Optional[str] = ..., pool: _Optional[str] = ..., classes: _Optional[_Iterable[str]] = ..., infer_links: _Optional[bool] = ...) -> None: ...

class Transfer(_message.Message):
    __slots__ = ("from_station", "to_station", "min_change", "forbidden")
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    MIN_CHANGE_FIELD_NUMBER: _ClassVar[int]
    FORBIDDEN_FIELD_NUMBER: _ClassVar[int]
    from_station: str
    to_station: str
    min_change: int
    forbidden: bool
    def __init__(self, from_station: _Optional[str] = ..., to_station: _Optional[str] = ..., min_change: _Optional[int] = ..., forbidden: _Optional[bool] = ...) -> None: ...

class Station(_message.Message):
    __slots__ = ("name", "km", "tracks", "grade", "max_departures", "max_arrivals", "loop", "lat", "lon", "aliases", "sidings", "couples")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KM_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    GRADE_FIELD_NUMBER: _ClassVar[int]
    MAX_DEPARTURES_FIELD_NUMBER: _ClassVar[int]
    MAX_ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    LOOP_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    ALIASES_FIELD_NUMBER: _ClassVar[int]
    SIDINGS_FIELD_NUMBER: _ClassVar[int]
    COUPLES_FIELD_NUMBER: _ClassVar[int]
    name: str
    km: float
    tracks: int
    grade: int
    max_departures: int
    max_arrivals: int
    loop: bool
    lat: float
    lon: float
    aliases: _containers.RepeatedScalarFieldContainer[str]
    sidings: int
    couples: bool
    def __init__(self, name: _Optional[str] = ..., km: _Optional[float] = ..., tracks: _Optional[int] = ..., grade: _Optional[int] = ..., max_departures: _Optional[int] = ..., max_arrivals: _Optional[int] = ..., loop: _Optional[bool] = ..., lat: _Optional[float] = ..., lon: _Optional[float] = ..., aliases: _Optional[_Iterable[str]] = ..., sidings: _Optional[int] = ..., couples: _Optional[bool] = ...) -> None: ...

class Platform(_message.Message):
    __slots__ = ("station", "name", "neighbours", "max_units")
    STATION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOURS_FIELD_NUMBER: _ClassVar[int]
    MAX_UNITS_FIELD_NUMBER: _ClassVar[int]
    station: str
    name: str
    neighbours: _containers.RepeatedScalarFieldContainer[str]
    max_units: int
    def __init__(self, station: _Optional[str] = ..., name: _Optional[str] = ..., neighbours: _Optional[_Iterable[str]] = ..., max_units: _Optional[int] = ...) -> None: ...

class Section(_message.Message):
    __slots__ = ("from_station", "to_station", "run", "start_add", "stop_add", "train_class", "single_track", "tracks", "blocks")
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    RUN_FIELD_NUMBER: _ClassVar[int]
    START_ADD_FIELD_NUMBER: _ClassVar[int]
    STOP_ADD_FIELD_NUMBER: _ClassVar[int]
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    SINGLE_TRACK_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    from_station: str
    to_station: str
    run: int
    start_add: int
    stop_add: int
    train_class: str
    single_track: bool
    tracks: int
    blocks: int
    def __init__(self, from_station: _Optional[str] = ..., to_station: _Optional[str] = ..., run: _Optional[int] = ..., start_add: _Optional[int] = ..., stop_add: _Optional[int] = ..., train_class: _Optional[str] = ..., single_track: _Optional[bool] = ..., tracks: _Optional[int] = ..., blocks: _Optional[int] = ...) -> None: ...

class Junction(_message.Message):
    __slots__ = ("station", "from_station", "to_station", "other_from", "other_to", "margin", "platform", "other_platform")
    STATION_FIELD_NUMBER: _ClassVar[int]
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    OTHER_FROM_FIELD_NUMBER: _ClassVar[int]
    OTHER_TO_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_FIELD_NUMBER: _ClassVar[int]
    OTHER_PLATFORM_FIELD_NUMBER: _ClassVar[int]
    station: str
    from_station: str
    to_station: str
    other_from: str
    other_to: str
    margin: int
    platform: str
    other_platform: str
    def __init__(self, station: _Optional[str] = ..., from_station: _Optional[str] = ..., to_station: _Optional[str] = ..., other_from: _Optional[str] = ..., other_to: _Optional[str] = ..., margin: _Optional[int] = ..., platform: _Optional[str] = ..., other_platform: _Optional[str] = ...) -> None: ...

class Skylight(_message.Message):
    __slots__ = ("from_station", "to_station", "start", "end")
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    from_station: str
    to_station: str
    start: int
    end: int
    def __init__(self, from_station: _Optional[str] = ..., to_station: _Optional[str] = ..., start: _Optional[int] = ..., end: _Optional[int] = ...) -> None: ...

class Demand(_message.Message):
    __slots__ = ("stations", "origin", "destination", "start", "end", "passengers")
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_FIELD_NUMBER: _ClassVar[int]
    stations: _containers.RepeatedScalarFieldContainer[str]
    origin: _containers.RepeatedScalarFieldContainer[int]
    destination: _containers.RepeatedScalarFieldContainer[int]
    start: _containers.RepeatedScalarFieldContainer[int]
    end: _containers.RepeatedScalarFieldContainer[int]
    passengers: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, stations: _Optional[_Iterable[str]] = ..., origin: _Optional[_Iterable[int]] = ..., destination: _Optional[_Iterable[int]] = ..., start: _Optional[_Iterable[int]] = ..., end: _Optional[_Iterable[int]] = ..., passengers: _Optional[_Iterable[float]] = ...) -> None: ...

class Frequency(_message.Message):
    __slots__ = ("direction", "start", "end", "trains", "train_class", "passengers", "waiting_cost", "crowding_cost", "load_peak")
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_FIELD_NUMBER: _ClassVar[int]
    WAITING_COST_FIELD_NUMBER: _ClassVar[int]
    CROWDING_COST_FIELD_NUMBER: _ClassVar[int]
    LOAD_PEAK_FIELD_NUMBER: _ClassVar[int]
    direction: Direction
    start: int
    end: int
    trains: int
    train_class: str
    passengers: float
    waiting_cost: float
    crowding_cost: float
    load_peak: float
    def __init__(self, direction: _Optional[_Union[Direction, str]] = ..., start: _Optional[int] = ..., end: _Optional[int] = ..., trains: _Optional[int] = ..., train_class: _Optional[str] = ..., passengers: _Optional[float] = ..., waiting_cost: _Optional[float] = ..., crowding_cost: _Optional[float] = ..., load_peak: _Optional[float] = ...) -> None: ...

class Line(_message.Message):
    __slots__ = ("train_class", "origin", "destination", "stops", "trains", "passengers", "load_mean")
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    STOPS_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_FIELD_NUMBER: _ClassVar[int]
    LOAD_MEAN_FIELD_NUMBER: _ClassVar[int]
    train_class: str
    origin: str
    destination: str
    stops: _containers.RepeatedScalarFieldContainer[str]
    trains: int
    passengers: float
    load_mean: float
    def __init__(self, train_class: _Optional[str] = ..., origin: _Optional[str] = ..., destination: _Optional[str] = ..., stops: _Optional[_Iterable[str]] = ..., trains: _Optional[int] = ..., passengers: _Optional[float] = ..., load_mean: _Optional[float] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ("train", "train_class", "origin", "destination", "stops", "earliest", "latest", "preferred")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    TRAIN_CLASS_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    STOPS_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_FIELD_NUMBER: _ClassVar[int]
    LATEST_FIELD_NUMBER: _ClassVar[int]
    PREFERRED_FIELD_NUMBER: _ClassVar[int]
    train: str
    train_class: str
    origin: str
    destination: str
    stops: _containers.RepeatedScalarFieldContainer[str]
    earliest: int
    latest: int
    preferred: int
    def __init__(self, train: _Optional[str] = ..., train_class: _Optional[str] = ..., origin: _Optional[str] = ..., destination: _Optional[str] = ..., stops: _Optional[_Iterable[str]] = ..., earliest: _Optional[int] = ..., latest: _Optional[int] = ..., preferred: _Optional[int] = ...) -> None: ...

class Timetable(_message.Message):
    __slots__ = ("stations", "trains", "classes", "offsets", "station", "arrival", "departure", "stop", "pickup", "drop_off", "estimated", "empty", "track", "platform", "units", "services")
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    CLASSES_FIELD_NUMBER: _ClassVar[int]
    OFFSETS_FIELD_NUMBER: _ClassVar[int]
    STATION_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_FIELD_NUMBER: _ClassVar[int]
    DEPARTURE_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROP_OFF_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_FIELD_NUMBER: _ClassVar[int]
    EMPTY_FIELD_NUMBER: _ClassVar[int]
    TRACK_FIELD_NUMBER: _ClassVar[int]
    PLATFORM_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    SERVICES_FIELD_NUMBER: _ClassVar[int]
    stations: _containers.RepeatedScalarFieldContainer[str]
    trains: _containers.RepeatedScalarFieldContainer[str]
    classes: _containers.RepeatedScalarFieldContainer[str]
    offsets: _containers.RepeatedScalarFieldContainer[int]
    station: _containers.RepeatedScalarFieldContainer[int]
    arrival: _containers.RepeatedScalarFieldContainer[int]
    departure: _containers.RepeatedScalarFieldContainer[int]
    stop: _containers.RepeatedScalarFieldContainer[bool]
    pickup: _containers.RepeatedScalarFieldContainer[bool]
    drop_off: _containers.RepeatedScalarFieldContainer[bool]
    estimated: _containers.RepeatedScalarFieldContainer[bool]
    empty: _containers.RepeatedScalarFieldContainer[bool]
    track: _containers.RepeatedScalarFieldContainer[int]
    platform: _containers.RepeatedScalarFieldContainer[str]
    units: _containers.RepeatedScalarFieldContainer[int]
    services: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stations: _Optional[_Iterable[str]] = ..., trains: _Optional[_Iterable[str]] = ..., classes: _Optional[_Iterable[str]] = ..., offsets: _Optional[_Iterable[int]] = ..., station: _Optional[_Iterable[int]] = ..., arrival: _Optional[_Iterable[int]] = ..., departure: _Optional[_Iterable[int]] = ..., stop: _Optional[_Iterable[bool]] = ..., pickup: _Optional[_Iterable[bool]] = ..., drop_off: _Optional[_Iterable[bool]] = ..., estimated: _Optional[_Iterable[bool]] = ..., empty: _Optional[_Iterable[bool]] = ..., track: _Optional[_Iterable[int]] = ..., platform: _Optional[_Iterable[str]] = ..., units: _Optional[_Iterable[int]] = ..., services: _Optional[_Iterable[str]] = ...) -> None: ...

class Unit(_message.Message):
    __slots__ = ("name", "trains", "parts")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    name: str
    trains: _containers.RepeatedScalarFieldContainer[str]
    parts: _containers.RepeatedCompositeFieldContainer[Part]
    def __init__(self, name: _Optional[str] = ..., trains: _Optional[_Iterable[str]] = ..., parts: _Optional[_Iterable[_Union[Part, _Mapping]]] = ...) -> None: ...

class Part(_message.Message):
    __slots__ = ("from_station", "to_station")
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    from_station: str
    to_station: str
    def __init__(self, from_station: _Optional[str] = ..., to_station: _Optional[str] = ...) -> None: ...

class TrainLink(_message.Message):
    __slots__ = ("train", "other", "kind", "from_station", "to_station")
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    OTHER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    FROM_STATION_FIELD_NUMBER: _ClassVar[int]
    TO_STATION_FIELD_NUMBER: _ClassVar[int]
    train: str
    other: str
    kind: str
    from_station: str
    to_station: str
    def __init__(self, train: _Optional[str] = ..., other: _Optional[str] = ..., kind: _Optional[str] = ..., from_station: _Optional[str] = ..., to_station: _Optional[str] = ...) -> None: ...
