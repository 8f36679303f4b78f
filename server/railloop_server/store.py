"""The jobs on disk. Each change is one transaction, and a job that has ended never changes again."""

import asyncio
import functools
import sqlite3
import time
import uuid
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import grpc

from railloop_core.errors import InputError
from railloop_proto.v1.jobs_pb2 import Job, JobState
from railloop_server import schema
from railloop_server.failures import CallError

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


class Owner(NamedTuple):
    """Who asks. With `is_private`, the jobs of others do not exist for them."""

    name: str = ""
    is_private: bool = False


def state_name(state: int) -> str:
    return JobState.Name(state).removeprefix("JOB_STATE_").lower()


def _on_its_thread(
    method: Callable[Concatenate["Store", _Arguments], _Answer],
) -> Callable[Concatenate["Store", _Arguments], Coroutine[Any, Any, _Answer]]:
    """Waiting for the disk must not hold up other calls."""

    async def run(store: "Store", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
        try:
            step = functools.partial(method, store, *args, **kwargs)
            return await asyncio.get_running_loop().run_in_executor(store._thread, step)
        except (sqlite3.Error, InputError) as error:
            is_too_big = isinstance(error, sqlite3.DataError)
            code = grpc.StatusCode.RESOURCE_EXHAUSTED if is_too_big else grpc.StatusCode.UNAVAILABLE
            raise CallError.of(code, "the job store failed; the server's log has the cause", str(error)) from None

    return run


class Store:
    def __init__(self, file: Path, is_lazy: bool) -> None:
        """A lazy store makes no file until its first job."""
        self._file = file
        self._thread = ThreadPoolExecutor(1)
        self._lock: sqlite3.Connection | None = None
        self._db = schema.connect(":memory:")
        if not is_lazy or file.exists():
            self._open()
            # A server that stops in good order leaves no job running.
            with self._db:
                self._db.execute("UPDATE jobs SET state = 'queued', crashes = crashes + 1 WHERE state = 'running'")

    def _open(self) -> None:
        if self._lock is None:
            empty, (self._db, self._lock) = self._db, schema.open_store(self._file)
            empty.close()

    def close(self) -> None:
        self._thread.shutdown()
        self._db.close()
        if self._lock:
            self._lock.close()

    def _row(self, job_id: str) -> sqlite3.Row:
        if row := self._db.execute("SELECT * FROM jobs WHERE id = ?", (job_id,)).fetchone():
            return row
        raise _no_such_job()

    @_on_its_thread
    def check_owner(self, job_id: str, owner: Owner) -> None:
        """A job that has no owner was open to all when it was submitted, and stays so for those who have its id."""
        if self._row(job_id)["owner"] not in ("", owner.name):
            raise _no_such_job()

    @_on_its_thread
    def get(self, job_id: str) -> Job:
        return _job(self._row(job_id))

    @_on_its_thread
    def repeated(self, key: str, digest: bytes, owner: Owner) -> Job | None:
        """The job that has this idempotency key already."""
        row = self._db.execute(
            "SELECT * FROM jobs WHERE idempotency_key = ? AND (owner = ? OR NOT ?) ORDER BY owner = ? DESC",
            (key, owner.name, owner.is_private, owner.name),
        ).fetchone()
        if row and row["digest"] != digest:
            raise CallError.of(grpc.StatusCode.ALREADY_EXISTS, f"job {row['id']} has this key, for other work")
        return _job(row) if row else None

    @_on_its_thread
    def add(self, kind: str, key: str, digest: bytes, request: bytes, owner: str = "") -> Job:
        self._open()
        job_id = uuid.uuid4().hex
        with self._db:
            added = self._db.execute(
                "INSERT INTO jobs (id, idempotency_key, digest, kind, state, created, owner) "
                "VALUES (?, ?, ?, ?, 'queued', ?, ?)",
                (job_id, key or None, digest, kind, time.time(), owner),
            )
            self._db.execute("INSERT INTO requests VALUES (?, ?)", (added.lastrowid, request))
        return _job(self._row(job_id))

    @_on_its_thread
    def unfinished(self) -> list[Job]:
        return list(map(_job, self._db.execute("SELECT * FROM jobs WHERE ended IS NULL ORDER BY number")))

    @_on_its_thread
    def page(self, state: int, before: int, size: int, owner: Owner) -> tuple[list[Job], int | None]:
        """The newest jobs below a number, and the number at which to go on."""
        rows = self._db.execute(
            "SELECT * FROM jobs WHERE number < ? AND ? IN ('unspecified', state) AND (owner = ? OR NOT ?) "
            "ORDER BY number DESC LIMIT ?",
            (before, state_name(state), owner.name, owner.is_private, size + 1),
        ).fetchall()
        return list(map(_job, rows[:size])), rows[size - 1]["number"] if len(rows) > size else None

    @_on_its_thread
    def start(self, job_id: str) -> tuple[Job, bytes | None]:
        """The job and its request, which is None if it has ended meanwhile."""
        self._change(job_id, "state = 'running', attempts = attempts + 1, started = ?", time.time())
        row = self._row(job_id)
        request = self._db.execute("SELECT data FROM requests WHERE number = ?", (row["number"],)).fetchone()
        return _job(row), request["data"] if request else None

    @_on_its_thread
    def put_back(self, job_id: str, has_crashed: bool) -> Job:
        self._change(job_id, "state = 'queued', crashes = crashes + ?", has_crashed)
        return _job(self._row(job_id))

    @_on_its_thread
    def put_all_back(self) -> None:
        with self._db:
            self._db.execute("UPDATE jobs SET state = 'queued' WHERE state = 'running'")

    @_on_its_thread
    def crashes(self, job_id: str) -> int:
        return self._row(job_id)["crashes"]

    def _change(self, job_id: str, changes: str, *values: object) -> None:
        with self._db:
            self._db.execute(f"UPDATE jobs SET {changes} WHERE id = ? AND ended IS NULL", (*values, job_id))

    @_on_its_thread
    def end(self, job_id: str, state: int, outcome: bytes | CallError) -> Job | None:
        """None if it had ended already."""
        row = self._row(job_id)
        if row["ended"] is not None:
            return None
        with self._db:
            self._db.execute(
                "UPDATE jobs SET state = ?, ended = ?, error = ? WHERE id = ?",
                (state_name(state), time.time(), None if isinstance(outcome, bytes) else outcome.packed, job_id),
            )
            self._db.execute("DELETE FROM requests WHERE number = ?", (row["number"],))
            if isinstance(outcome, bytes):
                self._db.execute("INSERT INTO outcomes VALUES (?, ?)", (row["number"], outcome))
        return _job(self._row(job_id))

    @_on_its_thread
    def outcome(self, job_id: str, start: int, size: int) -> bytes:
        """A part of the serialised Outcome. Raises the job's own error if it has one."""
        row = self._ended_row(job_id)
        if row["error"] is not None:
            raise CallError(row["error"])
        with self._db.blobopen("outcomes", "data", row["number"], readonly=True) as blob:
            blob.seek(start)
            return blob.read(size)

    def _ended_row(self, job_id: str) -> sqlite3.Row:
        if (row := self._row(job_id))["ended"] is None:
            raise CallError.of(
                grpc.StatusCode.FAILED_PRECONDITION, f"the job is still {row['state']}; wait for it, or cancel it"
            )
        return row

    @_on_its_thread
    def delete(self, job_id: str) -> None:
        with self._db:
            self._db.execute("DELETE FROM jobs WHERE number = ?", (self._ended_row(job_id)["number"],))

    @_on_its_thread
    def expire(self, seconds: float) -> None:
        """Delete the jobs that ended more than this long ago."""
        with self._db:
            self._db.execute("DELETE FROM jobs WHERE ended < ?", (time.time() - seconds,))


def _no_such_job() -> CallError:
    return CallError.of(grpc.StatusCode.NOT_FOUND, "there is no job with this id; it may have expired")


def _job(row: sqlite3.Row) -> Job:
    job = Job(
        id=row["id"],
        kind=row["kind"],
        state=f"JOB_STATE_{row['state'].upper()}",
        idempotency_key=row["idempotency_key"],
        attempts=row["attempts"],
        error=CallError(row["error"]).message if row["error"] else "",
    )
    for moment in ("created", "started", "ended"):
        if row[moment] is not None:
            getattr(job, moment).FromMicroseconds(round(row[moment] * 1e6))
    return job
