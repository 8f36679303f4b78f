"""circulation.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railloop_core.formats.cells.headers import Layout
from railloop_core.formats.cells.table import Table
from railloop_core.formats.tables.calls import filled_down
from railloop_core.model.circulation import Unit

LAYOUT = Layout(("unit", "train"))


def read_circulation(table: Table) -> tuple[Unit, ...]:
    names = table.column("unit")
    unit, name_codes = pd.factorize(filled_down(names.codes, names.blank))
    table.reading.remember("circulation", table.source, table.lines[np.argsort(unit, kind="stable")])
    trains: list[list[str]] = [[] for _ in name_codes]
    for code, train in zip(unit.tolist(), table.text("train"), strict=True):
        trains[code].append(train)
    return tuple(Unit(names.texts[code], tuple(worked)) for code, worked in zip(name_codes, trains, strict=True))


def circulation_rows(units: Sequence[Unit]) -> list[list[str]]:
    return [["unit", "train"], *([unit.name, train] for unit in units for train in unit.trains)]
