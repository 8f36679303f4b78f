"""A table with a row for each trip, or for each leg of one, as the long table that says the same."""

import numpy as np

from railloop_core.formats.cells.columns import Column
from railloop_core.formats.cells.headers import Layout
from railloop_core.formats.cells.table import Table
from railloop_core.formats.tables.listings import DAY_COLUMNS

LAYOUT = Layout(
    ("origin", "destination", "departure", "arrival"),
    ("train", "class", "empty", "start", "end"),
    stand_ins={"departure": "start", "arrival": "end"},
    lenient=("service", "units", *DAY_COLUMNS),
)


def as_calls(trips: Table) -> Table:
    """Two rows for each. The column `begins` has the line of each trip that does not go on from where its namesake above ended."""
    count = len(trips)
    names = trips.column("train")
    if names.blank.all():
        trips.notice("numbered the trains, as they have no names")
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
