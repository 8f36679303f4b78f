"""circulation.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.table import Table
from railloop_core.formats.tables.calls import filled_down
from railloop_core.model.circulation import Part, Unit
from railloop_core.model.links import calls_of_part
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index

LAYOUT = TableLayout(("unit", "train"), lenient=("from", "to"))


def read_circulation(table: Table, timetable: Timetable | None) -> tuple[Unit, ...]:
    names = table.column("unit")
    unit, name_codes = pd.factorize(filled_down(names.codes, names.blank))
    table.reading.remember("circulation", table.source, table.lines[np.argsort(unit, kind="stable")])
    trains: list[list[str]] = [[] for _ in name_codes]
    parts: list[list[Part]] = [[] for _ in name_codes]
    for code, train, part in zip(unit.tolist(), table.text("train"), _parts(table, timetable), strict=True):
        trains[code].append(train)
        parts[code].append(part)
    return tuple(
        Unit(names.texts[code], tuple(worked), tuple(stretches) if set(stretches) != {Part()} else ())
        for code, worked, stretches in zip(name_codes, trains, parts, strict=True)
    )


def _parts(table: Table, timetable: Timetable | None) -> list[Part]:
    """Columns of these names may as well hold times or depots, and are then ignored."""
    parts = list(map(Part, table.text("from"), table.text("to")))
    index = train_index(timetable) if timetable else {}
    for line, train, part in zip(table.lines.tolist(), table.text("train"), parts, strict=True):
        if timetable and train in index and calls_of_part(timetable, index[train], part) is None:
            stretch = f"from {part.from_station or 'its origin'} to {part.to_station or 'its destination'}"
            table.notice(
                "column_unreadable",
                f"ignored the columns from and to, as train {train} does not run {stretch} (line {line}); "
                "for a unit that works a part of a train, name two of its stations",
            )
            return [Part()] * len(table)
    return parts


def circulation_rows(units: Sequence[Unit]) -> list[list[str]]:
    rows = [
        [unit.name, train, part.from_station, part.to_station]
        for unit in units
        for train, part in zip(unit.trains, unit.parts or [Part()] * len(unit.trains), strict=True)
    ]
    width = 4 if any(unit.parts for unit in units) else 2
    return [row[:width] for row in (["unit", "train", "from", "to"], *rows)]
