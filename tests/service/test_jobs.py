"""Durable jobs, and their store."""

import asyncio
import os
import random
import sqlite3
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import grpc
import psutil
import pytest

import railloop
from railloop import InputError, StoppedError
from railloop_client import ServerError
from railloop_proto.v1 import jobs_pb2
from railloop_server import schema
from railloop_server.store import Owner, Store
from servers import (
    ENDLESS,
    PATIENCE,
    Server,
    code_of,
    endless,
    eventually,
    is_gone,
    message,
    refusal_to_start,
    send,
    until_idle,
)

# Raise it for a longer search.
KILLS = int(os.environ.get("RAILLOOP_KILLS", "2"))


def until_computing(client, job, attempt=1):
    return next(
        seen for seen in client.jobs.watch(job.id) if seen.ended or (seen.progress and seen.attempts == attempt)
    )


def test_a_job_from_submission_to_deletion(client, tianjin):
    job = client.jobs.submit("simulate", tianjin, runs=5, seed=2)
    assert (job.kind, job.state, job.started) == ("simulate", "queued", None)
    seen = list(client.jobs.watch(job.id))
    assert (seen[-1].state, seen[-1].attempts) == ("succeeded", 1)
    assert job.created <= seen[-1].started <= seen[-1].ended
    assert client.jobs.result(job.id) == railloop.simulate(tianjin, runs=5, seed=2)
    assert client.jobs.get(job.id) == client.jobs.cancel(job.id) == client.jobs.list("succeeded")[0] == seen[-1]
    client.jobs.delete(job.id)
    for ask in (client.jobs.get, client.jobs.result, client.jobs.cancel, client.jobs.delete):
        with pytest.raises(ServerError, match="NOT_FOUND"):
            ask(job.id)


def test_a_key_gives_one_job_however_often_and_at_once_it_is_submitted(client, tianjin):
    with ThreadPoolExecutor(8) as threads:
        jobs = list(threads.map(lambda _: client.jobs.submit("validate", tianjin, idempotency_key="k"), range(8)))
    assert {job.id for job in jobs} == {job.id for job in client.jobs.list() if job.idempotency_key == "k"}
    assert len({job.id for job in jobs}) == 1
    with pytest.raises(ServerError, match="ALREADY_EXISTS"):
        client.jobs.submit("capacity", tianjin, idempotency_key="k")


def test_a_job_fails_as_its_call_would(client, tianjin):
    job = client.jobs.submit("circulate", tianjin, method="magic")
    with pytest.raises(InputError, match="the method must be"):
        client.jobs.result(job.id)
    assert (client.jobs.get(job.id).state, "magic" in client.jobs.get(job.id).error) == ("failed", True)
    with pytest.raises(TypeError, match="did you mean 'runs'"):
        client.jobs.submit("simulate", tianjin, run=3)


def test_a_cancelled_job_frees_its_core(shared_server, client, channel, tianjin):
    seen = until_computing(client, job := client.jobs.submit("simulate", tianjin, runs=ENDLESS))
    assert (seen.state, seen.progress.total) == ("running", ENDLESS)
    for rpc in ("GetJobResult", "DeleteJob"):
        assert code_of(send(channel, rpc, jobs_pb2.GetJobRequest(id=job.id))) is grpc.StatusCode.FAILED_PRECONDITION
    assert client.jobs.cancel(job.id).state == "cancelled"
    until_idle(shared_server.workers())
    with pytest.raises(StoppedError, match="cancelled"):
        client.jobs.result(job.id)


def test_pages_hold_every_job_once_with_the_newest_first(client, channel, tianjin):
    submitted = [client.jobs.submit("validate", tianjin).id for _ in range(5)]
    request, listed = jobs_pb2.ListJobsRequest(page_size=2), []
    while not listed or request.page_token:
        page = jobs_pb2.ListJobsResponse.FromString(next(send(channel, "ListJobs", request)))
        assert 1 <= len(page.jobs) <= 2
        listed += [job.id for job in page.jobs]
        request.page_token = page.next_page_token
    assert listed == [job.id for job in client.jobs.list()]
    assert listed[:5] == submitted[::-1]


def test_a_job_outlives_its_worker_and_sigterm_but_not_three_crashes(tmp_path, tianjin):
    def kill_workers():
        for worker in server.workers():
            with suppress(psutil.NoSuchProcess):
                worker.kill()

    with (
        Server(tmp_path, "--workers", 1, "--grace", 0) as server,
        server.client() as client,
        grpc.insecure_channel(server.address) as channel,
    ):
        job = client.jobs.submit("simulate", tianjin, runs=ENDLESS)
        watching = client.jobs.watch(job.id)
        next(seen for seen in watching if seen.state == "running")
        (outlasting := send(channel, "Simulate", endless())).initial_metadata()
        server.process.terminate()
        with pytest.raises(ServerError, match="UNAVAILABLE"):
            list(watching)
        assert (code_of(outlasting), server.process.wait(PATIENCE)) == (grpc.StatusCode.UNAVAILABLE, 0)
    with Server(tmp_path, "--workers", 1) as server, server.client() as client:
        eventually(lambda: kill_workers() or client.jobs.get(job.id).ended)
        assert client.jobs.get(job.id).attempts == 4
        with pytest.raises(ServerError, match="ABORTED: the worker process died"):
            client.jobs.result(job.id)

        # The worker that this starts is held still, so that the job cannot end before it is killed.
        validation = client.validate(tianjin)
        (worker,) = server.workers()
        worker.suspend()
        job = client.jobs.submit("validate", tianjin)
        next(seen for seen in client.jobs.watch(job.id) if seen.state == "running")
        worker.kill()
        assert (client.jobs.result(job.id), client.jobs.get(job.id).attempts) == (validation, 2)


def test_a_job_during_which_the_server_dies_three_times_fails(tmp_path, tianjin):
    request = jobs_pb2.SubmitJobRequest(work={"validate": {"case": message(tianjin)}}).SerializeToString()
    with closing(Store(tmp_path / "jobs.sqlite", is_lazy=False)) as store:
        job, behind = (asyncio.run(store.add("validate", "", b"", request)) for _ in range(2))
    for _ in range(3):
        # As a server leaves its store when it is killed.
        with closing(Store(tmp_path / "jobs.sqlite", is_lazy=False)) as store:
            asyncio.run(store.start(job.id))
    with Server(tmp_path, "--workers", 1) as server, server.client() as client:
        with pytest.raises(ServerError, match="ABORTED: the server or its worker died 3 times"):
            client.jobs.result(job.id)
        assert (client.jobs.get(job.id).attempts, client.jobs.result(behind.id).ok) == (3, True)


def test_killing_the_server_at_random_moments_loses_no_job_and_stores_none_twice(tmp_path, tianjin):
    rng, accepted, ended = random.Random(0), {}, Counter()

    def submit(client, number):
        strict = tianjin.with_settings(rules={"min_turn": number})
        return client.jobs.submit("validate", strict, idempotency_key=str(number)).id

    for _ in range(KILLS):
        with Server(tmp_path, "--workers", 1, "--queue", 10_000) as server, server.client() as client:
            # The submission that the last kill cut off is made again, as a caller would.
            accepted[len(accepted)] = submit(client, len(accepted))
            # Or one job might be running at three kills, and fail for that.
            client.jobs.result(accepted[len(accepted) - 1])
            workers = server.workers()
            (killer := threading.Timer(rng.uniform(0.02, 0.3), server.kill)).start()
            with suppress(ServerError):
                while True:
                    accepted[len(accepted)] = submit(client, len(accepted))
            killer.join()
            ended.update(event["job"] for event in server.events("job_ended"))
            eventually(lambda orphans=workers: all(map(is_gone, orphans)))
    with Server(tmp_path, "--queue", 10_000) as server, server.client() as client:
        accepted[len(accepted)] = submit(client, len(accepted))
        for number, job_id in accepted.items():
            assert client.jobs.result(job_id) == railloop.validate(tianjin.with_settings(rules={"min_turn": number}))
        assert [(int(job.idempotency_key), job.id) for job in client.jobs.list()[::-1]] == list(accepted.items())
    ended.update(event["job"] for event in server.events("job_ended"))
    assert max(ended.values()) == 1


def test_a_job_is_deleted_when_it_has_ended_and_its_retention_is_over(hasty, tianjin, tmp_path):
    with hasty.client() as client:
        client.jobs.submit("validate", tianjin)
        eventually(lambda: not client.jobs.list())
    with closing(Store(tmp_path / "jobs.sqlite", is_lazy=False)) as store:
        ended, waiting = (asyncio.run(store.add("validate", "", b"", b"")).id for _ in range(2))
        asyncio.run(store.end(ended, jobs_pb2.JOB_STATE_SUCCEEDED, b""))
        for retention, kept in {86_400: [waiting, ended], -86_400: [waiting]}.items():
            asyncio.run(store.expire(retention))
            assert [job.id for job in asyncio.run(store.page(0, 2**62, 10, Owner()))[0]] == kept


def test_a_store_of_the_first_version_opens_and_its_jobs_run(tmp_path):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as old:
        old.executescript((Path(__file__).parents[1] / "stored/job-store-1.sql").read_text())
    with Server(tmp_path, "--retention-days", 10**6) as server, server.client() as client:
        assert [client.jobs.result(job.id).trains for job in client.jobs.list()] == [1, 1]
        assert [job.attempts for job in client.jobs.list()] == [2, 1]


def test_a_migration_is_applied_whole_or_not_at_all_and_a_newer_store_is_refused(tmp_path, monkeypatch):
    def columns(*migrations):
        monkeypatch.setattr(schema, "MIGRATIONS", migrations)
        store, lock = schema.open_store(tmp_path / "jobs.sqlite")
        with closing(store), closing(lock):
            return [column["name"] for column in store.execute("PRAGMA table_info(jobs)")]

    released = schema.MIGRATIONS
    before = columns(*released)
    with pytest.raises(InputError, match="no such column"):
        columns(*released, "ALTER TABLE jobs ADD note TEXT; SELECT mistake")
    assert columns(*released) == before
    assert columns(*released, "ALTER TABLE jobs ADD note TEXT") == [*before, "note"]
    with pytest.raises(InputError, match=f"a newer railloop wrote it .schema version {len(released) + 1}"):
        columns(*released)


def test_a_file_that_is_no_store_is_refused_and_left_as_it_is(tmp_path):
    (tmp_path / "notes").write_text("not a database, " * 100)
    with closing(sqlite3.connect(tmp_path / "other")) as other:
        other.execute("CREATE TABLE jobs (name)")
    for name, fault in {"notes": "not a database", "other": "another program's database"}.items():
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=fault):
            Store(tmp_path / name, is_lazy=False)
        assert (tmp_path / name).read_bytes() == before


def test_the_default_store_is_made_only_for_a_first_job_and_found_again(tmp_path):
    file = tmp_path / "state" / "jobs.sqlite"
    with closing(Store(file, is_lazy=True)) as store:
        assert (asyncio.run(store.unfinished()), file.parent.exists()) == ([], False)
        job = asyncio.run(store.add("validate", "", b"", b""))
    with closing(Store(file, is_lazy=True)) as store:
        assert asyncio.run(store.unfinished()) == [job]


def test_two_servers_cannot_share_a_store(shared_server):
    assert "another server is using it" in refusal_to_start("--port", 0, "--store", shared_server.store)
