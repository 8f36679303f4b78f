from railloop_proto.v1 import case_pb2 as _case_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Severity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SEVERITY_UNSPECIFIED: _ClassVar[Severity]
    SEVERITY_ERROR: _ClassVar[Severity]
    SEVERITY_WARNING: _ClassVar[Severity]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_OPTIMAL: _ClassVar[Status]
    STATUS_FEASIBLE: _ClassVar[Status]
    STATUS_PARTIAL: _ClassVar[Status]
    STATUS_INFEASIBLE: _ClassVar[Status]
    STATUS_UNKNOWN: _ClassVar[Status]
SEVERITY_UNSPECIFIED: Severity
SEVERITY_ERROR: Severity
SEVERITY_WARNING: Severity
STATUS_UNSPECIFIED: Status
STATUS_OPTIMAL: Status
STATUS_FEASIBLE: Status
STATUS_PARTIAL: Status
STATUS_INFEASIBLE: Status
STATUS_UNKNOWN: Status

class Quantity(_message.Message):
    __slots__ = ("number", "text")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    number: float
    text: str
    def __init__(self, number: _Optional[float] = ..., text: _Optional[str] = ...) -> None: ...

class Finding(_message.Message):
    __slots__ = ("rule", "severity", "train", "other_train", "place", "time", "required", "actual", "message", "date", "days")
    RULE_FIELD_NUMBER: _ClassVar[int]
    SEVERITY_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    OTHER_TRAIN_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_FIELD_NUMBER: _ClassVar[int]
    ACTUAL_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    rule: str
    severity: Severity
    train: str
    other_train: str
    place: str
    time: int
    required: Quantity
    actual: Quantity
    message: str
    date: str
    days: int
    def __init__(self, rule: _Optional[str] = ..., severity: _Optional[_Union[Severity, str]] = ..., train: _Optional[str] = ..., other_train: _Optional[str] = ..., place: _Optional[str] = ..., time: _Optional[int] = ..., required: _Optional[_Union[Quantity, _Mapping]] = ..., actual: _Optional[_Union[Quantity, _Mapping]] = ..., message: _Optional[str] = ..., date: _Optional[str] = ..., days: _Optional[int] = ...) -> None: ...

class ServiceDay(_message.Message):
    __slots__ = ("dates", "trains", "overnight", "errors", "warnings")
    DATES_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    OVERNIGHT_FIELD_NUMBER: _ClassVar[int]
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedScalarFieldContainer[str]
    trains: int
    overnight: int
    errors: int
    warnings: int
    def __init__(self, dates: _Optional[_Iterable[str]] = ..., trains: _Optional[int] = ..., overnight: _Optional[int] = ..., errors: _Optional[int] = ..., warnings: _Optional[int] = ...) -> None: ...

class Validation(_message.Message):
    __slots__ = ("trains", "stations", "findings", "not_checked", "days", "notices", "notice_codes", "errors", "warnings")
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    NOT_CHECKED_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    ERRORS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    trains: int
    stations: int
    findings: _containers.RepeatedCompositeFieldContainer[Finding]
    not_checked: _containers.RepeatedScalarFieldContainer[str]
    days: _containers.RepeatedCompositeFieldContainer[ServiceDay]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    errors: int
    warnings: int
    def __init__(self, trains: _Optional[int] = ..., stations: _Optional[int] = ..., findings: _Optional[_Iterable[_Union[Finding, _Mapping]]] = ..., not_checked: _Optional[_Iterable[str]] = ..., days: _Optional[_Iterable[_Union[ServiceDay, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ..., errors: _Optional[int] = ..., warnings: _Optional[int] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("stage", "seconds", "objective", "bound", "done", "total")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    stage: str
    seconds: float
    objective: float
    bound: float
    done: int
    total: int
    def __init__(self, stage: _Optional[str] = ..., seconds: _Optional[float] = ..., objective: _Optional[float] = ..., bound: _Optional[float] = ..., done: _Optional[int] = ..., total: _Optional[int] = ...) -> None: ...

class SolverResult(_message.Message):
    __slots__ = ("stage", "status", "solution", "objective", "bound", "seconds", "history", "figures", "findings", "reasons", "breakdowns", "notices", "notice_codes")
    class FiguresEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    STAGE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    BREAKDOWNS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    stage: str
    status: Status
    solution: _case_pb2.Case
    objective: float
    bound: float
    seconds: float
    history: _containers.RepeatedCompositeFieldContainer[Progress]
    figures: _containers.ScalarMap[str, float]
    findings: _containers.RepeatedCompositeFieldContainer[Finding]
    reasons: _containers.RepeatedScalarFieldContainer[str]
    breakdowns: _containers.RepeatedCompositeFieldContainer[Breakdown]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stage: _Optional[str] = ..., status: _Optional[_Union[Status, str]] = ..., solution: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., objective: _Optional[float] = ..., bound: _Optional[float] = ..., seconds: _Optional[float] = ..., history: _Optional[_Iterable[_Union[Progress, _Mapping]]] = ..., figures: _Optional[_Mapping[str, float]] = ..., findings: _Optional[_Iterable[_Union[Finding, _Mapping]]] = ..., reasons: _Optional[_Iterable[str]] = ..., breakdowns: _Optional[_Iterable[_Union[Breakdown, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class PeriodicTimetable(_message.Message):
    __slots__ = ("status", "times", "objective", "bound", "seconds", "reasons", "notices", "notice_codes")
    class TimesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    status: Status
    times: _containers.ScalarMap[str, int]
    objective: float
    bound: float
    seconds: float
    reasons: _containers.RepeatedScalarFieldContainer[str]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., times: _Optional[_Mapping[str, int]] = ..., objective: _Optional[float] = ..., bound: _Optional[float] = ..., seconds: _Optional[float] = ..., reasons: _Optional[_Iterable[str]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class Estimate(_message.Message):
    __slots__ = ("mean", "low", "high", "p95")
    MEAN_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    P95_FIELD_NUMBER: _ClassVar[int]
    mean: float
    low: float
    high: float
    p95: float
    def __init__(self, mean: _Optional[float] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., p95: _Optional[float] = ...) -> None: ...

class Metric(_message.Message):
    __slots__ = ("name", "estimate", "values")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    estimate: Estimate
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., estimate: _Optional[_Union[Estimate, _Mapping]] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Trace(_message.Message):
    __slots__ = ("time", "trains_running", "trains_standing", "trains_late", "passengers_waiting", "passengers_aboard")
    TIME_FIELD_NUMBER: _ClassVar[int]
    TRAINS_RUNNING_FIELD_NUMBER: _ClassVar[int]
    TRAINS_STANDING_FIELD_NUMBER: _ClassVar[int]
    TRAINS_LATE_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_WAITING_FIELD_NUMBER: _ClassVar[int]
    PASSENGERS_ABOARD_FIELD_NUMBER: _ClassVar[int]
    time: _containers.RepeatedScalarFieldContainer[int]
    trains_running: _containers.RepeatedScalarFieldContainer[int]
    trains_standing: _containers.RepeatedScalarFieldContainer[int]
    trains_late: _containers.RepeatedScalarFieldContainer[int]
    passengers_waiting: _containers.RepeatedScalarFieldContainer[int]
    passengers_aboard: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, time: _Optional[_Iterable[int]] = ..., trains_running: _Optional[_Iterable[int]] = ..., trains_standing: _Optional[_Iterable[int]] = ..., trains_late: _Optional[_Iterable[int]] = ..., passengers_waiting: _Optional[_Iterable[int]] = ..., passengers_aboard: _Optional[_Iterable[int]] = ...) -> None: ...

class Labels(_message.Message):
    __slots__ = ("name", "values")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[str]] = ...) -> None: ...

class Figures(_message.Message):
    __slots__ = ("name", "values")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Breakdown(_message.Message):
    __slots__ = ("name", "labels", "figures")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    FIGURES_FIELD_NUMBER: _ClassVar[int]
    name: str
    labels: _containers.RepeatedCompositeFieldContainer[Labels]
    figures: _containers.RepeatedCompositeFieldContainer[Figures]
    def __init__(self, name: _Optional[str] = ..., labels: _Optional[_Iterable[_Union[Labels, _Mapping]]] = ..., figures: _Optional[_Iterable[_Union[Figures, _Mapping]]] = ...) -> None: ...

class Simulation(_message.Message):
    __slots__ = ("runs", "seed", "seconds", "measured", "as_run", "trace", "findings", "breakdowns", "notices", "notice_codes")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    AS_RUN_FIELD_NUMBER: _ClassVar[int]
    TRACE_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    BREAKDOWNS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    runs: int
    seed: int
    seconds: float
    measured: _containers.RepeatedCompositeFieldContainer[Metric]
    as_run: _case_pb2.Timetable
    trace: Trace
    findings: _containers.RepeatedCompositeFieldContainer[Finding]
    breakdowns: _containers.RepeatedCompositeFieldContainer[Breakdown]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, runs: _Optional[int] = ..., seed: _Optional[int] = ..., seconds: _Optional[float] = ..., measured: _Optional[_Iterable[_Union[Metric, _Mapping]]] = ..., as_run: _Optional[_Union[_case_pb2.Timetable, _Mapping]] = ..., trace: _Optional[_Union[Trace, _Mapping]] = ..., findings: _Optional[_Iterable[_Union[Finding, _Mapping]]] = ..., breakdowns: _Optional[_Iterable[_Union[Breakdown, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class Sweep(_message.Message):
    __slots__ = ("runs", "seed", "seconds", "by_factor", "breaks_at", "bottleneck", "notices", "notice_codes")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    BY_FACTOR_FIELD_NUMBER: _ClassVar[int]
    BREAKS_AT_FIELD_NUMBER: _ClassVar[int]
    BOTTLENECK_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    runs: int
    seed: int
    seconds: float
    by_factor: Breakdown
    breaks_at: float
    bottleneck: str
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, runs: _Optional[int] = ..., seed: _Optional[int] = ..., seconds: _Optional[float] = ..., by_factor: _Optional[_Union[Breakdown, _Mapping]] = ..., breaks_at: _Optional[float] = ..., bottleneck: _Optional[str] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class Capacity(_message.Message):
    __slots__ = ("stations", "sections", "junctions", "notices", "notice_codes")
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    SECTIONS_FIELD_NUMBER: _ClassVar[int]
    JUNCTIONS_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    stations: Breakdown
    sections: Breakdown
    junctions: Breakdown
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, stations: _Optional[_Union[Breakdown, _Mapping]] = ..., sections: _Optional[_Union[Breakdown, _Mapping]] = ..., junctions: _Optional[_Union[Breakdown, _Mapping]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ...) -> None: ...

class Problem(_message.Message):
    __slots__ = ("message", "source", "line", "row", "column")
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    ROW_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    message: str
    source: str
    line: int
    row: int
    column: str
    def __init__(self, message: _Optional[str] = ..., source: _Optional[str] = ..., line: _Optional[int] = ..., row: _Optional[int] = ..., column: _Optional[str] = ...) -> None: ...

class Problems(_message.Message):
    __slots__ = ("problems",)
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    problems: _containers.RepeatedCompositeFieldContainer[Problem]
    def __init__(self, problems: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ...) -> None: ...
