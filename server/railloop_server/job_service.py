"""JobService."""

import asyncio
import re
from dataclasses import replace

import grpc

from railloop_proto.v1 import jobs_pb2
from railloop_server.calls import CHUNK_BYTES, Call, Handler
from railloop_server.failures import CallError, bad_field
from railloop_server.frames import Order, Receipt
from railloop_server.jobs import REQUEST, JobRunner
from railloop_server.options import Options
from railloop_server.pool import Pool
from railloop_server.store import Owner

_DEFAULT_PAGE = 100
_LARGEST_PAGE = 1000
_MOST_WATCHERS = 1000
_CHECK_SECONDS = 120


class JobService:
    NAME = jobs_pb2.DESCRIPTOR.services_by_name["JobService"].full_name

    def __init__(self, jobs: JobRunner, checker: Pool, options: Options) -> None:
        """`checker` reads submissions, so that a bad one is refused at once however busy the workers are."""
        self._jobs = jobs
        self._checker = checker
        self._limits = replace(options.limits, seconds=_CHECK_SECONDS)
        self._is_private = options.access.private_jobs
        self._watchers = 0

    def handlers(self) -> dict[str, Handler]:
        return {
            "SubmitJob": self._submit,
            "GetJob": self._get,
            "WatchJob": self._watch,
            "GetJobResult": self._get_result,
            "ListJobs": self._list,
            "CancelJob": self._cancel,
            "DeleteJob": self._delete,
        }

    async def _submit(self, call: Call) -> None:
        with self._checker.place():
            request = await call.read()
            async with self._checker.turn() as workers:
                receipt = Receipt.read(await workers.perform(Order(REQUEST, request, self._limits, True)))
            # Shielded: a job that reaches the disk must also be started, even if its caller has just gone.
            job = await asyncio.shield(self._jobs.submit(receipt, request, self._owner(call)))
        await call.write(jobs_pb2.SubmitJobResponse(job=job))

    async def _get(self, call: Call) -> None:
        job = await self._jobs.store.get(await self._job_id(call, jobs_pb2.GetJobRequest))
        await call.write(jobs_pb2.GetJobResponse(job=self._jobs.with_progress(job)))

    async def _watch(self, call: Call) -> None:
        if self._watchers >= _MOST_WATCHERS:
            raise CallError.of(grpc.StatusCode.RESOURCE_EXHAUSTED, f"{_MOST_WATCHERS:,} calls are watching already")
        self._watchers += 1
        try:
            async for job in self._jobs.watch(await self._job_id(call, jobs_pb2.WatchJobRequest)):
                await call.write(jobs_pb2.WatchJobResponse(job=job))
        finally:
            self._watchers -= 1

    async def _get_result(self, call: Call) -> None:
        job_id, sent = await self._job_id(call, jobs_pb2.GetJobResultRequest), 0
        while chunk := await self._jobs.store.outcome(job_id, sent, CHUNK_BYTES):
            await call.write(jobs_pb2.GetJobResultResponse(chunk=chunk))
            sent += len(chunk)

    async def _list(self, call: Call) -> None:
        request = await call.read_small(jobs_pb2.ListJobsRequest)
        if request.state not in jobs_pb2.JobState.values():
            raise bad_field("state", "is not a JobState")
        if request.page_size < 0:
            raise bad_field("page_size", "must not be negative")
        if not re.fullmatch(r"[0-9]{0,18}", request.page_token):
            raise bad_field("page_token", "is not one that ListJobs gave")
        size = min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)
        before = int(request.page_token or 2**62)
        jobs, rest = await self._jobs.store.page(request.state, before, size, self._owner(call))
        listed = map(self._jobs.with_progress, jobs)
        await call.write(jobs_pb2.ListJobsResponse(jobs=listed, next_page_token=str(rest or "")))

    async def _cancel(self, call: Call) -> None:
        job = await asyncio.shield(self._jobs.cancel(await self._job_id(call, jobs_pb2.CancelJobRequest)))
        await call.write(jobs_pb2.CancelJobResponse(job=job))

    async def _delete(self, call: Call) -> None:
        await self._jobs.store.delete(await self._job_id(call, jobs_pb2.DeleteJobRequest))
        await call.write(jobs_pb2.DeleteJobResponse())

    def _owner(self, call: Call) -> Owner:
        return Owner(call.owner, self._is_private)

    async def _job_id(self, call: Call, kind: type) -> str:
        """Of a job that the caller may see."""
        job_id: str = (await call.read_small(kind)).id
        if not job_id:
            raise bad_field("id", "is required")
        if self._is_private:
            await self._jobs.store.check_owner(job_id, self._owner(call))
        return job_id
