from railloop_proto.v1 import case_pb2 as _case_pb2
from railloop_proto.v1 import results_pb2 as _results_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Lateness(_message.Message):
    __slots__ = ("punctuality", "delay_mean", "delay_p90", "day_spread", "cancelled")
    PUNCTUALITY_FIELD_NUMBER: _ClassVar[int]
    DELAY_MEAN_FIELD_NUMBER: _ClassVar[int]
    DELAY_P90_FIELD_NUMBER: _ClassVar[int]
    DAY_SPREAD_FIELD_NUMBER: _ClassVar[int]
    CANCELLED_FIELD_NUMBER: _ClassVar[int]
    punctuality: float
    delay_mean: float
    delay_p90: float
    day_spread: float
    cancelled: float
    def __init__(self, punctuality: _Optional[float] = ..., delay_mean: _Optional[float] = ..., delay_p90: _Optional[float] = ..., day_spread: _Optional[float] = ..., cancelled: _Optional[float] = ...) -> None: ...

class ForecastScore(_message.Message):
    __slots__ = ("forecast", "trains", "correlation", "error")
    FORECAST_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    forecast: str
    trains: int
    correlation: float
    error: float
    def __init__(self, forecast: _Optional[str] = ..., trains: _Optional[int] = ..., correlation: _Optional[float] = ..., error: _Optional[float] = ...) -> None: ...

class SelfTest(_message.Message):
    __slots__ = ("split", "days", "scores", "is_better", "recorded", "simulated")
    SPLIT_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    SCORES_FIELD_NUMBER: _ClassVar[int]
    IS_BETTER_FIELD_NUMBER: _ClassVar[int]
    RECORDED_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    split: str
    days: int
    scores: _containers.RepeatedCompositeFieldContainer[ForecastScore]
    is_better: bool
    recorded: Lateness
    simulated: Lateness
    def __init__(self, split: _Optional[str] = ..., days: _Optional[int] = ..., scores: _Optional[_Iterable[_Union[ForecastScore, _Mapping]]] = ..., is_better: _Optional[bool] = ..., recorded: _Optional[_Union[Lateness, _Mapping]] = ..., simulated: _Optional[_Union[Lateness, _Mapping]] = ...) -> None: ...

class Calibration(_message.Message):
    __slots__ = ("case", "dates", "runs", "seed", "seconds", "verdict", "test", "recorded", "simulated", "breakdowns")
    CASE_FIELD_NUMBER: _ClassVar[int]
    DATES_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    TEST_FIELD_NUMBER: _ClassVar[int]
    RECORDED_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    BREAKDOWNS_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    dates: _containers.RepeatedScalarFieldContainer[str]
    runs: int
    seed: int
    seconds: float
    verdict: str
    test: SelfTest
    recorded: Lateness
    simulated: Lateness
    breakdowns: _containers.RepeatedCompositeFieldContainer[_results_pb2.Breakdown]
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., dates: _Optional[_Iterable[str]] = ..., runs: _Optional[int] = ..., seed: _Optional[int] = ..., seconds: _Optional[float] = ..., verdict: _Optional[str] = ..., test: _Optional[_Union[SelfTest, _Mapping]] = ..., recorded: _Optional[_Union[Lateness, _Mapping]] = ..., simulated: _Optional[_Union[Lateness, _Mapping]] = ..., breakdowns: _Optional[_Iterable[_Union[_results_pb2.Breakdown, _Mapping]]] = ...) -> None: ...
