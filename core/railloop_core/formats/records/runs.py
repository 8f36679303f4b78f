"""From the rows of records to runs: in order, on one clock, and without the values that cannot be true."""

import datetime
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railloop_core.arrays import Flags, Floats, Ints, offsets_of
from railloop_core.clock import DAY, HOUR, MINUTE, format_time
from railloop_core.formats.cells.reading import refusal
from railloop_core.model.records import Records
from railloop_core.notices import Notice

_EVENTS = ("arrival", "departure")
_MOST_EARLY, _MOST_LATE = HOUR, 8 * HOUR
# Between two rows of one run. Planned passing times are sometimes a little out of order.
_LONGEST_STEP, _LONGEST_STEP_BACK = 12 * HOUR, 30 * MINUTE
# A lone lateness that is this far from both of its neighbours is a slip. A run's last has no witness, and gets more room.
_SPIKE, _LAST_SPIKE = 30 * MINUTE, 3 * HOUR


class Omissions:
    """Counts what is left out, with the first place of each kind."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._sources = sources
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def count(self, what: str, rows: pd.DataFrame, is_left_out: ArrayLike) -> None:
        if len(found := np.flatnonzero(is_left_out)):
            self._counts[what] += len(found)
            part, line = rows["part"].iloc[found[0]], rows["line"].iloc[found[0]]
            self._first.setdefault(what, f"{self._sources[part]}, line {line}")

    def without(self, what: str, rows: pd.DataFrame, is_left_out: ArrayLike) -> pd.DataFrame:
        self.count(what, rows, is_left_out)
        return rows[~np.asarray(is_left_out)] if np.any(is_left_out) else rows

    def notices(self) -> list[Notice]:
        return [
            Notice("records_left_out", f"left out {what}: {count:,} (the first: {self._first[what]})")
            for what, count in self._counts.items()
        ]


def records_of(rows: pd.DataFrame, path: Path, omissions: Omissions) -> Records:
    """`rows` has each time as seconds, with its own day in a column beside it. Raises InputError if none can be used."""
    rows = omissions.without("rows without a train or a station", rows, (rows["train"] == "") | (rows["station"] == ""))
    for suffix in ("", "_day"):
        # One time for a stop serves as both.
        arrival, departure = (rows[f"planned_{event}{suffix}"] for event in _EVENTS)
        both = {"planned_arrival": arrival.fillna(departure), "planned_departure": departure.fillna(arrival)}
        rows = rows.assign(**{name + suffix: times for name, times in both.items()})
    rows = omissions.without("rows without a planned time", rows, rows["planned_arrival"].isna())
    rows = rows.assign(day=rows["day"].fillna(_days_by_times(rows)))
    rows = omissions.without("rows without a date that can be read", rows, rows["day"].isna())
    repeats = rows.duplicated(["day", "train", "station", "planned_arrival"], keep="last")
    rows = omissions.without("rows that a later one repeats", rows, repeats)
    if rows.empty:
        raise refusal(path, "; ".join(["has no row that can be used", *omissions.notices()]))
    rows = _in_running_order(rows)
    late = _lateness(rows, omissions)
    if np.isnan(late).all():
        raise refusal(path, "; ".join(["has no actual time that can be used", *omissions.notices()]))
    return _assembled(rows, late, path)


def _days_by_times(rows: pd.DataFrame) -> "pd.Series[float]":
    """Where only the times have dates, a run is of the day on which it begins, and a long gap begins the next."""
    dated = rows.loc[rows["day"].isna() & rows["planned_arrival_day"].notna()]
    moment = (dated["planned_arrival_day"] * DAY + dated["planned_arrival"]).sort_values()
    trains = dated["train"][moment.index]
    # A station comes again within the gap if one run is longer than half a day.
    begins = ~(moment.groupby(trains).diff() <= _LONGEST_STEP // 2)
    return (moment // DAY).where(begins).groupby(trains).ffill().reindex(rows.index)


def _in_running_order(rows: pd.DataFrame) -> pd.DataFrame:
    """With `run`, and `arrival` and `departure` on a clock that goes on past midnight."""
    rows = rows.assign(run=rows.groupby(["day", "train"]).ngroup()).sort_values("run", kind="stable")
    run, stated = rows["run"].to_numpy(), rows["planned_arrival"].to_numpy()
    is_first = np.diff(run, prepend=-1) > 0
    is_shuffled = np.isin(run, run[_steps(stated, is_first) > _LONGEST_STEP])
    if is_shuffled.any():
        order = np.lexsort((np.where(is_shuffled, _since_longest_gap(stated % DAY, run), 0), run))
        rows, stated = rows.iloc[order], stated[order]
    elapsed = _steps(stated, is_first).cumsum()
    arrival = elapsed + (stated - elapsed)[is_first][run]
    dwell = (rows["planned_departure"].to_numpy() - stated) % DAY
    return rows.assign(arrival=arrival, departure=arrival + np.where(dwell > _LONGEST_STEP, 0, dwell))


def _steps(times: Floats, is_first: Flags) -> Floats:
    steps = (np.diff(times, prepend=0) + _LONGEST_STEP_BACK) % DAY - _LONGEST_STEP_BACK
    return np.where(is_first, 0, steps)


def _since_longest_gap(clock: Floats, run: Ints) -> Floats:
    """For rows in no order: a run begins after the longest time of day in which it has no row."""
    order = np.lexsort((clock, run))
    by_run = pd.Series(clock[order]).groupby(run)
    gap = by_run.diff().fillna(by_run.transform("min") - by_run.transform("max") + DAY)
    begins = clock[order][gap.groupby(run).idxmax().to_numpy()]
    return np.asarray((clock - begins[run]) % DAY)


def _lateness(rows: pd.DataFrame, omissions: Omissions) -> Floats:
    """Two columns, of arrivals and departures."""
    late = np.empty((len(rows), 2))
    is_absurd = np.empty(late.shape, dtype=bool)
    for column, event in enumerate(_EVENTS):
        actual = rows[f"actual_{event}"].to_numpy()
        # By the clock alone, since sources disagree on the date of a time after midnight.
        late[:, column] = (actual - rows[event].to_numpy() + DAY / 2) % DAY - DAY / 2
        days_apart = (rows[f"actual_{event}_day"] - rows[f"planned_{event}_day"]).abs().to_numpy()
        stands_for_blank = (actual == 0) & (np.abs(late[:, column]) > HOUR)
        is_absurd[:, column] = (days_apart > 1) | stands_for_blank
    is_absurd |= (late < -_MOST_EARLY) | (late > _MOST_LATE)
    late[is_absurd] = np.nan
    is_absurd |= _spikes(late, rows["run"].to_numpy())
    late[is_absurd] = np.nan
    for column in range(2):
        omissions.count("actual times that cannot be true", rows, is_absurd[:, column])
    return late


def _spikes(late: Floats, run: Ints) -> Flags:
    """Neighbours are other stations' values, since a passing time counts as both an arrival and a departure."""
    arrival, departure = pd.Series(late[:, 0]), pd.Series(late[:, 1])
    before = departure.fillna(arrival).groupby(run).shift(1).groupby(run).ffill().to_numpy()[:, None]
    after = arrival.fillna(departure).groupby(run).shift(-1).groupby(run).bfill().to_numpy()[:, None]
    is_peak = (late - before > _SPIKE) & (late - after > _SPIKE) & (np.abs(before - after) < _SPIKE / 2)
    is_dip = (before - late > _SPIKE) & (after - late > _SPIKE)
    return np.asarray(is_peak | is_dip | (np.isnan(after) & (np.abs(late - before) > _LAST_SPIKE)))


def _assembled(rows: pd.DataFrame, late: Floats, path: Path) -> Records:
    run = rows["run"].to_numpy()
    offsets = offsets_of(np.bincount(run))
    first, last = offsets[:-1], offsets[1:] - 1
    # Where a source has one time for each stop, that of the origin is a departure, whatever its column is called.
    has_one_time = rows["arrival"].to_numpy() == rows["departure"].to_numpy()
    for end, column in ((first, 1), (last, 0)):
        lacking = end[np.isnan(late[end, column]) & has_one_time[end]]
        late[lacking, column] = late[lacking, 1 - column]
    runs = rows.iloc[first]
    day, ordinals = pd.factorize(runs["day"], sort=True)
    names, notices = _lasting_names(runs, rows["station"].to_numpy()[np.minimum(first + 1, last)])
    train, trains = pd.factorize(names)
    train_class, classes = pd.factorize(runs["class"])
    station, stations = pd.factorize(rows["station"])
    return Records(
        name=path.resolve().name.partition(".")[0],
        dates=tuple(datetime.date.fromordinal(int(ordinal)).isoformat() for ordinal in ordinals),
        trains=tuple(trains),
        classes=tuple(classes),
        stations=tuple(stations),
        notices=notices,
        day=day,
        train=train,
        train_class=train_class,
        # A run that lost only its first stops still brought its passengers to the end.
        cancelled=np.logical_or.reduceat(rows["cancelled"].to_numpy(), first) & np.isnan(late[last, 0]),
        offsets=offsets,
        run=run,
        station=station,
        stop=rows["stop"].to_numpy(),
        arrival=rows["arrival"].to_numpy(dtype=np.int64),
        departure=rows["departure"].to_numpy(dtype=np.int64),
        arrival_late=late[:, 0],
        departure_late=late[:, 1],
    )


def _lasting_names(runs: pd.DataFrame, second_stations: np.ndarray) -> tuple["pd.Series[str]", tuple[Notice, ...]]:
    """Some sources give each day's run a name of its own, and a train must be known again from day to day."""
    sizes = runs["day"].value_counts()
    # One day's file may hold a night train of the day before.
    is_one_day = (sizes >= sizes.max() / 4).sum() == 1
    if is_one_day or runs["train"].nunique() < 0.9 * len(runs):
        return runs["train"], ()
    runs = runs.assign(name=runs["station"] + " " + runs["departure"].map(format_time), towards=second_stations)
    is_shared = runs["name"].isin(runs["name"][runs.duplicated(["day", "name"])])
    names = runs["name"].where(~is_shared, runs["name"] + " to " + runs["towards"])
    notice = Notice(
        "trains_named",
        f"train names do not come again from day to day, so trains are named for their departures, as {names.iloc[0]!r}",
    )
    return names, (notice,)
