"""`simulate(scheduler=...)` against a real scheduler on loopback, which is then killed or frozen."""

import json
import signal
import subprocess
import sys

import pytest

import railloop
from railloop_sim import cluster
from servers import ENDLESS, eventually

SCHEDULER = """
import asyncio, sys, distributed

async def main():
    async with distributed.Scheduler(host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_file=sys.argv[1]) as s:
        async with distributed.Worker(s.address, host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0"):
            await s.finished()

asyncio.run(main())
"""


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGSTOP])
def test_a_lost_scheduler_is_one_clear_error(ending, tmp_path, monkeypatch, capfd):
    def end_it(step):
        if step.done > 1:
            monkeypatch.setattr(cluster, "_SILENT_SECONDS", 2)
            scheduler.send_signal(ending)

    monkeypatch.setattr(cluster, "_SILENT_SECONDS", 10)
    monkeypatch.setattr(cluster, "_CLOSE_SECONDS", 0.5)
    file = tmp_path / "scheduler.json"
    with subprocess.Popen(
        [sys.executable, "-c", SCHEDULER, file], cwd=tmp_path, stderr=subprocess.DEVNULL
    ) as scheduler:
        try:
            address = json.loads(eventually(lambda: file.exists() and file.read_text()))["address"]
            with pytest.raises(railloop.RailloopError, match=f"lost the Dask scheduler at {address}"):
                railloop.simulate(railloop.example("beijing-tianjin"), runs=ENDLESS, scheduler=address, progress=end_it)
        finally:
            scheduler.kill()
    assert "Traceback" not in capfd.readouterr().err
