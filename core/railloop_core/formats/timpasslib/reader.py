"""Reading an instance: Config.csv, Events.csv, Activities.csv and OD.csv."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from railloop_core.errors import unknown
from railloop_core.formats.cells.archive import read_bytes
from railloop_core.formats.cells.reading import Reading, opening, refusal
from railloop_core.formats.cells.text import decode
from railloop_core.model.periodic_instance import (
    CHANGE_KIND,
    ON_BOARD_KINDS,
    PeriodicActivity,
    PeriodicEvent,
    PeriodicInstance,
)
from railloop_core.notices import some_of

# Each file's columns, in their order. Any that follow are not needed.
_COLUMNS = {
    "Config.csv": ("config_key", "value"),
    "Events.csv": ("event_id", "type", "stop_id"),
    "Activities.csv": ("activity_index", "type", "from_event", "to_event", "lower_bound", "upper_bound"),
    "OD.csv": ("origin", "destination", "customers"),
}
_USUAL_KINDS = (*ON_BOARD_KINDS, CHANGE_KIND, "headway", "sync", "turnaround")
# A day in seconds, and ten of them.
_LONGEST_PERIOD, _LONGEST_DURATION = 86_400, 864_000


@dataclass(frozen=True)
class _Row:
    cells: Mapping[str, str]
    file: Path
    line: int
    reading: Reading

    def fault(self, column: str, cause: str) -> None:
        self.reading.fault(str(self.file), self.line, column, cause)

    def number(self, column: str, least: int, most: float = math.inf, is_whole: bool = True) -> float:
        """After a fault, the least that it might have been."""
        try:
            value = float(self.cells[column])
        except ValueError:
            value = math.nan
        if math.isfinite(value) and least <= value <= most and (value.is_integer() or not is_whole):
            return value
        bounds = f"of {least:,} or more" if most == math.inf else f"from {least:,} to {most:,}"
        self.fault(column, f"should be a {'whole ' * is_whole}number {bounds}, not {self.cells[column]!r}")
        return least


def read_instance(folder: Path) -> PeriodicInstance:
    """Raises InputError with every problem that the files have."""
    if not folder.is_dir():
        raise refusal(folder, f"is not a folder with {', '.join(_COLUMNS)}")
    reading = Reading()
    with opening(folder):
        present = {file.name.casefold(): file for file in folder.iterdir() if file.is_file()}
        if missing := [name for name in _COLUMNS if name.casefold() not in present]:
            raise refusal(folder, f"has no {' and no '.join(missing)}, which an instance of TimPassLib needs")
        rows = {name: list(_rows(present[name.casefold()], columns, reading)) for name, columns in _COLUMNS.items()}
    reading.raise_problems()
    period, change_penalty = _config(rows["Config.csv"], present["config.csv"], reading)
    events = _events(rows["Events.csv"])
    if not events:
        raise refusal(present["events.csv"], "has no events")
    activities = _activities(rows["Activities.csv"], events, reading)
    demand = _demand(rows["OD.csv"])
    reading.raise_problems()
    return PeriodicInstance(period, change_penalty, events, activities, demand, tuple(reading.notices))


def _rows(file: Path, columns: tuple[str, ...], reading: Reading) -> Iterator[_Row]:
    text = decode(read_bytes(file), str(file), reading) or ""
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip().strip('"') for cell in line.partition("#")[0].split(";")]
        # The header is a comment, but not every copy has kept its mark.
        if cells == [""] or (number == 1 and cells[0].replace("-", "_").casefold() == columns[0]):
            continue
        if len(cells) < len(columns):
            reading.fault(
                str(file), number, "", f"needs {len(columns)} values, split by semicolons: {'; '.join(columns)}"
            )
        else:
            yield _Row(dict(zip(columns, cells, strict=False)), file, number, reading)


def _config(rows: list[_Row], file: Path, reading: Reading) -> tuple[int, int]:
    by_key = {row.cells["config_key"]: row for row in rows}
    if "period_length" not in by_key:
        raise refusal(file, "has no period_length")
    period = int(by_key["period_length"].number("value", 1, _LONGEST_PERIOD))
    if "ean_change_penalty" not in by_key:
        words = "has no ean_change_penalty, so a change costs only its time"
        reading.notice("change_penalty_missing", str(file), words)
        return period, 0
    return period, int(by_key["ean_change_penalty"].number("value", 0, _LONGEST_DURATION))


def _events(rows: list[_Row]) -> dict[str, PeriodicEvent]:
    events = {}
    for row in rows:
        name, kind = row.cells["event_id"], row.cells["type"].casefold()
        if name in events:
            row.fault("event_id", f"{name} is listed twice")
        if kind not in ("arrival", "departure"):
            row.fault("type", f"should be arrival or departure, not {kind!r}")
        events[name] = PeriodicEvent(row.cells["stop_id"], is_departure=kind == "departure")
    return events


def _activities(
    rows: list[_Row], events: Mapping[str, PeriodicEvent], reading: Reading
) -> tuple[PeriodicActivity, ...]:
    activities = []
    for row in rows:
        kind = row.cells["type"].casefold()
        for column in ("from_event", "to_event"):
            if row.cells[column] not in events:
                row.fault(column, f"Events.csv has no event {row.cells[column]!r}")
        is_travelled = kind in (*ON_BOARD_KINDS, CHANGE_KIND)
        lower = int(row.number("lower_bound", 0 if is_travelled else -_LONGEST_DURATION, _LONGEST_DURATION))
        upper = int(row.number("upper_bound", lower))
        ends = row.cells["from_event"], row.cells["to_event"]
        activities.append(PeriodicActivity(row.cells["activity_index"], kind, *ends, lower=lower, upper=upper))
    strange = [activity.kind for activity in activities if activity.kind not in _USUAL_KINDS]
    if strange:
        kinds = some_of(unknown("type", kind, _USUAL_KINDS) for kind in dict.fromkeys(strange))
        words = f"{len(strange):,} activities are kept as limits that carry nobody: {kinds}"
        reading.notice("activities_unknown", str(rows[0].file), words)
    return tuple(activities)


def _demand(rows: list[_Row]) -> dict[tuple[str, str], float]:
    demand: dict[tuple[str, str], float] = {}
    for row in rows:
        pair, passengers = (row.cells["origin"], row.cells["destination"]), row.number("customers", 0, is_whole=False)
        if passengers and pair[0] != pair[1]:
            demand[pair] = demand.get(pair, 0) + passengers
    return demand
