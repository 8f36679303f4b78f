"""Work that outlives its call, and the server."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from railloop_client._connection import Connection, PathName
from railloop_client._files import Files
from railloop_client._requests import request_for
from railloop_core.budget import Progress, ProgressCallback
from railloop_core.errors import InputError, unknown
from railloop_core.model.case import Case
from railloop_proto.convert import read
from railloop_proto.v1 import jobs_pb2, service_pb2
from railloop_proto.work import FILES_OF, KINDS

_STATE = "JOB_STATE_"
_STATES = [name.removeprefix(_STATE).lower() for name in jobs_pb2.JobState.keys()[1:]]
_FUNCTIONS = [name for name, kind in KINDS.items() if kind.is_long or name in ("validate", "capacity")]


@dataclass(frozen=True)
class Job:
    """Work that the server has stored.

    Attributes:
        id: What the methods of `Jobs` take.
        kind: The function, such as "simulate".
        state: "queued", "running", "succeeded", "failed" or "cancelled".
        idempotency_key: The one that it was submitted with.
        attempts: How often it has been started: more than once after a crash or a restart.
        created: When it was submitted.
        started: When its latest attempt began.
        ended: When it ended.
        progress: Its latest step, while it runs.
        error: Why it has no result.
    """

    id: str
    kind: str
    state: str
    idempotency_key: str
    attempts: int
    created: datetime
    started: datetime | None
    ended: datetime | None
    progress: Progress | None
    error: str


def _job(message: Any) -> Job:
    started, ended = (
        getattr(message, at).ToDatetime(UTC) if message.HasField(at) else None for at in ("started", "ended")
    )
    return Job(
        id=message.id,
        kind=message.kind,
        state=jobs_pb2.JobState.Name(message.state).removeprefix(_STATE).lower(),
        idempotency_key=message.idempotency_key,
        attempts=message.attempts,
        created=message.created.ToDatetime(UTC),
        started=started,
        ended=ended,
        progress=read(message.progress) if message.HasField("progress") else None,
        error=message.error,
    )


class Jobs:
    """`Client.jobs`. An unknown id raises ServerError with the code NOT_FOUND."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._stub = connection.jobs

    def submit(
        self, function: str, *cases: Case | Files | PathName, idempotency_key: str = "", **arguments: Any
    ) -> Job:
        """Store a call of the library, as in `submit("simulate", case, runs=500)`. It is on disk when this returns.

        Args:
            function: The name of a function of `railloop`.
            *cases: Its case, or its two cases; or the path of its records or its network.
            idempotency_key: With one, submitting the same call again gives the same job.
            **arguments: The function's other arguments.
        """
        if function not in _FUNCTIONS:
            raise InputError(unknown("function", function, _FUNCTIONS))
        kind = KINDS[function]
        fields = kind.request.DESCRIPTOR.fields
        case_names = [field.name for field in fields if field.message_type and field.name not in FILES_OF.values()]
        if len(cases) > len(case_names):
            raise TypeError(f"{function} takes {' and '.join(case_names)}; give the other arguments by name")
        for name in arguments.keys() - {field.name for field in fields}:
            raise TypeError(f"{function}: {unknown('argument', name, (field.name for field in fields))}")
        work = service_pb2.Work(**{function: request_for(kind, dict(zip(case_names, cases, strict=False)) | arguments)})
        request = jobs_pb2.SubmitJobRequest(work=work, idempotency_key=idempotency_key)
        return _job(self._connection.ask(self._stub.SubmitJob, request).job)

    def get(self, job_id: str) -> Job:
        """The job as it is now.

        Args:
            job_id: Its `id`.
        """
        return _job(self._connection.ask(self._stub.GetJob, jobs_pb2.GetJobRequest(id=job_id)).job)

    def watch(self, job_id: str) -> Iterator[Job]:
        """The job now, and after each change until it has ended.

        Args:
            job_id: Its `id`.
        """
        with self._connection.stream(self._stub.WatchJob, jobs_pb2.WatchJobRequest(id=job_id)) as responses:
            yield from (_job(response.job) for response in responses)

    def result(self, job_id: str, *, progress: ProgressCallback | None = None) -> Any:
        """Wait for the job, then return or raise what the library's function would.

        Args:
            job_id: Its `id`.
            progress: Called with each `Progress` meanwhile.
        """
        for job in self.watch(job_id):
            if progress and job.progress:
                progress(job.progress)
        with self._connection.stream(self._stub.GetJobResult, jobs_pb2.GetJobResultRequest(id=job_id)) as responses:
            result = service_pb2.Result.FromString(b"".join(response.chunk for response in responses))
        return next(iter(read(result).values()))

    def cancel(self, job_id: str) -> Job:
        """End a job with no result. One that has ended already stays as it is.

        Args:
            job_id: Its `id`.
        """
        return _job(self._connection.ask(self._stub.CancelJob, jobs_pb2.CancelJobRequest(id=job_id)).job)

    def delete(self, job_id: str) -> None:
        """Forget a job that has ended, with its result and its idempotency key.

        Args:
            job_id: Its `id`.
        """
        self._connection.ask(self._stub.DeleteJob, jobs_pb2.DeleteJobRequest(id=job_id))

    def list(self, state: str | None = None) -> tuple[Job, ...]:
        """The jobs that this caller may see, the newest first.

        Args:
            state: Only those in this state, such as "running".
        """
        if state is not None and state not in _STATES:
            raise InputError(unknown("state", state, _STATES))
        request = jobs_pb2.ListJobsRequest(state=_STATE + (state or "unspecified").upper())
        jobs: tuple[Job, ...] = ()
        while True:
            page = self._connection.ask(self._stub.ListJobs, request)
            jobs += tuple(map(_job, page.jobs))
            if not page.next_page_token:
                return jobs
            request.page_token = page.next_page_token
