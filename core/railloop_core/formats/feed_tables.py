"""What a feed gives to a case: one day's trains, on the stations and in the classes that the case has."""

from collections.abc import Sequence

from railloop_core.errors import nearest
from railloop_core.formats.case_draft import Draft
from railloop_core.formats.gtfs.days import lists_all
from railloop_core.formats.gtfs.pools import check_classes, chosen_pools, fitted, in_classes, note_pools
from railloop_core.formats.gtfs.reader import read_day
from railloop_core.formats.gtfs.service_days import note_clock_change
from railloop_core.formats.gtfs.stops import StationFinder
from railloop_core.formats.gtfs.transfers import read_transfers
from railloop_core.formats.gtfs.trips import Schedule
from railloop_core.model.infrastructure import Station
from railloop_core.model.source_feed import SourceFeed

# In km/h. The fastest metros run at 160.
_TOP_URBAN_SPEED = 200


def take_feed(draft: Draft, schedule: Schedule, class_per_route: bool) -> None:
    feed, known = schedule.feed, draft.parts.get("stations", ())
    date = schedule.service_date(draft.reading.date)
    day = read_day(schedule, date, StationFinder(feed, known))
    path = draft.path.resolve()
    draft.defaults["name"] = f"{path.stem}, {date}"
    if not schedule.is_main_line:
        draft.defaults["rules"] = {"max_speed": _TOP_URBAN_SPEED}
    draft.keeps_order, draft.feed = lists_all(known, day), feed
    draft.reading.other_trains.update(schedule.trip_ids)
    if known:
        _note_unmatched(draft, day.stations, len(known), set(day.station_of.values()))
    note_clock_change(feed, date)
    for doubled in day.doubled:
        draft.reading.notice("services_doubled", feed.source, f"on {date}, {doubled}")
    is_chosen = bool(class_per_route or draft.reading.pool or draft.reading.pools)
    given = draft.settings_file.settings(draft.defaults)
    chosen = chosen_pools(schedule, class_per_route)
    pools, settings = fitted(chosen, given, is_chosen)
    if added := [name for name in settings.classes if name not in given.classes]:
        draft.defaults["classes"] = {name: settings.to_dict()["classes"][name] for name in added}
    timetable = in_classes(day, pools, feed)
    check_classes(timetable, settings)
    note_pools(chosen, pools, timetable, feed)
    draft.parts.update(
        stations=day.stations,
        timetable=timetable,
        circulation=day.circulation,
        links=day.links,
        transfers=read_transfers(feed, day.stations),
        source_feed=SourceFeed(
            name=path.name,
            archive=feed.archive,
            date=str(date),
            routes=tuple(schedule.routes),
            trains=timetable.trains,
            class_per_route=class_per_route,
            encoding=draft.reading.encoding or "",
            pool=pools.kind,
            classes=tuple(pools.classes[route] for route in schedule.routes),
            infer_links=draft.reading.infer_links,
        ),
    )


def _note_unmatched(draft: Draft, stations: Sequence[Station], listed: int, in_feed: set[int]) -> None:
    sheet, others = draft.sources.one("stations"), [station.name for station in stations[listed:]]
    assert sheet
    if others:
        order = "they have unlimited tracks, and the order of stations is inferred"
        words = f"lacks {len(others)} of the feed's stations, such as {others[0]!r}; {order}"
        draft.reading.notice("stations_unlisted", sheet.source, words)
    for code, station in enumerate(stations[:listed]):
        if code not in in_feed and not station.is_junction and (meant := nearest(station.name, others, cutoff=0.6)):
            words = f"{station.name!r} is not in the feed; did you mean {meant!r}?"
            draft.reading.notice("station_not_in_feed", sheet.source, words)
