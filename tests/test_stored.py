"""What a release has written opens in every later one. Never change the files in stored/; add to them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import railloop
from feed_builders import files
from interface import interface
from railloop import InputError, Line, Skylight, StoppedError, Transfer
from railloop_core.budget import limited_work
from servers import Server

FORMAT_1 = Path(__file__).parent / "stored" / "format-1"
RELEASE = Path(__file__).parent / "stored" / "release-0.1.0"
SECOND_RELEASE = Path(__file__).parent / "stored" / "release-76e2fbd"


@pytest.mark.parametrize("name", ["folder", "workbook.xlsx"])
def test_a_case_of_format_1_opens_whole(name):
    case = railloop.read_case(FORMAT_1 / name)
    assert (case.name, case.notices, case.settings.loop.without) == ("Valley line", (), ("fit",))
    sizes = [len(table) for table in (case.stations, case.demand, case.frequency, case.requests, case.circulation)]
    assert (sizes, case.demand.passengers.sum(), case.timetable.departure.sum()) == ([3, 4, 8, 23, 5], 2700, 2076840)
    assert (case.skylights[0], case.transfers) == (
        Skylight("Mill", "Summit", 3600, 14400),
        (Transfer("Mill", "Mill", 90),),
    )
    assert case.lines == (Line("local", "Harbour", "Summit", ("Mill",), 12),)
    assert railloop.validate(case).findings == ()


def test_a_case_of_format_1_is_still_written_back_into_its_feed(tmp_path):
    railloop.write(railloop.read_case(FORMAT_1 / "from-feed"), tmp_path / "feed.zip")
    assert files(tmp_path / "feed.zip") == files(FORMAT_1 / "from-feed/source_feed.zip")


@limited_work(1)
def test_a_program_written_against_the_first_release_runs(server, tmp_path):
    subprocess.run([sys.executable, RELEASE / "program.py", FORMAT_1 / "folder", server], cwd=tmp_path, check=True)


@limited_work(1)
def test_a_program_written_against_the_second_release_runs(server, tmp_path):
    subprocess.run([sys.executable, SECOND_RELEASE / "program.py", SECOND_RELEASE, server], cwd=tmp_path, check=True)


@pytest.mark.parametrize("name", ["folder", "workbook.xlsx", "result"])
def test_a_case_of_the_second_release_opens_whole(name):
    case = railloop.read_case(SECOND_RELEASE / name)
    tables = ("platforms", "links", "services", "connections", "delay_places", "delay_factors", "delay_days")
    assert [len(getattr(case, table)) for table in tables] == [3, 1, 2, 1, 1, 1, 2]
    assert (len(case.timetable), case.timetable.departure.sum(), len(case.circulation)) == (16, 1094340, 5)
    assert (case.stations[0].sidings, case.stations[0].couples, case.sections[0].tracks) == (4, True, 2)
    assert (set(case.timetable.services), case.timetable.units.max()) == ({"Main", "Branch"}, 2)
    assert set(case.timetable.platform) > {""} and railloop.validate(case).findings == ()


def test_a_feed_that_the_second_release_read_keeps_its_pools(tmp_path):
    case = railloop.read_case(SECOND_RELEASE / "from-feed")
    assert case.timetable.classes == ("Rail", "Rail", "Tram", "Tram")
    railloop.write(case, tmp_path / "feed.zip")
    assert files(tmp_path / "feed.zip") == files(SECOND_RELEASE / "two-pools.zip")


@pytest.mark.filterwarnings("ignore:Default value")
@pytest.mark.parametrize("release", [RELEASE, SECOND_RELEASE], ids=lambda folder: folder.name)
def test_every_name_argument_flag_and_setting_of_a_release_is_still_there(release):
    now = interface()
    for name, promised in json.loads((release / "interface.json").read_text()).items():
        assert name in now
        # An argument may gain a default.
        assert [word for word in promised if word not in now[name] and f"{word}?" not in now[name]] == [], name
        is_call = name.startswith("railloop") and " " not in name
        required = [word for word in now[name] if is_call and " " in word and not word.endswith("?")]
        assert set(required) <= set(promised), name


def held_in(now, then):
    """`now`, without the keys that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: held_in(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(held_in, now, then))
    return now


def check_results(client, release, tmp_path, others):
    """The jobs by their keys, once each stored result has been found as it was."""
    jobs = {job.idempotency_key: job.id for job in client.jobs.list()}
    summaries = json.loads((release / "summaries.json").read_text())
    assert set(jobs) == {*summaries, *others}
    for name, summary in summaries.items():
        result = client.jobs.result(jobs[name])
        assert held_in(result.summary(), summary) == summary, name
        railloop.write(result, tmp_path / name)
    return jobs


def days_resumed(client):
    """Of the simulation that was running, once it runs again. Nothing waits for them all."""
    (job_id,) = (job.id for job in client.jobs.list() if job.idempotency_key == "running")
    for job in client.jobs.watch(job_id):
        if job.progress:
            client.jobs.cancel(job_id)
            return job.progress.total
    return client.jobs.result(job_id).runs


def test_a_job_store_of_the_second_release_opens_whole(tmp_path, monkeypatch):
    """Its server was killed with one job running and one queued."""
    shutil.copy(SECOND_RELEASE / "jobs.sqlite", tmp_path)
    with Server(tmp_path, "--retention-days", 10**6) as server, server.client() as client:
        assert days_resumed(client) == 3000
        jobs = check_results(client, SECOND_RELEASE, tmp_path, ("running", "queued"))
        assert client.jobs.result(jobs["queued"]).ok
        # A case's notices name its files, so it is read by the same path as it was then.
        monkeypatch.chdir(SECOND_RELEASE)
        case = railloop.read_case("folder")
        assert client.jobs.submit("capacity", case, idempotency_key="capacity").id == jobs["capacity"]


def test_a_job_store_of_the_first_release_opens_whole(tmp_path):
    """It has a result of each kind, and its server was killed with one job running and one queued."""
    shutil.copy(RELEASE / "jobs.sqlite", tmp_path)
    with Server(tmp_path, "--retention-days", 10**6) as server, server.client() as client:
        assert days_resumed(client) == 600
        jobs = check_results(client, RELEASE, tmp_path, ("failed", "cancelled", "running", "queued"))
        assert client.jobs.result(jobs["queued"]).ok
        for name, error in {"failed": InputError, "cancelled": StoppedError}.items():
            with pytest.raises(error):
                client.jobs.result(jobs[name])
        case = railloop.read_case(FORMAT_1 / "folder")
        assert client.jobs.submit("capacity", case, idempotency_key="capacity").id == jobs["capacity"]
