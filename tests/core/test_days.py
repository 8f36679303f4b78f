"""Days of operation, and dated versions of a train."""

import pytest

from builders import save_workbook, write_files
from railloop import InputError, read_case
from railloop_core.formats.tables.days import read_days


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        ("1234567", ["", "daily", "täglich", "tous les jours", "每日", "매일", "1234567", "Mon-Sun"]),
        (
            "12345",
            ["Mon-Fri", "Mo–Fr", "Mondays to Fridays", "weekdays", "lun-ven", "ma t/m vr", "平日", "月～金", "пн-пт"],
        ),
        ("12345", ["周一至周五", "월화수목금", "1-5", "①-⑤", "12345..", "1111100", "YYYYYNN", "MTWTF--", "SX"]),
        ("67", ["Sa,So", "Sat & Sun", "weekends", "土休日", "토일", "周六、日", "Sat, Sun and public holidays"]),
        ("6", ["Sat only", "SO", "nur Sa", "星期六", "6"]),
        ("123456", ["except Sundays", "täglich außer So", "sauf dimanche", "werktags", "Sundays excepted"]),
        ("1567", ["Fri-Mon", "MFSaSu"]),
        ("246", ["TuThSa", "TThSa"]),
    ],
)
def test_days_of_the_week(days, texts):
    read = {text: "".join(str(day + 1) for day in sorted(read_days([text])[text].weekdays)) for text in texts}
    assert read == dict.fromkeys(texts, days)


def test_what_is_no_day_and_a_word_that_its_column_decides():
    assert read_days(["school days", "757A", "Mon-", "2026-02-30", "01/02/2026"]) == {}
    assert read_days(["Di", "Mo-Fr"])["Di"].weekdays == {1}
    assert read_days(["Di", "Lu-Je"])["Di"].weekdays == {6}


@pytest.fixture
def starts(tmp_path):
    def minutes_by_train(text, **options):
        table = read_case(write_files(tmp_path, t_csv=text) / "t.csv", **options).timetable
        return dict(zip(table.trains, (table.departure[table.first] // 60).tolist(), strict=True))

    return minutes_by_train


@pytest.mark.parametrize(
    "text",
    [
        "train,station,time,dates\n1,A,6:00,2026-01-05|2026-01-06\n,B,7:00,\n1,A,6:05,2026-01-07\n,B,7:05,",
        "train,station,time,date\n1,A,6:00,05.01.2026\n1,A,6:05,07.01.2026\n1,B,7:00,05.01.2026\n1,B,7:05,07.01.2026",
        "train,from,to,dep,arr,valid from,valid to\n1,A,B,6:00,7:00,2026-01-05,2026-01-06\n1,A,B,6:05,7:05,2026-01-07,",
        "station,1,1\ndays,2026-01-05..2026-01-31 except 2026-01-07,2026-01-07\nA,6:00,6:05\nB,7:00,7:05",
        "Mondays and Tuesdays\nstation,1\nA,6:00\nB,7:00\n\nLine 1 - Wednesdays\nstation,1\nA,6:05\nB,7:05",
        "train,station,time,mon,tue,wed,thu,fri,sat,sun\n1,A,6:00,1,1,0,0,0,0,0\n,B,7:00\n1,A,6:05,0,0,1,0,0,0,0\n,B,7:05",
    ],
)
def test_versions_of_a_train(starts, text):
    assert starts(text) == starts(text, date="2026-01-05") == {"1": 360}
    assert starts(text, date="2026-01-07") == starts(text, day="wed") == {"1": 365}
    with pytest.raises(InputError, match="has no trains on Sunday 2026-01-04; choose another day with --date"):
        starts(text, date="2026-01-04")


def test_a_night_train_is_of_the_day_on_which_it_starts(starts):
    text = "train,station,time,day\n1,A,23:00,Mon\n1,B,5:00,Tue\n2,B,8:00,Tue\n2,A,9:00,Tue"
    assert (starts(text, day="mon"), starts(text, day="tue")) == ({"1": 1380}, {"2": 480})


def test_two_versions_on_one_day_are_a_train_listed_twice(starts):
    text = "train,station,time,days\n1,A,6:00,Mon-Fri\n1,B,7:00,Mon-Fri\n1,A,6:05,Fri-Sun\n1,B,7:05,Fri-Sun"
    assert starts(text, day="sat") == {"1": 365}
    with pytest.raises(InputError, match="'1' is listed twice"):
        starts(text, day="fri")


def test_the_units_and_the_demand_follow_the_timetables_day(small_case):
    write_files(
        small_case,
        timetable_csv="train,from,to,dep,arr,days\n1,Ash,Birch,6:00,6:10,Sat\n2,Ash,Birch,7:00,7:10,Mon-Fri",
        circulation_csv="unit,train\nu,1\n,2",
        demand_csv="origin,destination,hour,passengers,day type\nAsh,Birch,6,100,Weekday\nAsh,Birch,6,30,Saturday",
    )
    for day, train, passengers in ((None, "2", 100), ("sat", "1", 30)):
        case = read_case(small_case, day=day)
        assert (case.circulation[0].name, case.circulation[0].trains) == ("u", (train,))
        assert case.demand.passengers.tolist() == [passengers]


def test_the_day_chooses_among_sheets(tmp_path):
    weekdays, weekends = ([["station", name], ["A", "6:00"], ["B", "7:00"]] for name in ("1", "2"))
    book = save_workbook(tmp_path / "t.xlsx", **{"Montag-Freitag": weekdays, "Wochenende": weekends})
    with pytest.raises(InputError, match="choose one with --sheet or --day"):
        read_case(book)
    assert read_case(book, day="sun").timetable.trains == ("2",)
