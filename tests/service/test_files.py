"""Files go in and out as their contents, and no request reaches a file of the server's."""

import base64
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import railloop
from railloop import InputError
from railloop_client import Files
from railloop_proto.v1 import case_pb2, service_pb2
from railloop_proto.work import FILES_OF, KINDS
from servers import bad_fields, code_of, eventually, send


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_import_gives_the_librarys_case(client, small_case, feed, tmp_path):
    assert client.read_case(small_case) == railloop.read_case(small_case)
    (demand := tmp_path / "riders.csv").write_text("origin,destination,start,end,passengers\nAsh,Cedar,05:00,05:07,9\n")
    options = {"date": "2026-01-07", "demand": demand, "routes": "R", "class_per_route": True}
    remote, local = client.read_case(feed, **options), railloop.read_case(feed, **options)
    assert remote == local
    assert remote.notices == tuple(notice.replace(f"{tmp_path}/", "") for notice in local.notices)
    assert client.validate_all_dates(remote) == railloop.validate_all_dates(local)


def test_tables_that_are_not_read_are_named_alike_and_change_no_jobs_key(client, small_case, tmp_path):
    def submitted():
        sources = {"case": railloop.read_case(small_case), "files": Files(small_case)}
        return [client.jobs.submit("validate", source, idempotency_key=key).id for key, source in sources.items()]

    before = submitted()
    (small_case / "stock.parquet").write_text("not sent")
    assert submitted() == before
    for name in ("depots.csv", "junctions.cvs", "letter.doc"):
        (small_case / name).write_text("a,b")
    given = shutil.copy(small_case / "demand.csv", small_case / "riders.csv")
    remote, local = (engine.read_case(small_case, demand=given).notices for engine in (client, railloop))
    assert remote == tuple(notice.replace(f"{tmp_path}/", "") for notice in local)
    assert [notice.code for notice in remote] == ["table_unused", "table_not_read", "table_unused"]


def test_a_fault_in_a_file_names_file_line_and_field_but_no_path_of_the_servers(client, channel, small_case):
    text = b"origin,destination,start,end,passengers\nAsh,Ceder,07:00,09:00,600\n"
    source = {"folder": {"files": [{"name": name, "content": data} for name, data in contents(small_case).items()]}}
    request = service_pb2.ImportFilesRequest(source=source, demand={"file": {"name": "riders.csv", "content": text}})
    assert bad_fields(send(channel, "ImportFiles", request)) == ["demand"]
    (small_case / "demand.csv").write_bytes(text)
    with pytest.raises(InputError, match=r"^small/demand.csv, line 2: destination: unknown station 'Ceder'"):
        client.read_case(small_case)


def test_no_name_reaches_a_file(channel, small_case, tmp_path):
    before = contents(small_case)
    for name in (
        str(small_case),
        str(small_case / "demand.csv"),
        "../x.csv",
        "a/b.csv",
        "a\\b.csv",
        "..",
        ".",
        "",
        "a\0",
    ):
        for source, field in [
            ({"file": {"name": name}}, "source.file.name"),
            ({"folder": {"files": [{"name": name}]}}, "source.folder.files[0].name"),
            *([({"folder": {"name": name}}, "source.folder.name")] if name else ()),
        ]:
            assert bad_fields(send(channel, "ImportFiles", service_pb2.ImportFilesRequest(source=source))) == [field]
    assert contents(small_case) == before


def test_export_gives_the_librarys_files(client, feed, tmp_path):
    case = railloop.read_case(feed, date="2026-01-07")
    validation = railloop.validate(case)
    for engine, side in ((railloop, tmp_path / "here"), (client, tmp_path / "there")):
        engine.write(case, side / "case")
        engine.write(validation, side / "findings", case=case)
        engine.write_example("wuhan-hefei", side / "example")
        for name, as_grid in {"feed.zip": False, "book.xlsx": False, "long.csv": False, "grid.tsv": True}.items():
            engine.write(case, side / "files" / name, as_grid=as_grid)
    for folder in ("case", "findings", "example", "files"):
        assert contents(tmp_path / "there" / folder) == contents(tmp_path / "here" / folder), folder
    assert client.read_case(tmp_path / "there/case").source_feed == case.source_feed
    assert client.report(validation, case=case).encode() == (tmp_path / "here/findings/report.html").read_bytes()
    assert client.example("wuhan-hefei") == railloop.example("wuhan-hefei")
    with pytest.raises(InputError, match="result: must be a plan"):
        client.report(validation)


def test_commands_that_only_move_files_use_the_server_too(shared_server, feed, run, tmp_path):
    def calls():
        return [shared_server.metric("railloop_calls_total", rpc=rpc, code="OK") for rpc in rpcs]

    rpcs = ("GetExample", "ImportFiles", "ExportFiles")
    before = calls()
    for command in (["example", "wuhan-hefei", "-o", "case"], ["convert", feed, "-o", "again.zip"]):
        run(*command, "--server", shared_server.address)
    eventually(lambda: calls() == [count + 1 for count in before])
    assert railloop.read_case(tmp_path / "case") == railloop.example("wuhan-hefei")
    assert railloop.read_case(tmp_path / "again.zip").timetable == railloop.read_case(feed).timetable


def test_the_options_of_reading_and_a_diagram_travel(client, tmp_path):
    (file := tmp_path / "t.csv").write_text(
        "Lest,1,2,3\ndays,Sat,Sat,Mon\nA,6:00,7:00,8:00\nB,k,7;10,8:10\nC,6:20,7:20,8:20"
    )
    options = {"columns": {"train": "Lest"}, "no_time": "k", "day": "sat", "skip_bad": True, "matrix": "origins-down"}
    remote = client.read_case(file, **options)
    assert remote == railloop.read_case(file, **options)
    assert (remote.timetable.trains, [train.train for train in remote.unread]) == (("1",), ["2"])
    client.write(remote, tmp_path / "out.pyetgr")
    assert client.read_case(tmp_path / "out.pyetgr").timetable.trains == ("1",)


def test_every_request_with_a_case_takes_files_in_its_place():
    for kind in KINDS.values():
        types = {field.name: field.message_type for field in kind.request.DESCRIPTOR.fields}
        for name in (name for name in types if types[name] is case_pb2.Case.DESCRIPTOR):
            assert types.get(FILES_OF[name]) is service_pb2.ImportFilesRequest.DESCRIPTOR, kind.rpc


def test_files_give_the_librarys_result_with_the_notices_of_the_reading(client, feed):
    files = Files(feed, settings={"rules": {"min_turn": 90}})
    case = railloop.read_case(feed).with_settings(rules={"min_turn": 90})
    notices = client.read_case(feed).notices
    assert notices
    for name, options in {"validate": {}, "capacity": {}, "simulate": {"runs": 2}}.items():
        local = getattr(railloop, name)(case, **options)
        assert getattr(client, name)(files, **options) == replace(local, notices=(*notices, *local.notices))
    assert client.compare(case, files, runs=2).notices[: len(notices)] == notices
    circulated = client.jobs.result(client.jobs.submit("circulate", files).id)
    assert (circulated.solution, circulated.notices) == (railloop.circulate(case).solution, notices)
    assert circulated.solution.source_feed == case.source_feed
    with pytest.raises(TypeError, match="did you mean 'date'"):
        Files(feed, dates="2026-01-07")
    with pytest.raises(InputError, match="did you mean 'min_turn'"):
        Files(feed, settings={"rules": {"min_turns": 5}})


def test_a_feed_above_four_megabytes_travels_once(channel, feed, tmp_path):
    def answer(rpc, **fields):
        *_, reply = send(channel, rpc, getattr(service_pb2, f"{rpc}Request")(**fields))
        return getattr(service_pb2, f"{rpc}Response").FromString(reply).result

    noise = base64.encodebytes(random.Random(0).randbytes(4_500_000))
    (feed / "shapes.txt").write_bytes(b"shape_id\n" + noise)
    with (feed / "stop_times.txt").open("a") as calls:
        calls.write("\nfast,24:04:00,24:04:00,007,3\n")
    archive = Path(shutil.make_archive(tmp_path / "large", "zip", feed))
    files = {"source": {"file": {"name": "large.zip", "content": archive.read_bytes()}}}
    assert code_of(send(channel, "ImportFiles", service_pb2.ImportFilesRequest(**files))).name != "OK"

    validation, local = answer("Validate", files=files), railloop.validate(railloop.read_case(archive, skip_bad=True))
    assert (validation.errors, validation.warnings) == (len(local.errors), len(local.warnings))
    assert validation.errors == 1
    assert any("no --date given" in notice for notice in validation.notices)

    files["skip_bad"] = True
    assert not answer("ImportFiles", **files, echo_feed=False).HasField("source_feed")
    circulated = answer("Circulate", files=files)
    assert not circulated.solution.HasField("source_feed")
    export = {"files": files, "result": {"solver_result": circulated}, "format": "FORMAT_GTFS"}
    replies = send(channel, "Run", service_pb2.RunRequest(work={"export_files": export}))
    chunks = b"".join(service_pb2.RunResponse.FromString(reply).chunk for reply in replies)
    archive.write_bytes(service_pb2.Result.FromString(chunks).export.files[0].content)
    assert archive.stat().st_size > 4 * 2**20
    assert len(railloop.read_case(archive, skip_bad=True).circulation) == len(circulated.solution.circulation) > 0


def test_a_fault_in_files_has_its_path(channel):
    table = {"file": {"name": "t.csv", "content": b"train,station,arrival,departure\nt,A,,06:00\nt,B,06:10,\n"}}
    for rpc, fields, path in [
        ("Validate", {"files": {}}, "files.source"),
        ("Validate", {"files": {"source": table}, "case": {}}, "files"),
        ("Validate", {"files": {"source": table, "demand": table}}, "files.demand"),
        ("Circulate", {"files": {"source": table, "settings": {"rules": {"min_turn": -1}}}}, "files.settings"),
        ("SolveLines", {"files": {"source": table}, "seed": 1}, "files"),
        ("Compare", {"first_files": {"source": table}}, "second"),
    ]:
        assert set(bad_fields(send(channel, rpc, getattr(service_pb2, f"{rpc}Request")(**fields)))) == {path}
