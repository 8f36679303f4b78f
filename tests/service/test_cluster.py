"""`railloop serve --scheduler`, on a Dask cluster that runs in this process."""

import threading

import grpc
import psutil
import pytest

import railloop
from servers import ENDLESS, Server, endless, eventually, send, until_idle

distributed = pytest.importorskip("distributed")


def test_work_on_a_cluster_is_the_same_and_can_be_stopped_and_survives_a_crash(tmp_path, tianjin):
    def workers():
        return [child for child in psutil.Process().children() if "railloop_server.worker" in child.cmdline()]

    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, local_directory=tmp_path, **options)
    with cluster, Server(tmp_path, "--scheduler", cluster.scheduler_address) as server, server.client() as client:
        assert client.simulate(tianjin, runs=3, seed=1) == railloop.simulate(tianjin, runs=3, seed=1)
        # The server's own is the spare, for quick calls.
        assert (len(workers()), len(server.workers())) == (1, 1)
        with pytest.raises(railloop.InputError, match="the method must be"):
            client.circulate(tianjin, method="magic")

        stop = threading.Event()
        assert client.simulate(tianjin, runs=ENDLESS, stop=stop, progress=lambda _: stop.set()).runs < ENDLESS

        with grpc.insecure_channel(server.address) as channel:
            next(call := send(channel, "Simulate", endless()))
            call.cancel()
            until_idle(workers())

        job = client.jobs.submit("simulate", tianjin, runs=ENDLESS)
        eventually(lambda: client.jobs.get(job.id).progress)
        workers()[0].kill()
        eventually(lambda: (seen := client.jobs.get(job.id)).attempts == 2 and seen.progress)
        server.kill()
        until_idle(workers())
        for worker in workers():
            worker.kill()
