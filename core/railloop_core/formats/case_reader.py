"""Reads a case from a source in any format."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

from railloop_core.clock import parse_date, parse_time
from railloop_core.errors import InputError
from railloop_core.formats.case_assembly import assembled
from railloop_core.formats.case_draft import Draft
from railloop_core.formats.case_sources import add_files, case_sources
from railloop_core.formats.cells.headers import named_columns
from railloop_core.formats.cells.reading import Reading, opening
from railloop_core.formats.feed_tables import take_feed
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.pools import read_pools
from railloop_core.formats.gtfs.trips import Schedule
from railloop_core.formats.tables.delay_tables import with_delay_model_at
from railloop_core.formats.tables.sources import PathName
from railloop_core.model.case import Case


def read_case(
    source: PathName,
    *,
    date: str | datetime.date | None = None,
    timetable: PathName | None = None,
    circulation: PathName | None = None,
    demand: PathName | None = None,
    class_per_route: bool = False,
    encoding: str | None = None,
    day_start: str = "03:00",
    case: PathName | None = None,
    profile: PathName | None = None,
    routes: Sequence[str] | None = None,
    agencies: Sequence[str] | None = None,
    sheet: str | None = None,
    grid: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    day: str | None = None,
    skip_bad: bool = False,
    pool: str | None = None,
    pools: PathName | None = None,
    infer_links: bool = True,
    columns: str | Mapping[str, str] | None = None,
    matrix: str | None = None,
    no_time: str | Sequence[str] | None = None,
    delay_model: PathName | None = None,
) -> Case:
    """Read a case's folder or workbook, a GTFS feed, a timetable file, a pyETRC diagram or a Netzgrafik.

    Args:
        source: The folder or file.
        date: The day to read of a feed, or of tables that have several, as YYYY-MM-DD. By default the busiest.
        timetable: A file in place of the source's timetable.
        circulation: A file in place of its circulation.
        demand: A file in place of its demand: rows, or a matrix.
        class_per_route: Makes each route of a feed a class of its own.
        encoding: Of files that are not Unicode, such as "cp1252". By default it is detected.
        day_start: Hourly demand, and a grid's last trains, before this time end the service day.
        case: A case whose tracks and rules are laid under the source's trains.
        profile: A file with each hour's share of demand that has no times.
        routes: Only these routes of a feed, by id or name. By default every rail route.
        agencies: Only these agencies' routes.
        sheet: The sheet to read of a workbook that has several for one table.
        grid: "stations-down" or "stations-across", where a grid leaves that in doubt.
        decimal: "point" or "comma": the mark that comes before a fraction.
        time_format: Of times that are bare numbers: "hhmm", "hours", "minutes", "seconds" or "days".
        day: "mon" to "sun", in place of a date.
        skip_bad: Leaves out the trains that cannot be read, and lists them in the case's `unread`.
        pool: Which of a feed's trips may share units: "all", "agency" or "route". By default, those of one agency and
            mode.
        pools: The same, as a file with the columns route and class.
        infer_links: Whether to find the coupled and through trains that a feed does not state.
        columns: Which title is which column, as in "train=Zugnummer,station=Bahnhof".
        matrix: "origins-down" or "origins-across": which way a matrix of demand runs.
        no_time: Further spellings of "no call", such as "00:00".
        delay_model: A folder or workbook whose delay model takes the place of the source's delays.

    Returns:
        The case. Its `notices` say what was assumed or left out.

    Raises:
        InputError: With the file, line and cause of every fault that was found.
    """
    try:
        date = parse_date(date) if isinstance(date, str) else date
        reading = Reading(
            encoding,
            day_start=parse_time(day_start),
            decimal=decimal,
            time_format=time_format,
            grid=grid,
            sheet=sheet,
            date=date,
            day=day.casefold() if day else None,
            skip_bad=skip_bad,
            pool=pool,
            infer_links=infer_links,
            columns=named_columns(columns),
            matrix=matrix,
            no_time=[no_time] if isinstance(no_time, str) else no_time or (),
            files=[Path(file) for file in (source, timetable, circulation, demand, profile, pools, case) if file],
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    path = Path(source)
    given = {"timetable": timetable, "circulation": circulation, "demand": demand, "profile": profile}
    files = {part: Path(file) for part, file in given.items() if file is not None}
    routes, agencies = ([names] if isinstance(names, str) else names or () for names in (routes, agencies))
    with opening(path):
        if pools is not None:
            reading.pools = read_pools(Path(pools), reading)
        sources = case_sources(path, None if case is None else Path(case), reading)
        published = sources.sheets.get("timetable") if sources.source_feed and "timetable" in files else None
        add_files(sources, files, reading)
    draft = Draft(path, sources, reading)
    if sources.feed is not None:
        take_feed(draft, Schedule(Feed(sources.feed, str(path), reading), routes, agencies), class_per_route)
    elif published:
        draft.take_pools(published)
    of_feeds = {"routes": routes, "agencies": agencies, "pools": pool or pools}
    if not draft.feed and (unused := [name for name, value in of_feeds.items() if value]):
        words = f"ignored the {' and the '.join(unused)}: only a GTFS feed has those"
        reading.notice("option_ignored", str(path), words)
    settings = draft.settings_file.settings(draft.defaults)
    draft.read_tables(settings)
    _note_idle_options(draft)
    read = assembled(draft, settings)
    if delay_model is None:
        return read
    return with_delay_model_at(read, Path(delay_model), Reading(encoding, decimal=decimal))


def _note_idle_options(draft: Draft) -> None:
    reading = draft.reading
    if reading.weekday is not None and not draft.feed and not reading.chose_a_day:
        words = "--date and --day chose nothing, as no table has several days"
        reading.notice("day_option_ignored", str(draft.path), words)
    for name, titles in reading.columns.items():
        for title in filter(None, titles):
            if title not in reading.columns_found:
                reading.fault(
                    "", None, "--columns", f"no table that takes the column {name!r} has one titled {title!r}"
                )
