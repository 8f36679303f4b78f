"""Reading and validating the New York subway's feed: against partridge (`pip install partridge`), and at ten times its size."""

import datetime
import multiprocessing
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import railloop
from common import REAL, main, peak_megabytes, row, timed

FEED = REAL / "gtfs" / "nyc-subway-2018.zip"
# It has 130 distinct days.
CHANGEFUL_FEED = REAL / "gtfs" / "romania-2024.zip"
DATE = datetime.date(2018, 7, 11)
_REPEATS = 5
_IDS = ("trip_id", "route_id", "stop_id", "parent_station", "from_stop_id", "to_stop_id", "stop_name")


def _with_railloop() -> int:
    return len(railloop.read_case(FEED, date=DATE).timetable or ())


def _with_partridge() -> int:
    """The day's tables, with their times parsed. It merges no platforms and infers no passing points."""
    import partridge

    services = partridge.read_service_ids_by_date(str(FEED))[DATE]
    feed = partridge.load_feed(str(FEED), {"trips.txt": {"service_id": services}})
    assert all(len(table) for table in (feed.stop_times, feed.stops, feed.routes))
    return len(feed.trips)


def against_partridge() -> None:
    """In turns, after a first reading that loads each one's modules."""
    readers: dict[str, Callable[[], int]] = {"railloop": _with_railloop, "partridge": _with_partridge}
    trains = {name: read() for name, read in readers.items()}
    turns = [{name: timed(read)[1] for name, read in readers.items()} for _ in range(_REPEATS)]
    row("Reader", "Trains", f"Median of {_REPEATS} (s)", "Best (s)")
    for name, seconds in pd.DataFrame(turns).items():
        row(name, trains[name], f"{seconds.median():.2f}", f"{seconds.min():.2f}")


def _write_copies(path: Path, copies: int) -> None:
    """That many New Yorks, side by side."""
    with zipfile.ZipFile(FEED) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            table = pd.read_csv(old.open(name), dtype=str, keep_default_na=False)
            ids = [column for column in _IDS if column in table]
            with new.open(name, "w") as file:
                for copy in range(copies if ids else 1):
                    part = table.assign(
                        **{
                            column: table[column].mask(table[column] != "", table[column] + f"/{copy}")
                            for column in ids
                        }
                    )
                    file.write(part.to_csv(index=False, header=copy == 0).encode())


def _read_and_validate(path: Path, all_dates: bool) -> tuple[str, ...]:
    read_case, validate = railloop.read_case, railloop.validate_all_dates if all_dates else railloop.validate
    started = time.process_time()
    case, reading = timed(lambda: read_case(path, date=None if path == CHANGEFUL_FEED else DATE))
    validation, validating = timed(lambda: validate(case))
    seconds = (f"{figure:.1f}" for figure in (reading, validating, time.process_time() - started))
    return f"{validation.trains:,}", *seconds, f"{peak_megabytes():,.0f}"


def growth() -> None:
    """Each in a new process, so that the memory is its own."""
    row("Feed", "Trains", "Reading (s)", "Validation (s)", "Processor (s)", "Peak (MB)")
    with tempfile.TemporaryDirectory() as folder:
        _write_copies(larger := Path(folder) / "larger.zip", 10)
        for name, *work in (
            ("New York", FEED, False),
            ("Its every date", FEED, True),
            ("Ten times", larger, False),
            ("Romania, every date", CHANGEFUL_FEED, True),
        ):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                row(name, *pool.apply(_read_and_validate, work))


if __name__ == "__main__":
    main({"partridge": against_partridge, "growth": growth})
