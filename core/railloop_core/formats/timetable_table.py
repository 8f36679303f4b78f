"""timetable.csv and as_run.csv."""

import numpy as np
import pandas as pd

from railloop_core.arrays import Flags, Ints
from railloop_core.clock import format_time, parse_time
from railloop_core.formats import cells
from railloop_core.formats.calls import NO_TIME, Calls, completed, filled_down
from railloop_core.formats.table import Layout, Table
from railloop_core.model.timetable import Timetable

_FLAGS = {"stop": True, "pickup": True, "drop_off": True, "estimated": False}
LAYOUT = Layout(("train", "station", "arrival", "departure"), ("class", *_FLAGS, "empty"))


def read_timetable(table: Table, default_class: str) -> Timetable:
    names = table.column("train")
    train, name_codes = pd.factorize(filled_down(names.codes, names.blank))
    order = np.argsort(train, kind="stable")
    table, train = table.take(order), train[order]
    station = table.column("station")
    times = {name: table.array(name, parse_time, np.int64, NO_TIME) for name in ("arrival", "departure")}
    flags = {name: table.array(name, cells.switch, bool, default) for name, default in _FLAGS.items()}
    calls = completed(
        Calls(table.lines, train, station.codes.astype(np.int64), **times, **flags), table.source, table.reading
    )
    if unused := ((calls.is_first | calls.is_last) & (calls.arrival < calls.departure)).sum():
        table.notice(f"ignored {unused:,} arrivals at a train's origin or departures from its destination")
    table.reading.remember("timetable", table.source, calls.lines)
    trains = [names.texts[code] for code in name_codes]
    empty = np.bincount(train, table.array("empty", cells.switch, bool, False), len(trains)) > 0
    return calls.to_timetable(station.texts, trains, _classes(table, train, trains, default_class), empty.tolist())


def _classes(table: Table, train: Ints, trains: list[str], default: str) -> list[str]:
    column = table.column("class")
    classes = [""] * len(trains)
    given = np.flatnonzero(~column.blank)
    _, distinct = np.unique(train[given] * len(column.texts) + column.codes[given], return_index=True)
    for row in np.sort(given[distinct]).tolist():
        name, earlier = column.texts[column.codes[row]], classes[train[row]]
        if earlier:
            table.fault(row, "class", f"train {trains[train[row]]} is of class {name!r} here, and {earlier!r} above")
        classes[train[row]] = earlier or name
    return [name or default for name in classes]


def timetable_rows(timetable: Timetable) -> list[list[str]]:
    frame = timetable.to_frame()
    columns = {name: frame[name].tolist() for name in ("train", "class", "station")}
    columns["arrival"] = _time_texts(timetable.arrival, timetable.is_first)
    columns["departure"] = _time_texts(timetable.departure, timetable.is_last)
    for name, default in (_FLAGS | {"empty": False}).items():
        if name == "stop" or (frame[name] != default).any():
            columns[name] = np.where(frame[name], "1", "0").tolist()
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _time_texts(times: Ints, blank: Flags) -> list[str]:
    distinct, codes = np.unique(times, return_inverse=True)
    texts = np.array([*map(format_time, distinct.tolist()), ""], dtype=object)
    return texts[np.where(blank, -1, codes)].tolist()
