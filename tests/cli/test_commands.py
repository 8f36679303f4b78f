import json
import socket

import pytest

from builders import REAL, needs_real_data, write_files
from recorded import busy_line, write_records


def test_the_commands_chain(run, small_case, tmp_path):
    assert run("frequency", small_case, "-o", "f", "--json")["status"] == "optimal"
    assert set(run("timetable", "f", "-o", "t", "--json")) >= {"status", "objective", "bound", "seconds"}
    assert run("circulate", "t", "-o", "c", "--json")["units"] == 6
    validation = run("validate", "c", "-o", "v", "--json")
    assert (validation["trains"], validation["stations"], validation["errors"], validation["warnings"]) == (16, 3, 0, 0)
    assert run("simulate", "c", "-o", "s", "--runs", 2, "--json") == json.loads(
        (tmp_path / "s/summary.json").read_text()
    )
    assert "Birch" in run("capacity", "c")
    assert "The plan holds" in run("simulate", "c", "--sweep", "--runs", 2)
    assert {"as_run.csv", "trace.csv", "report.html"} <= {file.name for file in (tmp_path / "s").iterdir()}


def test_a_calibrated_model_judges_another_timetable(run, tmp_path):
    write_records(tmp_path / "days.csv", busy_line(4, simulation={"delay_chance": 0.5}), days=5)
    assert "One mean for all trains" in run("calibrate", "days.csv", "-o", "model")
    write_files(tmp_path / "new", timetable_csv="train,station,arrival,departure\nx,A,,12:00\nx,B,12:10,")
    assert run("simulate", "new", "--json")["metrics"]["delay_mean"]["mean"] == 0
    assert run("simulate", "new", "--delay-model", "model", "--json")["metrics"]["delay_mean"]["mean"] > 0.2
    assert "has no delay_places.csv" in run("compare", "new", "new", "--delay-model", "new", status=2)


def test_plan_says_where_the_report_is_and_a_seed_gives_the_same_files_also_over_grpc(
    run, small_case, server, tmp_path
):
    plan = ("plan", small_case, "--rounds", 0, "--runs", 2, "--delay-chance", 0.2)
    assert "railloop-out/small-plan/report.html" in run(*plan)
    assert (tmp_path / "railloop-out/small-plan/report.html").is_file()
    run(*plan, "-o", "there", "--server", server)
    here, there = (
        {file.name: file.read_bytes() for file in (tmp_path / folder).glob("*.csv")}
        for folder in ("railloop-out/small-plan", "there")
    )
    assert here == there != {}


def test_errors_in_the_plan_exit_1(run, tmp_path):
    run("example", "beijing-tianjin", "-o", "case")
    printed = run("validate", "case", "--circulation", "case/published_circulation.csv", "-o", "out", status=1)
    assert "train 25 has no unit" in printed
    rows = (tmp_path / "out/findings.csv").read_text().splitlines()
    assert rows[0] == "rule,severity,train,other_train,place,time,required,actual,message"
    assert any(row.startswith("turn,error,15,10,") and ",15,2," in row for row in rows)


def test_bad_input_exits_2_and_writes_nothing(run, small_case, tmp_path):
    write_files(small_case, demand_csv="origin,destination,start,end,passengers\nAsh,Ceder,07:00,09:00,-1")
    printed = run("plan", small_case, "-o", "out", status=2)
    assert printed.count("demand.csv, line 2") == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["validate", "wuhan-hefei"], "needs trains in timetable.csv"),
        (["timetable", "wuhan-hefei"], "needs requests"),
        (["frequency", "wuhan-hefei", "--method", "magic"], "the method must be"),
        (["frequency", "wuhan-hefei", "--time-limit", "0"], "time limit"),
        (["simulate", "beijing-tianjin", "--fail-if", "punctual<1"], "did you mean 'punctuality'"),
        (["validate", "beijing-tianjin", "--date", "tomorrow"], "is not a date"),
        (["example", "wuhan"], "did you mean 'wuhan-hefei'"),
    ],
)
def test_mistakes_get_a_cause(run, arguments, cause):
    assert cause in run(*arguments, status=2)


def test_the_input_is_never_the_output(run, small_case):
    run("frequency", small_case, "-o", "f")
    assert "holds the input" in run("timetable", "f", "-o", "f", status=2)
    assert "holds the input" in run("frequency", small_case, "--demand", "f/demand.csv", "-o", "f", status=2)


def test_random_days_change_the_status_only_through_fail_if(run):
    stormy = ["simulate", "beijing-tianjin", "--runs", 2, "--delay-chance", 1, "--delay-mean", 20]
    run(*stormy, "--fail-if", "punctuality>0.9")
    assert "punctuality.mean is" in run(*stormy, "--fail-if", "punctuality<0.9", status=1)


def test_flags_hold_for_every_class(run, feed, tmp_path):
    write_files(tmp_path, d_csv="origin,destination,start,end,passengers\nAsh,Birch,04:00,05:00,500")
    metrics = run("simulate", feed, "--demand", "d.csv", "--seats", 40, "--standing", 10, "--runs", 2, "--json")[
        "metrics"
    ]
    assert (metrics["delivered"]["mean"], metrics["load_peak"]["mean"]) == (50, 1.25)


def test_a_server_that_does_not_answer_is_named_without_a_traceback(run):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "UNAVAILABLE" in run(
            "validate", "beijing-tianjin", "--server", f"127.0.0.1:{deaf.getsockname()[1]}", status=2
        )


@needs_real_data
def test_caltrain_is_circulated_and_replayed(run):
    assert (
        run(
            "circulate",
            REAL / "gtfs/caltrain-2018.zip",
            "--date",
            "2018-06-13",
            "--min-turn",
            15,
            "-o",
            "out",
            "--json",
        )["units"]
        == 19
    )
    assert run("simulate", "out", "--json")["metrics"]["delay_mean"] == {"mean": 0, "low": 0, "high": 0, "p95": 0}


def test_convert_writes_what_the_name_asks_for(run, tmp_path):
    assert "made up the positions" in run("convert", "beijing-tianjin", "--date", "2031-05-01", "-o", "feed.zip")
    run("convert", "feed.zip", "--date", "2031-05-01", "--as-grid", "-o", "book.xlsx")
    assert run("validate", "book.xlsx", "--json")["trains"] == 148
    assert "never written over" in run("convert", "feed.zip", "-o", "feed.zip", status=2)
    assert "need a folder" in run("validate", "feed.zip", "-o", "found.csv", status=2)
    assert ".csv, .tsv or .xlsx" in run("convert", "feed.zip", "--as-grid", "-o", "out", status=2)
    assert {file.name for file in tmp_path.iterdir()} == {"feed.zip", "book.xlsx"}


def test_json_has_the_codes_of_the_notices_that_were_printed(run, feed):
    summary, printed = run("validate", feed, "--json"), run("validate", feed)
    assert "date_assumed" in summary["case_notice_codes"]
    assert [notice for notice in summary["case_notices"] if notice not in printed] == []


def test_all_dates_finds_what_the_busiest_day_hides(run, feed):
    times = feed / "stop_times.txt"
    times.write_text(times.read_text().replace("05:20:00,05:20:00", "05:11:00,05:11:00"))
    run("validate", feed)
    printed = run("validate", feed, "--all-dates", status=1)
    assert "Impossible speeds (speed): 1 error at 1 place" in printed and "on 2026-01-10 at 05:10 (7 days)" in printed
    assert [day["errors"] for day in run("validate", feed, "--all-dates", "--json", status=1)["days"]] == [
        0,
        0,
        1,
        1,
        0,
    ]
    assert run("validate", feed, "--all-dates", "--route", "B", "--json")["trains"] == 1


@needs_real_data
def test_thousands_of_findings_fit_on_a_page(run):
    assert len(run("validate", REAL / "gtfs/nyc-subway-2018.zip").splitlines()) <= 40


def test_a_folder_of_workbooks_is_not_its_own_output(run, tmp_path):
    (tmp_path / "case").mkdir()
    run("convert", "beijing-tianjin", "-o", "case/timetable.xlsx")
    assert "holds the input" in run("convert", "case", "-o", "case", status=2)


def test_validate_goes_on_past_a_bad_train_and_the_other_commands_when_told_to(run, tmp_path):
    write_files(tmp_path, t_csv="Lest,Stöð,Tími\n1,A,6:00\n1,B,6;10\n2,A,7:00\n2,X,k\n2,B,7:10")
    flags = ("t.csv", "--columns", "train=Lest,station=Stöð,time=Tími", "--no-time", "k")
    validation = run("validate", *flags, "--json", status=1)
    assert (validation["trains"], validation["errors"]) == (1, 1)
    assert "--skip-bad" in run("circulate", *flags, status=2)
    assert "left out train 1: t.csv, line 3" in run("circulate", *flags, "--skip-bad", "--min-turn", 5)
