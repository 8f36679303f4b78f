"""Running the stored jobs. A job may be computed twice after a crash, but it ends only once."""

import asyncio
import traceback
from collections.abc import AsyncIterator
from contextlib import suppress

import grpc

from railloop_proto.v1 import jobs_pb2, results_pb2
from railloop_proto.v1.jobs_pb2 import Job
from railloop_server import logs, metrics
from railloop_server.failures import CallError
from railloop_server.frames import Order, Receipt
from railloop_server.options import RequestLimits
from railloop_server.pool import Pool
from railloop_server.store import Owner, Store, state_name

REQUEST = jobs_pb2.SubmitJobRequest.DESCRIPTOR.name
# Work that takes its worker or the server down this often would do so for ever.
_MOST_CRASHES = 3
_RETRY_SECONDS = 2
_EXPIRY_SECONDS = 60


class _Live:
    """A job that has not ended. Its progress is kept only here."""

    task: asyncio.Task[None]

    def __init__(self, job: Job) -> None:
        self.job = job
        self.changed = asyncio.Event()

    def update(self, job: Job) -> None:
        self.job = job
        self.changed.set()
        self.changed = asyncio.Event()

    def on_progress(self, step: bytes) -> None:
        self.job.progress.CopyFrom(results_pb2.Progress.FromString(step))
        self.update(self.job)


class JobRunner:
    def __init__(self, store: Store, pool: Pool, limits: RequestLimits) -> None:
        self.store = store
        self._pool = pool
        self._limits = limits
        self._live: dict[str, _Live] = {}
        self._changing = asyncio.Lock()
        self._is_closed = False

    async def resume(self, retention: float) -> None:
        """Take up what an earlier server left, however full that makes the queue."""
        await self.store.expire(retention)
        for job in await self.store.unfinished():
            if await self.store.crashes(job.id) < _MOST_CRASHES:
                logs.event("job_resumed", job=job.id, kind=job.kind)
                self._begin(job)
            else:
                fault = (
                    f"the server or its worker died {_MOST_CRASHES} times during this job, perhaps for lack of memory"
                )
                await self._end(job.id, jobs_pb2.JOB_STATE_FAILED, CallError.of(grpc.StatusCode.ABORTED, fault))
        self._expiry = asyncio.create_task(self._expire(retention))

    async def _expire(self, retention: float) -> None:
        while True:
            await asyncio.sleep(min(_EXPIRY_SECONDS, max(1, retention)))
            try:
                await self.store.expire(retention)
            except CallError as error:
                logs.error("store_failed", cause=error.cause)

    async def close(self) -> None:
        """Jobs that are running start again with the next server."""
        self._is_closed = True
        tasks = [self._expiry, *(live.task for live in self._live.values())]
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        try:
            await self.store.put_all_back()
        except CallError as error:
            logs.error("store_failed", cause=error.cause)

    async def submit(self, receipt: Receipt, request: bytes, owner: Owner) -> Job:
        async with self._changing:
            if receipt.key and (job := await self.store.repeated(receipt.key, receipt.digest, owner)):
                return self.with_progress(job)
            with self._pool.place():
                job = await self.store.add(receipt.kind, receipt.key, receipt.digest, request, owner.name)
            logs.event("job_accepted", job=job.id, kind=job.kind)
            if not self._is_closed:
                self._begin(job)
            return job

    async def cancel(self, job_id: str) -> Job:
        async with self._changing:
            error = CallError.of(grpc.StatusCode.CANCELLED, "the job was cancelled")
            job = await self._end(job_id, jobs_pb2.JOB_STATE_CANCELLED, error)
        if job and (live := self._live.get(job_id)):
            live.task.cancel()
            await asyncio.wait([live.task])
        return job or await self.store.get(job_id)

    def with_progress(self, job: Job) -> Job:
        live = self._live.get(job.id)
        if live and live.job.HasField("progress") and job.state == jobs_pb2.JOB_STATE_RUNNING:
            job.progress.CopyFrom(live.job.progress)
        return job

    async def watch(self, job_id: str) -> AsyncIterator[Job]:
        """The job now, and after each change until it ends. A slow reader skips to the latest."""
        while live := self._live.get(job_id):
            changed = live.changed
            yield live.job
            await changed.wait()
        if self._is_closed:
            raise CallError.stopping()
        yield await self.store.get(job_id)

    def _begin(self, job: Job) -> None:
        self._live[job.id] = live = _Live(job)
        self._pool.admit()

        def forget(_: object) -> None:
            self._pool.release()
            del self._live[job.id]
            live.changed.set()

        live.task = asyncio.create_task(self._see_through(live))
        live.task.add_done_callback(forget)

    async def _see_through(self, live: _Live) -> None:
        job_id = live.job.id
        while True:
            try:
                return await self._attempt(live)
            except CallError as failure:
                error = CallError(failure.packed, failure.cause)
            except Exception:
                error = CallError.internal(traceback.format_exc())
            if error.cause:
                logs.error("job_attempt_failed", job=job_id, code=error.code.name, cause=error.cause)
            has_crashed = error.code is grpc.StatusCode.ABORTED
            if error.code is grpc.StatusCode.NOT_FOUND:
                return None
            # UNAVAILABLE is the fault of the cluster or the disk, not of the job, which waits until they are back.
            is_final = error.code not in (grpc.StatusCode.ABORTED, grpc.StatusCode.UNAVAILABLE)
            pause = _RETRY_SECONDS
            with suppress(CallError):
                if is_final or await self.store.crashes(job_id) + has_crashed >= _MOST_CRASHES:
                    await self._end(job_id, jobs_pb2.JOB_STATE_FAILED, error)
                    return None
                live.update(await self.store.put_back(job_id, has_crashed))
                pause = 0 if has_crashed else _RETRY_SECONDS
            await asyncio.sleep(pause)

    async def _attempt(self, live: _Live) -> None:
        async with self._pool.turn() as workers:
            job, request = await self.store.start(live.job.id)
            if request is None:
                return
            live.update(job)
            outcome = await workers.perform(Order(REQUEST, request, self._limits), live.on_progress)
        await self._end(job.id, jobs_pb2.JOB_STATE_SUCCEEDED, outcome)

    async def _end(self, job_id: str, state: int, outcome: bytes | CallError) -> Job | None:
        if job := await self.store.end(job_id, state, outcome):
            metrics.JOBS_ENDED.labels(state_name(state)).inc()
            logs.event("job_ended", job=job_id, kind=job.kind, state=state_name(state), attempts=job.attempts)
        return job
