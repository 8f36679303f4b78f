"""Random timetables in random layouts are read exactly or refused, and never read as something else."""

import csv
import random
from dataclasses import dataclass, field

import pytest

from railloop import InputError, read_case

COLUMNS = ("train", "station", "arrival", "departure", "time", "from", "to", "days")
KNOWN_TITLES = (
    COLUMNS,
    ("Zugnummer", "Bahnhof", "Ankunft", "Abfahrt", "Zeit", "Von", "Nach", "Verkehrstage"),
    ("N° train", "Gare", "Arrivée", "Départ", "Heure", "Origine", "Destination", "Jours"),
    ("Поезд", "Станция", "Прибытие", "Отправление", "Время", "Откуда", "Куда", "Дни"),
    ("列車番号", "駅名", "到着", "出発", "時刻", "発駅", "着駅", "運転日"),
    ("열차번호", "역명", "도착시간", "출발시간", "시각", "출발역", "도착역", "운행요일"),
)
UNKNOWN_TITLES = (
    ("Lest", "Stöð", "Koma", "Brottför", "Tími", "Upphaf", "Endastöð", "Dagarnir"),
    ("მატარებელი", "სადგური", "ჩასვლა", "გასვლა", "დრო", "საიდან", "სადამდე", "დღეები"),
    tuple(f"col{number}" for number in range(8)),
    ("Kuda1", "Mahali", "Saa1", "Saa2", "Saa", "Kutoka", "Hadi", "Siku"),
)
STATIONS = ("Ash", "Birch Cross", "Cedar", "Dale", "Elm", "Fir", "Gum Tree", "Holly")


@dataclass
class Sheet:
    """`trains` has each train's calls, as the rows say them. `titles` are those of the columns that must be known."""

    rows: list
    trains: dict
    titles: dict = field(default_factory=dict)


def random_trains(rng, one_way):
    stations, trains = STATIONS[: rng.randint(2, len(STATIONS))], {}
    prefix, time = rng.choice(["", "G", "RB "]), rng.randint(240, 700)
    for number in rng.sample(range(100, 999), rng.choice([1, 2, 2, 3, 4, 9])):
        way = [stations[at] for at in sorted(rng.sample(range(len(stations)), rng.randint(2, len(stations))))]
        clock = time = time + rng.choice([3, 20, 60])
        calls = []
        for at, station in enumerate(way if one_way or rng.random() < 0.5 else way[::-1]):
            arrives = clock + (rng.randint(4, 25) if at else 0)
            clock = arrives + (rng.choice([0, 1, 2]) if 0 < at < len(way) - 1 else 0)
            calls.append((station, arrives, clock))
        trains[f"{prefix}{number}"] = calls
    return trains


def without_dwells(trains):
    return {name: [(station, leaves, leaves) for station, _, leaves in calls] for name, calls in trains.items()}


def shuffled(rng, titles, records):
    columns = list(records[0])
    if rng.random() < 0.4:
        rng.shuffle(columns)
    return [[titles.get(name, name) for name in columns], *([record[name] for name in columns] for record in records)]


def long_table(rng, titles, clock):
    trains, has_one_time = random_trains(rng, one_way=False), rng.random() < 0.25
    trains = without_dwells(trains) if has_one_time else trains
    is_named_once, has_blank_ends, has_km = (rng.random() < chance for chance in (0.3, 0.7, 0.2))
    records = []
    for name, calls in trains.items():
        for at, (station, arrives, leaves) in enumerate(calls):
            times = {
                "arrival": "" if has_blank_ends and at == 0 else clock(arrives),
                "departure": "" if has_blank_ends and at == len(calls) - 1 else clock(leaves),
            }
            record = {"train": "" if is_named_once and at else name, "station": station}
            record |= {"time": clock(leaves)} if has_one_time else times
            records.append(record | ({"Vegalengd": str(7 * at)} if has_km else {}))
    return Sheet(shuffled(rng, titles, records), trains, {name: titles[name] for name in records[0] if name in titles})


def trip_table(rng, titles, clock):
    trains = {name: [calls[0], calls[-1]] for name, calls in random_trains(rng, one_way=False).items()}
    records = [
        {"train": name, "from": first[0], "to": last[0], "departure": clock(first[2]), "arrival": clock(last[1])}
        for name, (first, last) in trains.items()
    ]
    return Sheet(shuffled(rng, titles, records), trains, {name: titles[name] for name in records[0]})


def grid_rows(rng, corner, trains, clock, has_dwells):
    served = [name for name in STATIONS if any(call[0] == name for calls in trains.values() for call in calls)]
    blank = rng.choice(["", "-", "..."])
    times = [{call[0]: call[1:] for call in calls} for calls in trains.values()]
    return [
        [corner, *trains],
        *(
            [station, *(clock(calls[station][event]) if station in calls else blank for calls in times)]
            for station in served
            for event in ((0, 1) if has_dwells else (1,))
        ),
    ]


def grid(rng, titles, clock):
    """One or two, with the stations down or across, and perhaps with a train that runs on Sundays only."""
    has_dwells, is_turned, arrangement = rng.random() < 0.5, rng.random() < 0.4, rng.choice(["one", "below", "beside"])
    corner = rng.choice(["", titles["train" if is_turned else "station"]])
    everything, blocks = {}, []
    for letter in "AB"[: 1 if arrangement == "one" else 2]:
        trains = {f"{name}{letter}": calls for name, calls in random_trains(rng, one_way=True).items()}
        trains = trains if has_dwells else without_dwells(trains)
        everything |= trains
        if rng.random() < 0.3:
            rows = grid_rows(rng, corner, trains | {f"99{letter}": next(iter(trains.values()))}, clock, has_dwells)
            rows.insert(1, [titles["days"], *["Mon-Fri"] * len(trains), "Sun only"])
        else:
            rows = grid_rows(rng, corner, trains, clock, has_dwells)
        blocks.append([list(row) for row in zip(*rows, strict=True)] if is_turned else rows)
    if arrangement != "beside":
        return Sheet([row for block in blocks for row in (*block, [])], everything)
    height = max(map(len, blocks))
    left, right = ([*block, *[[""] * len(block[0])] * (height - len(block))] for block in blocks)
    return Sheet([[*first, "", *second] for first, second in zip(left, right, strict=True)], everything)


def stated_calls(path, **options):
    frame = read_case(path, day="tue", **options).timetable.to_frame()
    frame = frame[~frame["estimated"]]
    arrival, departure = frame["arrival"].fillna(frame["departure"]), frame["departure"].fillna(frame["arrival"])
    trains = {}
    for train, station, arrives, leaves in zip(frame["train"], frame["station"], arrival, departure, strict=True):
        trains.setdefault(train, []).append((station, arrives / 60, leaves / 60))
    return trains


def check_layout(seed, path):
    """Whether it was read without a flag."""
    rng = random.Random(seed)
    is_known = rng.random() < 0.4
    titles = dict(zip(COLUMNS, rng.choice(KNOWN_TITLES if is_known else UNKNOWN_TITLES), strict=True))
    if not is_known and rng.random() < 0.4:
        titles |= {name: name for name in rng.sample(COLUMNS, 3)}
    form = rng.choice(["{:02d}:{:02d}", "{}:{:02d}", "{:02d}:{:02d}:00", "'{:02d}:{:02d}:00'", "{}h{:02d}"])
    sheet = rng.choice([long_table, long_table, trip_table, grid, grid])(
        rng, titles, lambda time: form.format(*divmod(time, 60))
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows([["Winter timetable"], []] * (seed % 2) + sheet.rows)
    try:
        assert stated_calls(path) == sheet.trains, path.read_text(encoding="utf-8")
    except InputError as error:
        story = f"{error}\n{path.read_text(encoding='utf-8')}"
        assert ("--columns" if sheet.titles else "--grid") in str(error), story
        if sheet.titles:
            assert not is_known, story
            assert stated_calls(path, columns=sheet.titles) == sheet.trains, story
        return False
    return True


@pytest.mark.parametrize("batch", range(4))
def test_a_timetable_is_read_exactly_or_refused_with_a_flag_that_settles_it(tmp_path, batch):
    outcomes = [check_layout(100 * batch + seed, tmp_path / "t.csv") for seed in range(100)]
    assert 50 < sum(outcomes) < 90
