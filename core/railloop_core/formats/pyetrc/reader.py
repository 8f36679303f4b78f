"""A diagram as the tables of a case."""

import csv
import io
from itertools import pairwise
from pathlib import Path

import tomli_w

from railloop_core.clock import DAY, format_time
from railloop_core.errors import InputError
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.pyetrc.document import Entry, diagram_at
from railloop_core.formats.pyetrc.line import DiagramLine, Rows
from railloop_core.formats.tables.calls import MIDNIGHT_FALL
from railloop_core.formats.tables.sources import Sources
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.notices import some_of


def diagram_sources(path: Path, reading: Reading) -> Sources | None:
    if not (diagram := diagram_at(path, reading)):
        return None
    line = DiagramLine(diagram.entry("line"), reading)
    trains = _Trains(line, reading)
    for train in diagram.entries("trains"):
        trains.add(train)
    trains.note_what_was_left_out(diagram.source)
    if others := [other.text("name") for other in diagram.entries("lines")]:
        reading.notice("other_lines_left_out", diagram.source, f"read only the first line, and not {some_of(others)}")
    tables = {
        "stations": line.stations(),
        "platforms": line.platforms(),
        "sections": line.sections(trains.classes, diagram.entry("config").text("ordinate")),
        "skylights": line.skylights(),
        "timetable": trains.rows,
        "circulation": _rotations(diagram, trains, reading),
    }
    sheets = {part: [_sheet(diagram.source, part, rows)] for part, rows in tables.items() if len(rows) > 1}
    if name := diagram.entry("line").text("name"):
        sheets["settings"] = [Sheet(diagram.source, tomli_w.dumps({"name": name}))]
    return Sources(sheets)


def _sheet(source: str, part: str, rows: Rows) -> Sheet:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return Sheet(f"{source}[{part}]", text.getvalue(), part, ",")


class _Trains:
    """`starts` and `ends` have the times of each train that was read, and `classes` its class by each of its numbers."""

    def __init__(self, line: DiagramLine, reading: Reading) -> None:
        self._line, self._reading = line, reading
        self.rows: Rows = [["train", "class", "station", "arrival", "departure", "stop"]]
        self.starts: dict[str, int] = {}
        self.ends: dict[str, int] = {}
        self.classes: dict[str, str] = {}
        self._off_line: list[str] = []
        self._elsewhere: list[str] = []

    def add(self, train: Entry) -> None:
        name = train.place
        try:
            numbers = list(filter(None, train.texts("checi")))
            if not numbers:
                raise train.fault("checi", "a train needs a number")
            if (name := numbers[0]) in self.starts:
                name = f"{name} (again)"
                raise train.fault("checi", f"{numbers[0]!r} is listed twice")
            train_class, calls = train.text("type") or DEFAULT_CLASS, self._calls(train)
        except InputError as error:
            self._reading.bad_train(name, error.problems[0])
            return
        if len({station for station, *_ in calls}) < 2:
            self._elsewhere.append(name)
            return
        self.starts[name], self.ends[name] = calls[0][2], calls[-1][1]
        self.classes |= dict.fromkeys(numbers, train_class)
        for at, (station, arrives, leaves, stops) in enumerate(calls):
            arrival, departure = format_time(arrives) if at else "", format_time(leaves) if at < len(calls) - 1 else ""
            self.rows.append([name, train_class, station, arrival, departure, int(stops)])

    def _calls(self, train: Entry) -> list[tuple[str, int, int, bool]]:
        """Those on the line, from the day of the first departure there. A diagram's clock goes round in 24 hours."""
        listed = train.entries("timetable")
        calls: list[tuple[str, int, int, bool]] = []
        ends = {self._line.station_called(train.text(key)) for key in ("sfz", "zdz")}
        clock = None
        for call in listed:
            if not (station := self._line.station_called(call.text("zhanming"))):
                self._off_line.append(call.text("zhanming"))
                continue
            times = []
            for key in ("ddsj", "cfsj") if calls else ("cfsj", "cfsj"):
                step = call.time(key) % DAY if clock is None else (call.time(key) - clock) % DAY
                if clock is not None and step > DAY - MIDNIGHT_FALL:
                    cause = f"time runs backwards at {station}, from {format_time(clock % DAY)} to {call.text(key)}"
                    raise call.fault(key, cause)
                times.append(clock := (clock or 0) + step)
            is_an_end = station in ends and (not calls or call is listed[-1])
            stops = call.time("ddsj") != call.time("cfsj") or call.switch("business") or is_an_end
            calls.append((station, times[0], times[1], stops))
        return calls

    def note_what_was_left_out(self, source: str) -> None:
        if self._off_line:
            words = f"left out {len(self._off_line):,} calls off the line: {some_of(self._off_line)}"
            self._reading.notice("off_line_left_out", source, words)
        if self._elsewhere:
            words = f"left out the trains that do not run on the line: {some_of(self._elsewhere)}"
            self._reading.notice("off_line_left_out", source, words)
        if self._reading.bad_trains and not self.starts:
            raise InputError([problems[0] for problems in self._reading.bad_trains.values()])


def _rotations(diagram: Entry, trains: _Trains, reading: Reading) -> Rows:
    """A rotation is a cycle, so a unit's day may begin anywhere in it: at the earliest train."""
    rows: Rows = [["unit", "train"]]
    absent, longer, starts, ends = [], [], trains.starts, trains.ends
    for number, circuit in enumerate(diagram.entries("circuits"), 1):
        listed = [node.text("checi") for node in circuit.entries("order")]
        absent += [name for name in listed if name not in starts]
        worked = [name for name in listed if name in starts]
        first = worked.index(min(worked, key=starts.__getitem__)) if worked else 0
        worked = worked[first:] + worked[:first]
        rows += [[circuit.text("name") or str(number), name] for name in worked]
        if any(starts[after] < ends[before] for before, after in pairwise(worked)):
            longer.append(circuit.text("name"))
    if longer:
        cause = "take more than a day, so one unit cannot work them as one day's trains"
        reading.notice("rotations_too_long", diagram.source, f"these rotations {cause}: {some_of(longer)}")
    if absent:
        words = f"left out of the rotations the trains that are not on the line: {some_of(absent)}"
        reading.notice("off_line_left_out", diagram.source, words)
    return rows
