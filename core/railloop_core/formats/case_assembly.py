"""From a draft to a case: what is inferred, what is left out, and each fault traced to its file and line."""

from dataclasses import replace
from itertools import islice
from typing import Any

from railloop_core.errors import InputError, Problem
from railloop_core.formats.case_draft import Draft
from railloop_core.formats.tables.bad_trains import without_bad_trains
from railloop_core.formats.tables.inference import with_network
from railloop_core.formats.tables.track_tables import dangling_links, train_names
from railloop_core.limits import MOST_PROBLEMS
from railloop_core.model.case import Case
from railloop_core.model.circulation import Unit
from railloop_core.model.settings import Settings
from railloop_core.model.tables import network_of
from railloop_core.model.timetable import Timetable
from railloop_core.notices import Notice


def assembled(draft: Draft, settings: Settings) -> Case:
    """Raises InputError with every problem that was found in reading."""
    reading = draft.reading
    try:
        case = _of_sound_trains(draft, settings)
    except InputError as error:
        reading.add_located(draft.settings_file.located(error.problems))
    reading.raise_problems()
    reading.add_located(_dangling_links(draft, case))
    reading.raise_problems()
    case = _with_unread(draft, case)
    around = zip(case.stations, network_of(case).neighbours, strict=True)
    lonely = [station.name for station, neighbours in around if not neighbours]
    if lonely and (case.sections or case.timetable):
        words = f"no section or train reaches {len(lonely)} of the stations, such as {lonely[-1]!r}"
        return replace(case, notices=(*case.notices, Notice("stations_unreached", words)))
    return case


def _of_sound_trains(draft: Draft, settings: Settings) -> Case:
    given: dict[str, Any] = draft.parts | {"notices": draft.reading.notices}

    def with_trains(timetable: Timetable, circulation: tuple[Unit, ...]) -> Case:
        parts: dict[str, Any] = given | {"timetable": timetable, "circulation": circulation}
        if parts.get("sections") and not draft.feed:
            return Case(settings, **parts)
        sections, skylights = parts.pop("sections", ()), parts.pop("skylights", ())
        from_feed = draft.feed is not None and "timetable" not in draft.sources.sheets
        # A junction's neighbours are known only once each train has been led past the stations on its way.
        junctions = parts.pop("junctions", ())
        case = with_network(Case(settings, **parts), draft.keeps_order, sections, skylights, from_feed=from_feed)
        return replace(case, junctions=junctions) if junctions else case

    if not given.get("timetable"):
        return Case(settings, **given)
    return without_bad_trains(
        with_trains,
        given["timetable"],
        given.get("circulation", ()),
        draft.reading,
        is_doubtful="timetable" in draft.sources.sheets,
    )


def _with_unread(draft: Draft, case: Case) -> Case:
    reading, said = draft.reading, len(draft.reading.notices)
    if not reading.bad_trains:
        return case
    reading.settle_bad_trains()
    feed = case.source_feed
    if feed:
        # They are not cancelled, so their trips stay in the feed.
        feed = replace(feed, trains=tuple(name for name in feed.trains if name not in reading.bad_trains))
    return replace(case, unread=reading.unread, source_feed=feed, notices=(*case.notices, *reading.notices[said:]))


def _dangling_links(draft: Draft, case: Case) -> list[Problem]:
    """Of links.csv. It may name trains that the input has, and that are not in the case."""
    if not draft.stated_links:
        return []
    trains = train_names(case) | draft.reading.other_trains | draft.reading.bad_trains.keys()
    problems = dangling_links(draft.stated_links, trains, {station.name for station in case.stations})
    return list(islice(problems, MOST_PROBLEMS))
