"""demand.csv: rows with a start and an end, or with an hour."""

from collections.abc import Sequence

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.clock import DAY, HOUR, format_time, parse_time
from railloop_core.formats import cells
from railloop_core.formats.calls import MIDNIGHT_FALL
from railloop_core.formats.row_tables import format_number
from railloop_core.formats.table import Layout, Table
from railloop_core.model.demand import Demand
from railloop_core.model.infrastructure import Station

LAYOUT = Layout(("origin", "destination", "passengers"), ("start", "end", "hour", "date"), {"count": "passengers"})


def read_demand(table: Table, stations: Sequence[Station]) -> Demand | None:
    if "hour" in table and "start" not in table:
        start, end = _hours(table)
    elif "start" in table and "end" in table:
        start, end = (table.array(name, parse_time, np.int64) for name in ("start", "end"))
        end = np.where(end - start <= -MIDNIGHT_FALL, end + DAY, end)
    else:
        for name in ("start", "end"):
            if name not in table:
                table.reading.fault(table.source, table.header_line, "", f"missing column {name!r}")
        return None
    dates = table.column("date").codes
    for row in np.flatnonzero(dates != dates[:1])[:1].tolist():
        table.fault(row, "date", "a second date begins here; demand is for one day")
    parse = cells.number_beside_decimal_commas if table.separator == ";" else cells.number
    passengers = table.array("passengers", parse, float)
    proper = {alias: station.name for station in stations for alias in station.aliases}
    proper.update((station.name, station.name) for station in stations)
    origin, destination = table.column("origin"), table.column("destination")
    names = tuple(proper.get(text, text) for text in origin.texts + destination.texts)
    table.reading.remember("demand", table.source, table.lines)
    return Demand(names, origin.codes, destination.codes.astype(np.int64) + len(origin.texts), start, end, passengers)


def _hours(table: Table) -> tuple[Ints, Ints]:
    start = table.array("hour", lambda text: parse_time(text) if ":" in text else cells.whole(text) * HOUR, np.int64)
    if (is_late := (start >= 0) & (start < table.reading.day_start)).any():
        before = format_time(table.reading.day_start)
        table.notice(
            f"read {is_late.sum():,} rows before {before} as the end of the service day (--day-start changes this)"
        )
    start = start + DAY * is_late
    return start, start + HOUR


def demand_rows(demand: Demand) -> list[list[str]]:
    rows = [
        [origin, destination, format_time(start), format_time(end), format_number(passengers)]
        for origin, destination, start, end, passengers in demand.to_frame().itertuples(index=False)
    ]
    return [["origin", "destination", "start", "end", "passengers"], *rows]
