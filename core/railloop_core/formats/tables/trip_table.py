"""A table with a row for each trip, or for each leg of one, as the long table that says the same."""

import numpy as np

from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import Sheet
from railloop_core.formats.cells.table import Table, find_header, read_table
from railloop_core.formats.cells.titles import title_key, titles_of
from railloop_core.formats.tables.listings import DAY_COLUMNS

LAYOUT = TableLayout(
    ("origin", "destination", "departure", "arrival"),
    ("train", "class", "empty", "start", "end"),
    stand_ins={"departure": "start", "arrival": "end"},
    lenient=("service", "units", *DAY_COLUMNS),
)


def read_trips(sheet: Sheet, reading: Reading) -> Table | None:
    """None, with the problems reported, if it cannot be used."""
    header = find_header(sheet, LAYOUT, reading)
    counts = [title for title in header.titles if title_key(title) in titles_of("passengers")]
    if counts and not header.places.keys() & {"train", "departure", "arrival"}:
        cause = f"has the column {counts[0]!r} and no trains, so it is demand; give it with --demand, beside a case or a feed"
        reading.fault(sheet.source, header.at + sheet.first_line, "", cause)
        return None
    trips = read_table(sheet, LAYOUT, reading)
    return None if trips is None else _as_calls(trips)


def _as_calls(trips: Table) -> Table:
    """Two rows for each. The column `begins` has the line of each trip that does not go on from where its namesake above ended."""
    count = len(trips)
    names = trips.column("train")
    if names.blank.all():
        trips.notice("trains_named", "numbered the trains, as they have no names")
        names = Column.of([str(number + 1) for number in range(count)])
    origin, destination = trips.column("origin"), trips.column("destination")
    blank = Column(np.zeros(count, dtype=np.int64), [""])
    is_apart = origin.cells != np.roll(destination.cells, 1)
    columns = {
        "train": _alternating(names, names),
        "station": _alternating(origin, destination),
        "arrival": _alternating(blank, trips.column("arrival" if "arrival" in trips else "end")),
        "departure": _alternating(trips.column("departure" if "departure" in trips else "start"), blank),
        "begins": _alternating(Column.of(np.where(is_apart, trips.lines.astype(str), "").tolist()), blank),
    }
    calls = trips.take(np.repeat(np.arange(count), 2))
    return calls.with_columns(**columns)


def _alternating(first: Column, second: Column) -> Column:
    both = Column.of([*first.texts, *second.texts])
    codes = np.column_stack([first.codes, second.codes.astype(np.int64) + len(first.texts)]).ravel()
    return Column(both.codes[codes], both.texts)
