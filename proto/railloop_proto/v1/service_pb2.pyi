from railloop_proto.v1 import calibration_pb2 as _calibration_pb2
from railloop_proto.v1 import case_pb2 as _case_pb2
from railloop_proto.v1 import files_pb2 as _files_pb2
from railloop_proto.v1 import plans_pb2 as _plans_pb2
from railloop_proto.v1 import results_pb2 as _results_pb2
from railloop_proto.v1 import settings_pb2 as _settings_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ValidateRequest(_message.Message):
    __slots__ = ("case", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class ValidateResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _results_pb2.Validation
    def __init__(self, result: _Optional[_Union[_results_pb2.Validation, _Mapping]] = ...) -> None: ...

class CapacityRequest(_message.Message):
    __slots__ = ("case", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class CapacityResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _results_pb2.Capacity
    def __init__(self, result: _Optional[_Union[_results_pb2.Capacity, _Mapping]] = ...) -> None: ...

class SolveFrequencyRequest(_message.Message):
    __slots__ = ("case", "method", "time_limit", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    method: str
    time_limit: float
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., method: _Optional[str] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SolveFrequencyResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.SolverResult
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ...) -> None: ...

class SolveLinesRequest(_message.Message):
    __slots__ = ("case", "method", "time_limit", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    method: str
    time_limit: float
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., method: _Optional[str] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SolveLinesResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.SolverResult
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ...) -> None: ...

class SolveServicesRequest(_message.Message):
    __slots__ = ("case", "time_limit", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    time_limit: float
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SolveServicesResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.SolverResult
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ...) -> None: ...

class SolvePeriodicRequest(_message.Message):
    __slots__ = ("source", "time_limit", "seed")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    source: _files_pb2.Upload
    time_limit: float
    seed: int
    def __init__(self, source: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ...) -> None: ...

class SolvePeriodicResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.PeriodicTimetable
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.PeriodicTimetable, _Mapping]] = ...) -> None: ...

class SolveTimetableRequest(_message.Message):
    __slots__ = ("case", "method", "time_limit", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    method: str
    time_limit: float
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., method: _Optional[str] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SolveTimetableResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.SolverResult
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ...) -> None: ...

class CirculateRequest(_message.Message):
    __slots__ = ("case", "method", "time_limit", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    method: str
    time_limit: float
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., method: _Optional[str] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class CirculateResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.SolverResult
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("case", "runs", "seed", "precision", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    runs: int
    seed: int
    precision: float
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., runs: _Optional[int] = ..., seed: _Optional[int] = ..., precision: _Optional[float] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.Simulation
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.Simulation, _Mapping]] = ...) -> None: ...

class SweepRequest(_message.Message):
    __slots__ = ("case", "factors", "runs", "seed", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    FACTORS_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    factors: _containers.RepeatedScalarFieldContainer[float]
    runs: int
    seed: int
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., factors: _Optional[_Iterable[float]] = ..., runs: _Optional[int] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class SweepResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.Sweep
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.Sweep, _Mapping]] = ...) -> None: ...

class CalibrateRequest(_message.Message):
    __slots__ = ("records", "case", "split", "columns", "encoding", "time_format", "seed", "files")
    RECORDS_FIELD_NUMBER: _ClassVar[int]
    CASE_FIELD_NUMBER: _ClassVar[int]
    SPLIT_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    TIME_FORMAT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    records: _files_pb2.Upload
    case: _case_pb2.Case
    split: str
    columns: str
    encoding: str
    time_format: str
    seed: int
    files: ImportFilesRequest
    def __init__(self, records: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., split: _Optional[str] = ..., columns: _Optional[str] = ..., encoding: _Optional[str] = ..., time_format: _Optional[str] = ..., seed: _Optional[int] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class CalibrateResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _calibration_pb2.Calibration
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_calibration_pb2.Calibration, _Mapping]] = ...) -> None: ...

class PlanRequest(_message.Message):
    __slots__ = ("case", "rounds", "runs", "time_limit", "seed", "model", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    rounds: int
    runs: int
    time_limit: float
    seed: int
    model: str
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., rounds: _Optional[int] = ..., runs: _Optional[int] = ..., time_limit: _Optional[float] = ..., seed: _Optional[int] = ..., model: _Optional[str] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class PlanResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _plans_pb2.Plan
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_plans_pb2.Plan, _Mapping]] = ...) -> None: ...

class CompareRequest(_message.Message):
    __slots__ = ("first", "second", "runs", "seed", "first_files", "second_files")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    SECOND_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    FIRST_FILES_FIELD_NUMBER: _ClassVar[int]
    SECOND_FILES_FIELD_NUMBER: _ClassVar[int]
    first: _case_pb2.Case
    second: _case_pb2.Case
    runs: int
    seed: int
    first_files: ImportFilesRequest
    second_files: ImportFilesRequest
    def __init__(self, first: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., second: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., runs: _Optional[int] = ..., seed: _Optional[int] = ..., first_files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ..., second_files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class CompareResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _plans_pb2.Comparison
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_plans_pb2.Comparison, _Mapping]] = ...) -> None: ...

class ValidateAllDatesRequest(_message.Message):
    __slots__ = ("case", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class ValidateAllDatesResponse(_message.Message):
    __slots__ = ("progress", "result")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    result: _results_pb2.Validation
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_results_pb2.Validation, _Mapping]] = ...) -> None: ...

class ImportFilesRequest(_message.Message):
    __slots__ = ("source", "timetable", "circulation", "demand", "case", "profile", "date", "class_per_route", "encoding", "day_start", "routes", "agencies", "sheet", "grid", "decimal", "time_format", "day", "skip_bad", "pool", "pools", "infer_links", "columns", "matrix", "no_time", "delay_model", "settings", "echo_feed")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CIRCULATION_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    CASE_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    CLASS_PER_ROUTE_FIELD_NUMBER: _ClassVar[int]
    ENCODING_FIELD_NUMBER: _ClassVar[int]
    DAY_START_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    AGENCIES_FIELD_NUMBER: _ClassVar[int]
    SHEET_FIELD_NUMBER: _ClassVar[int]
    GRID_FIELD_NUMBER: _ClassVar[int]
    DECIMAL_FIELD_NUMBER: _ClassVar[int]
    TIME_FORMAT_FIELD_NUMBER: _ClassVar[int]
    DAY_FIELD_NUMBER: _ClassVar[int]
    SKIP_BAD_FIELD_NUMBER: _ClassVar[int]
    POOL_FIELD_NUMBER: _ClassVar[int]
    POOLS_FIELD_NUMBER: _ClassVar[int]
    INFER_LINKS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    MATRIX_FIELD_NUMBER: _ClassVar[int]
    NO_TIME_FIELD_NUMBER: _ClassVar[int]
    DELAY_MODEL_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    ECHO_FEED_FIELD_NUMBER: _ClassVar[int]
    source: _files_pb2.Upload
    timetable: _files_pb2.Upload
    circulation: _files_pb2.Upload
    demand: _files_pb2.Upload
    case: _files_pb2.Upload
    profile: _files_pb2.Upload
    date: str
    class_per_route: bool
    encoding: str
    day_start: str
    routes: _containers.RepeatedScalarFieldContainer[str]
    agencies: _containers.RepeatedScalarFieldContainer[str]
    sheet: str
    grid: str
    decimal: str
    time_format: str
    day: str
    skip_bad: bool
    pool: str
    pools: _files_pb2.Upload
    infer_links: bool
    columns: str
    matrix: str
    no_time: _containers.RepeatedScalarFieldContainer[str]
    delay_model: _files_pb2.Upload
    settings: _settings_pb2.Settings
    echo_feed: bool
    def __init__(self, source: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., timetable: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., circulation: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., demand: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., case: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., profile: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., date: _Optional[str] = ..., class_per_route: _Optional[bool] = ..., encoding: _Optional[str] = ..., day_start: _Optional[str] = ..., routes: _Optional[_Iterable[str]] = ..., agencies: _Optional[_Iterable[str]] = ..., sheet: _Optional[str] = ..., grid: _Optional[str] = ..., decimal: _Optional[str] = ..., time_format: _Optional[str] = ..., day: _Optional[str] = ..., skip_bad: _Optional[bool] = ..., pool: _Optional[str] = ..., pools: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., infer_links: _Optional[bool] = ..., columns: _Optional[str] = ..., matrix: _Optional[str] = ..., no_time: _Optional[_Iterable[str]] = ..., delay_model: _Optional[_Union[_files_pb2.Upload, _Mapping]] = ..., settings: _Optional[_Union[_settings_pb2.Settings, _Mapping]] = ..., echo_feed: _Optional[bool] = ...) -> None: ...

class ImportFilesResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _case_pb2.Case
    def __init__(self, result: _Optional[_Union[_case_pb2.Case, _Mapping]] = ...) -> None: ...

class ExportFilesRequest(_message.Message):
    __slots__ = ("case", "result", "format", "as_grid", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    AS_GRID_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    result: Result
    format: _files_pb2.Format
    as_grid: bool
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., result: _Optional[_Union[Result, _Mapping]] = ..., format: _Optional[_Union[_files_pb2.Format, str]] = ..., as_grid: _Optional[bool] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class ExportFilesResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _files_pb2.Export
    def __init__(self, result: _Optional[_Union[_files_pb2.Export, _Mapping]] = ...) -> None: ...

class ReportRequest(_message.Message):
    __slots__ = ("case", "result", "files")
    CASE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    case: _case_pb2.Case
    result: Result
    files: ImportFilesRequest
    def __init__(self, case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., result: _Optional[_Union[Result, _Mapping]] = ..., files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ...) -> None: ...

class ReportResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _files_pb2.File
    def __init__(self, result: _Optional[_Union[_files_pb2.File, _Mapping]] = ...) -> None: ...

class GetExampleRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class GetExampleResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: _files_pb2.Example
    def __init__(self, result: _Optional[_Union[_files_pb2.Example, _Mapping]] = ...) -> None: ...

class Work(_message.Message):
    __slots__ = ("validate", "capacity", "solve_frequency", "solve_lines", "solve_timetable", "circulate", "simulate", "sweep", "plan", "compare", "validate_all_dates", "import_files", "export_files", "report", "get_example", "solve_services", "solve_periodic", "calibrate")
    VALIDATE_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FREQUENCY_FIELD_NUMBER: _ClassVar[int]
    SOLVE_LINES_FIELD_NUMBER: _ClassVar[int]
    SOLVE_TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CIRCULATE_FIELD_NUMBER: _ClassVar[int]
    SIMULATE_FIELD_NUMBER: _ClassVar[int]
    SWEEP_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    COMPARE_FIELD_NUMBER: _ClassVar[int]
    VALIDATE_ALL_DATES_FIELD_NUMBER: _ClassVar[int]
    IMPORT_FILES_FIELD_NUMBER: _ClassVar[int]
    EXPORT_FILES_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    GET_EXAMPLE_FIELD_NUMBER: _ClassVar[int]
    SOLVE_SERVICES_FIELD_NUMBER: _ClassVar[int]
    SOLVE_PERIODIC_FIELD_NUMBER: _ClassVar[int]
    CALIBRATE_FIELD_NUMBER: _ClassVar[int]
    validate: ValidateRequest
    capacity: CapacityRequest
    solve_frequency: SolveFrequencyRequest
    solve_lines: SolveLinesRequest
    solve_timetable: SolveTimetableRequest
    circulate: CirculateRequest
    simulate: SimulateRequest
    sweep: SweepRequest
    plan: PlanRequest
    compare: CompareRequest
    validate_all_dates: ValidateAllDatesRequest
    import_files: ImportFilesRequest
    export_files: ExportFilesRequest
    report: ReportRequest
    get_example: GetExampleRequest
    solve_services: SolveServicesRequest
    solve_periodic: SolvePeriodicRequest
    calibrate: CalibrateRequest
    def __init__(self, validate: _Optional[_Union[ValidateRequest, _Mapping]] = ..., capacity: _Optional[_Union[CapacityRequest, _Mapping]] = ..., solve_frequency: _Optional[_Union[SolveFrequencyRequest, _Mapping]] = ..., solve_lines: _Optional[_Union[SolveLinesRequest, _Mapping]] = ..., solve_timetable: _Optional[_Union[SolveTimetableRequest, _Mapping]] = ..., circulate: _Optional[_Union[CirculateRequest, _Mapping]] = ..., simulate: _Optional[_Union[SimulateRequest, _Mapping]] = ..., sweep: _Optional[_Union[SweepRequest, _Mapping]] = ..., plan: _Optional[_Union[PlanRequest, _Mapping]] = ..., compare: _Optional[_Union[CompareRequest, _Mapping]] = ..., validate_all_dates: _Optional[_Union[ValidateAllDatesRequest, _Mapping]] = ..., import_files: _Optional[_Union[ImportFilesRequest, _Mapping]] = ..., export_files: _Optional[_Union[ExportFilesRequest, _Mapping]] = ..., report: _Optional[_Union[ReportRequest, _Mapping]] = ..., get_example: _Optional[_Union[GetExampleRequest, _Mapping]] = ..., solve_services: _Optional[_Union[SolveServicesRequest, _Mapping]] = ..., solve_periodic: _Optional[_Union[SolvePeriodicRequest, _Mapping]] = ..., calibrate: _Optional[_Union[CalibrateRequest, _Mapping]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("validation", "capacity", "solver_result", "simulation", "sweep", "plan", "comparison", "case", "export", "report", "example", "periodic_timetable", "calibration")
    VALIDATION_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    SOLVER_RESULT_FIELD_NUMBER: _ClassVar[int]
    SIMULATION_FIELD_NUMBER: _ClassVar[int]
    SWEEP_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    COMPARISON_FIELD_NUMBER: _ClassVar[int]
    CASE_FIELD_NUMBER: _ClassVar[int]
    EXPORT_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    EXAMPLE_FIELD_NUMBER: _ClassVar[int]
    PERIODIC_TIMETABLE_FIELD_NUMBER: _ClassVar[int]
    CALIBRATION_FIELD_NUMBER: _ClassVar[int]
    validation: _results_pb2.Validation
    capacity: _results_pb2.Capacity
    solver_result: _results_pb2.SolverResult
    simulation: _results_pb2.Simulation
    sweep: _results_pb2.Sweep
    plan: _plans_pb2.Plan
    comparison: _plans_pb2.Comparison
    case: _case_pb2.Case
    export: _files_pb2.Export
    report: _files_pb2.File
    example: _files_pb2.Example
    periodic_timetable: _results_pb2.PeriodicTimetable
    calibration: _calibration_pb2.Calibration
    def __init__(self, validation: _Optional[_Union[_results_pb2.Validation, _Mapping]] = ..., capacity: _Optional[_Union[_results_pb2.Capacity, _Mapping]] = ..., solver_result: _Optional[_Union[_results_pb2.SolverResult, _Mapping]] = ..., simulation: _Optional[_Union[_results_pb2.Simulation, _Mapping]] = ..., sweep: _Optional[_Union[_results_pb2.Sweep, _Mapping]] = ..., plan: _Optional[_Union[_plans_pb2.Plan, _Mapping]] = ..., comparison: _Optional[_Union[_plans_pb2.Comparison, _Mapping]] = ..., case: _Optional[_Union[_case_pb2.Case, _Mapping]] = ..., export: _Optional[_Union[_files_pb2.Export, _Mapping]] = ..., report: _Optional[_Union[_files_pb2.File, _Mapping]] = ..., example: _Optional[_Union[_files_pb2.Example, _Mapping]] = ..., periodic_timetable: _Optional[_Union[_results_pb2.PeriodicTimetable, _Mapping]] = ..., calibration: _Optional[_Union[_calibration_pb2.Calibration, _Mapping]] = ...) -> None: ...

class RunRequest(_message.Message):
    __slots__ = ("work",)
    WORK_FIELD_NUMBER: _ClassVar[int]
    work: Work
    def __init__(self, work: _Optional[_Union[Work, _Mapping]] = ...) -> None: ...

class RunResponse(_message.Message):
    __slots__ = ("progress", "chunk")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    progress: _results_pb2.Progress
    chunk: bytes
    def __init__(self, progress: _Optional[_Union[_results_pb2.Progress, _Mapping]] = ..., chunk: _Optional[bytes] = ...) -> None: ...

class StopCallRequest(_message.Message):
    __slots__ = ("call_id",)
    CALL_ID_FIELD_NUMBER: _ClassVar[int]
    call_id: str
    def __init__(self, call_id: _Optional[str] = ...) -> None: ...

class StopCallResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
