"""The library's functions, as calls to a server."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import grpc

from railloop_client._connection import Connection, PathName, open_channel
from railloop_client._files import Files
from railloop_client._jobs import Jobs
from railloop_client._requests import as_result, request_for
from railloop_core.budget import DEFAULT_FACTORS, DEFAULT_RUNS, DEFAULT_TIME_LIMIT, ProgressCallback, StopSignal
from railloop_core.calibration import Calibration
from railloop_core.formats.catalogue import format_of
from railloop_core.formats.output import check_target, write_file, write_folder, write_new_case
from railloop_core.formats.result_files import WITH_A_CASE, Result
from railloop_core.model.case import Case
from railloop_core.notices import Notice
from railloop_core.plans import Comparison, Plan
from railloop_core.results import Capacity, PeriodicTimetable, Simulation, SolverResult, Sweep, Validation
from railloop_proto import DEFAULT_PORT
from railloop_proto.convert import read
from railloop_proto.statuses import ServerError
from railloop_proto.work import KINDS


class Client:
    """A connection to `railloop serve`. Threads may share one.

    Each method takes the arguments of the `railloop` function of its name, and returns or raises the same types. Paths
    are this machine's, and any case may be `Files`. The server chooses where work runs, so `workers` has no effect and
    `scheduler` is refused. A server that cannot be reached, or refuses a call, raises `ServerError`.

    Args:
        address: HOST:PORT; or grpcs://HOST:PORT for TLS, which any of the three PEM files also turns on.
        timeout: Each call's deadline in seconds. None is no deadline.
        token: The bearer token.
        ca: The certificate of an authority to trust in place of the public ones.
        cert: This client's certificate, for mutual TLS.
        key: Its private key.

    Attributes:
        jobs: Work that outlives its call.
    """

    def __init__(
        self,
        address: str = f"127.0.0.1:{DEFAULT_PORT}",
        *,
        timeout: float | None = None,
        token: str | None = None,
        ca: PathName | None = None,
        cert: PathName | None = None,
        key: PathName | None = None,
    ) -> None:
        self._connection = Connection(open_channel(address, ca, cert, key), token, timeout)
        self.jobs = Jobs(self._connection)

    def close(self) -> None:
        """Close the connection. A `with` block does so at its end."""
        self._connection.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def validate(self, case: Case | Files) -> Validation:
        """`railloop.validate`, on the server. Its help explains the arguments."""
        return self._call("validate", locals())

    def validate_all_dates(
        self, case: Case | Files, *, progress: ProgressCallback | None = None, stop: StopSignal | None = None
    ) -> Validation:
        """`railloop.validate_all_dates`, on the server. Its help explains the arguments."""
        return self._call("validate_all_dates", locals())

    def capacity(self, case: Case | Files) -> Capacity:
        """`railloop.capacity`, on the server. Its help explains the arguments."""
        return self._call("capacity", locals())

    def solve_frequency(
        self,
        case: Case | Files,
        *,
        method: str = "exact",
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> SolverResult:
        """`railloop.solve_frequency`, on the server. Its help explains the arguments."""
        return self._call("solve_frequency", locals())

    def solve_services(
        self,
        case: Case | Files,
        *,
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> SolverResult:
        """`railloop.solve_services`, on the server. Its help explains the arguments."""
        return self._call("solve_services", locals())

    def solve_periodic(
        self,
        source: PathName,
        *,
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> PeriodicTimetable:
        """`railloop.solve_periodic`, on the server. Its help explains the arguments."""
        return self._call("solve_periodic", locals())

    def solve_lines(
        self,
        case: Case | Files,
        *,
        method: str = "exact",
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> SolverResult:
        """`railloop.solve_lines`, on the server. Its help explains the arguments."""
        return self._call("solve_lines", locals())

    def solve_timetable(
        self,
        case: Case | Files,
        *,
        method: str = "auto",
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> SolverResult:
        """`railloop.solve_timetable`, on the server. Its help explains the arguments."""
        return self._call("solve_timetable", locals())

    def circulate(
        self,
        case: Case | Files,
        *,
        method: str = "exact",
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> SolverResult:
        """`railloop.circulate`, on the server. Its help explains the arguments."""
        return self._call("circulate", locals())

    def simulate(
        self,
        case: Case | Files,
        *,
        runs: int = DEFAULT_RUNS,
        seed: int = 0,
        precision: float | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> Simulation:
        """`railloop.simulate`, on the server. Its help explains the arguments."""
        return self._call("simulate", locals())

    def sweep(
        self,
        case: Case | Files,
        *,
        factors: Sequence[float] = DEFAULT_FACTORS,
        runs: int = DEFAULT_RUNS,
        seed: int = 0,
        workers: int = 1,
        scheduler: str | None = None,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> Sweep:
        """`railloop.sweep`, on the server. Its help explains the arguments."""
        return self._call("sweep", locals())

    def calibrate(
        self,
        records: PathName,
        *,
        case: Case | Files | None = None,
        split: str | datetime.date | None = None,
        columns: str | Mapping[str, str] | None = None,
        encoding: str | None = None,
        time_format: str | None = None,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> Calibration:
        """`railloop.calibrate`, on the server. Its help explains the arguments."""
        return self._call("calibrate", locals())

    def plan(
        self,
        case: Case | Files,
        *,
        model: str | None = None,
        rounds: int | None = None,
        runs: int = DEFAULT_RUNS,
        time_limit: float = DEFAULT_TIME_LIMIT,
        seed: int = 0,
        workers: int = 1,
        scheduler: str | None = None,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> Plan:
        """`railloop.plan`, on the server. Its help explains the arguments."""
        return self._call("plan", locals())

    def compare(
        self,
        first: Case | Files,
        second: Case | Files,
        *,
        runs: int = DEFAULT_RUNS,
        seed: int = 0,
        workers: int = 1,
        scheduler: str | None = None,
        progress: ProgressCallback | None = None,
        stop: StopSignal | None = None,
    ) -> Comparison:
        """`railloop.compare`, on the server. Its help explains the arguments."""
        return self._call("compare", locals())

    def read_case(
        self,
        source: PathName,
        *,
        date: str | datetime.date | None = None,
        timetable: PathName | None = None,
        circulation: PathName | None = None,
        demand: PathName | None = None,
        class_per_route: bool = False,
        encoding: str | None = None,
        day_start: str = "03:00",
        case: PathName | None = None,
        profile: PathName | None = None,
        routes: Sequence[str] | None = None,
        agencies: Sequence[str] | None = None,
        sheet: str | None = None,
        grid: str | None = None,
        decimal: str | None = None,
        time_format: str | None = None,
        day: str | None = None,
        skip_bad: bool = False,
        pool: str | None = None,
        pools: PathName | None = None,
        infer_links: bool = True,
        columns: str | Mapping[str, str] | None = None,
        matrix: str | None = None,
        no_time: str | Sequence[str] | None = None,
        delay_model: PathName | None = None,
    ) -> Case:
        """`railloop.read_case`, on the server. Its help explains the arguments."""
        return self._call("import_files", locals())

    def example(self, name: str) -> Case:
        """`railloop.example`, on the server. Its help explains the arguments."""
        return self._call("get_example", locals())["case"]

    def write_example(self, name: str, folder: PathName) -> None:
        """`railloop.write_example`, on the server. Its help explains the arguments."""
        files = _files(self._call("get_example", locals()))
        write_new_case(Path(folder), files)

    def write(
        self, content: Case | Result, folder: PathName, *, case: Case | Files | None = None, as_grid: bool = False
    ) -> tuple[Notice, ...]:
        """`railloop.write`, on the server. Its help explains the arguments."""
        target, writes_case = Path(folder), isinstance(content, WITH_A_CASE)
        check_target(target, writes_case)
        form = format_of(target)
        arguments = {"result": as_result(content), "case": case, "format": form and form.name, "as_grid": as_grid}
        files = _files(export := self._call("export_files", arguments))
        if not form:
            write_folder(target, files, writes_case)
        elif files:
            write_file(target, *files.values())
        return export.get("notices", ())

    def report(
        self, result: Plan | Comparison | Calibration | Validation | Simulation, *, case: Case | Files | None = None
    ) -> str:
        """The page that `write` saves as report.html.

        Args:
            result: What to report on.
            case: The case of a validation or a simulation.
        """
        return self._call("report", {"result": as_result(result), "case": case})["content"].decode()

    def _call(self, name: str, arguments: Mapping[str, Any]) -> Any:
        kind = KINDS[name]
        rpc, request = getattr(self._connection.service, kind.rpc), request_for(kind, arguments)
        if not kind.is_long:
            return read(self._connection.ask(rpc, request).result)
        last = None
        with self._connection.stream(rpc, request, arguments["stop"]) as responses:
            # Read to its end, or the server would count the call as cancelled.
            for last in responses:
                if arguments["progress"] and last.HasField("progress"):
                    arguments["progress"](read(last.progress))
        if last is None or not last.HasField("result"):
            raise ServerError(grpc.StatusCode.UNKNOWN, "the server sent no result")
        return read(last.result)


def _files(reply: Mapping[str, Any]) -> dict[str, bytes]:
    # Only the last part of a name, so that no server can choose where this machine writes.
    return {Path(file["name"]).name: file.get("content", b"") for file in reply.get("files", ())}
