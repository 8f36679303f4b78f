from railloop_proto.v1 import case_pb2 as _case_pb2
from railloop_proto.v1 import results_pb2 as _results_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class PlanSize(_message.Message):
    __slots__ = ("name", "trains", "units", "travel_minutes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TRAINS_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    TRAVEL_MINUTES_FIELD_NUMBER: _ClassVar[int]
    name: str
    trains: int
    units: int
    travel_minutes: float
    def __init__(self, name: _Optional[str] = ..., trains: _Optional[int] = ..., units: _Optional[int] = ..., travel_minutes: _Optional[float] = ...) -> None: ...

class Difference(_message.Message):
    __slots__ = ("first", "second", "change")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    SECOND_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    first: _results_pb2.Metric
    second: _results_pb2.Metric
    change: _results_pb2.Estimate
    def __init__(self, first: _Optional[_Union[_results_pb2.Metric, _Mapping]] = ..., second: _Optional[_Union[_results_pb2.Metric, _Mapping]] = ..., change: _Optional[_Union[_results_pb2.Estimate, _Mapping]] = ...) -> None: ...

class Comparison(_message.Message):
    __slots__ = ("runs", "seed", "seconds", "first", "second", "measured", "notices", "notice_codes", "cases")
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    SECOND_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    NOTICE_CODES_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    runs: int
    seed: int
    seconds: float
    first: PlanSize
    second: PlanSize
    measured: _containers.RepeatedCompositeFieldContainer[Difference]
    notices: _containers.RepeatedScalarFieldContainer[str]
    notice_codes: _containers.RepeatedScalarFieldContainer[str]
    cases: _containers.RepeatedCompositeFieldContainer[_case_pb2.Case]
    def __init__(self, runs: _Optional[int] = ..., seed: _Optional[int] = ..., seconds: _Optional[float] = ..., first: _Optional[_Union[PlanSize, _Mapping]] = ..., second: _Optional[_Union[PlanSize, _Mapping]] = ..., measured: _Optional[_Iterable[_Union[Difference, _Mapping]]] = ..., notices: _Optional[_Iterable[str]] = ..., notice_codes: _Optional[_Iterable[str]] = ..., cases: _Optional[_Iterable[_Union[_case_pb2.Case, _Mapping]]] = ...) -> None: ...

class Round(_message.Message):
    __slots__ = ("number", "feedback", "seen", "change", "verdict", "kept", "gain", "cost", "seconds")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    FEEDBACK_FIELD_NUMBER: _ClassVar[int]
    SEEN_FIELD_NUMBER: _ClassVar[int]
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    KEPT_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    number: int
    feedback: str
    seen: str
    change: str
    verdict: str
    kept: bool
    gain: _results_pb2.Estimate
    cost: float
    seconds: float
    def __init__(self, number: _Optional[int] = ..., feedback: _Optional[str] = ..., seen: _Optional[str] = ..., change: _Optional[str] = ..., verdict: _Optional[str] = ..., kept: _Optional[bool] = ..., gain: _Optional[_Union[_results_pb2.Estimate, _Mapping]] = ..., cost: _Optional[float] = ..., seconds: _Optional[float] = ...) -> None: ...

class Plan(_message.Message):
    __slots__ = ("case", "stages", "validation", "simulation", "seconds", "reasons", "rounds", "first", "comparison", "conclusion", "time_limit", "most_rounds")
    CASE_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    VALIDATION_FIELD_NUMBER: _ClassVar[int]
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    COMPARISON_FIELD_NUMBER: _ClassVar[int]
    CONCLUSION_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    MOST_ROUNDS_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    stages: _containers.RepeatedCompositeFieldContainer[_results_pb2.SolverResult]
    validation: _results_pb2.Validation
    simulation: _results_pb2.Simulation
    seconds: float
    reasons: _containers.RepeatedScalarFieldContainer[str]
    rounds: _containers.RepeatedCompositeFieldContainer[Round]
    first: _case_pb2.Case
    comparison: Comparison
    conclusion: str
    time_limit: float
    most_rounds: int
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., stages: _Optional[_Iterable[_Union[_results_pb2.SolverResult, _Mapping]]] = ..., validation: _Optional[_Union[_results_pb2.Validation, _Mapping]] = ..., simulation: _Optional[_Union[_results_pb2.Simulation, _Mapping]] = ..., seconds: _Optional[float] = ..., reasons: _Optional[_Iterable[str]] = ..., rounds: _Optional[_Iterable[_Union[Round, _Mapping]]] = ..., first: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., comparison: _Optional[_Union[Comparison, _Mapping]] = ..., conclusion: _Optional[str] = ..., time_limit: _Optional[float] = ..., most_rounds: _Optional[int] = ...) -> None: ...
