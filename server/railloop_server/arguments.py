"""Reading a request into the library's arguments, within the server's limits."""

import math
import traceback
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from railloop_core.budget import DEFAULT_FACTORS, DEFAULT_RUNS, DEFAULT_TIME_LIMIT
from railloop_core.errors import InputError, Problem
from railloop_core.model.case import Case
from railloop_core.notices import Notice, code_of
from railloop_proto.convert import read, read_field, read_stated
from railloop_proto.v1 import case_pb2, service_pb2, settings_pb2
from railloop_proto.work import FILES_OF
from railloop_server.failures import bad_field, refusal
from railloop_server.field_paths import in_case
from railloop_server.files import UploadError, read_files
from railloop_server.options import RequestLimits

_CASES = tuple(FILES_OF)
_VALIDATIONS = (service_pb2.ValidateRequest, service_pb2.ValidateAllDatesRequest)
_DEFAULTS = {"runs": DEFAULT_RUNS, "time_limit": DEFAULT_TIME_LIMIT}
_LARGEST_KEPT_BYTES = 2**20
# However short its message, a case takes memory for its settings and for what is worked out from it.
_LEAST_COUNTED_BYTES = 2**16
_ALL_KEPT_BYTES = 4 * 2**20


class Arguments:
    """`prefix` is the request's own path, where it stands inside another message. Raises CallError."""

    def __init__(self, request: Any, prefix: str, limits: RequestLimits) -> None:
        self._request = request
        self._prefix = prefix
        self._fields = request.DESCRIPTOR.fields_by_name
        self.values = self._stated(request)
        self.notices: list[Notice] = []
        self.echoes_feed: bool = self.values.pop("echo_feed", True)
        for name, files in FILES_OF.items():
            if files in self.values and isinstance(getattr(request, files), service_pb2.ImportFilesRequest):
                self._read_files(name, files)
        if problems := [Problem(fault, column=name) for name, fault in self._faults(limits)]:
            raise refusal(InputError(problems), self.field_of)

    def path(self, field: str) -> str:
        return self._prefix + field

    def _stated(self, message: Any) -> dict[str, Any]:
        return {field.name: self._read(field, value) for field, value in message.ListFields()}

    def _read_files(self, name: str, files: str) -> None:
        if name in self.values:
            raise bad_field(self.path(files), f"stands in place of `{name}`; send one of the two")
        options = self.values.pop(files)
        self.echoes_feed &= options.pop("echo_feed", False)
        is_validation = isinstance(self._request, _VALIDATIONS)
        try:
            case = read_files(**{"skip_bad": is_validation} | options)
        except UploadError as error:
            paths = {problem: self.path(f"{files}.{field}") for problem, field in error.fields.items()}
            raise refusal(error, paths.__getitem__) from None
        # Whoever skips bad trains for other work has chosen to go on without them, and the notices list them.
        self.values[name] = case if is_validation or not case.unread else replace(case, unread=())
        is_all_dates = isinstance(self._request, service_pb2.ValidateAllDatesRequest)
        self.notices += [notice for notice in case.notices if not (is_all_dates and code_of(notice) == "date_assumed")]

    def _read(self, field: Any, value: Any) -> Any:
        path = self.path(field.name)
        try:
            if isinstance(value, service_pb2.ImportFilesRequest):
                return self._stated(value)
            if isinstance(value, settings_pb2.Settings):
                # Changes to a case's own, which only make sense together with those.
                return read_stated(value)
            return _case(value) if isinstance(value, case_pb2.Case) else read_field(field, value)
        except InputError as error:
            is_case = isinstance(value, case_pb2.Case)
            raise refusal(error, lambda problem: in_case(problem, path, value) if is_case else path) from None
        except (ValueError, TypeError):
            # Only a case checks itself. A result that was not made by railloop can fail in any way.
            raise bad_field(path, "is not complete and consistent", traceback.format_exc()) from None

    def field_of(self, problem: Problem) -> str:
        """Of a problem that is found after the request was read."""
        if not problem.source and problem.column.partition(".")[0] in self._fields:
            return self.path(problem.column)
        if problem.message.startswith("the method must be"):
            return self.path("method")
        if isinstance(self.values.get("case"), Case) and self._request.HasField("case"):
            return in_case(problem, self.path("case"), self._request.case)
        stated = [field.name for field, _ in self._request.ListFields()]
        return self.path(next((name for name in stated if name in FILES_OF.values()), [*stated, *self._fields][0]))

    def _faults(self, limits: RequestLimits) -> Iterator[tuple[str, str]]:
        # Work on files needs those alone, and an export or a report may have a result in place of a case.
        uploads = [name for name in ("source", "records") if name in self._fields]
        needed = uploads or (() if "result" in self.values else _CASES)
        yield from ((name, "is required") for name in needed if name in self._fields and name not in self.values)
        for name, most in {"runs": limits.runs, "time_limit": limits.time_limit}.items():
            if not self.values.get(name, 1) > 0:
                yield name, "must be more than 0"
            elif self.values.get(name, 0) > most:
                yield name, f"this server allows at most {most:,.10g}"
            elif name in self._fields and name not in self.values and _DEFAULTS[name] > most:
                self.values[name] = most
        yield from ((name, "must not be negative") for name in ("seed", "rounds") if self.values.get(name, 0) < 0)
        if not 0 < self.values.get("precision", 0.5) < 1:
            yield "precision", "is a share of the mean, between 0 and 1"
        if not all(0 < factor < math.inf for factor in self.values.get("factors", ())):
            yield "factors", "must each be more than 0"
        elif "runs" in self._fields:
            factor = max(self.values.get("factors", DEFAULT_FACTORS)) if "factors" in self._fields else 1
            for name in _CASES:
                if name in self.values and (people := factor * _passengers(self.values[name])) > limits.passengers:
                    yield (
                        f"{name}.demand.passengers",
                        f"this server simulates at most {limits.passengers:,} passengers a day, not {people:,.0f}",
                    )


def _case(message: case_pb2.Case) -> Case:
    """Callers often send one case many times, with other seeds. It is immutable, so its checks need not be repeated."""
    if message.ByteSize() > _LARGEST_KEPT_BYTES:
        return read(message)
    return _kept_case(message.SerializeToString(deterministic=True))[0]


@cached(LRUCache(_ALL_KEPT_BYTES, getsizeof=itemgetter(1)), lock=Lock())
def _kept_case(serialised: bytes) -> tuple[Case, int]:
    """With the bytes that it counts for."""
    return read(case_pb2.Case.FromString(serialised)), max(len(serialised), _LEAST_COUNTED_BYTES)


def _passengers(case: Case) -> float:
    """The mean of a day, with a surge counted in full for every row that it touches."""
    if (demand := case.demand) is None:
        return 0
    people = demand.passengers
    for surge in case.settings.simulation.incidents:
        if surge.factor and surge.factor > 1 and people.sum() < 1e15:
            is_hit = (demand.start < (surge.end or 0)) & (demand.end > (surge.start or 0))
            if surge.station in demand.stations:
                is_hit &= demand.origin == demand.stations.index(surge.station)
            people = np.where(is_hit, people * surge.factor, people)
    return float(people.sum())
