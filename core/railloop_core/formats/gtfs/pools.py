"""Which trips may share units. A pool is a class of train."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from railloop_core.errors import InputError
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.reading import Reading
from railloop_core.formats.cells.sheets import open_sheets
from railloop_core.formats.cells.table import read_table
from railloop_core.formats.gtfs.feed import Feed
from railloop_core.formats.gtfs.reader import FeedDay
from railloop_core.formats.gtfs.routes import FeedRoute, agencies_of, named_routes, routes_of
from railloop_core.formats.gtfs.trips import Schedule
from railloop_core.model.links import lowest_joined
from railloop_core.model.pools import ONE_FLEET
from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.settings import Settings
from railloop_core.model.source_feed import SourceFeed
from railloop_core.model.timetable import Timetable
from railloop_core.model.trains import train_index
from railloop_core.notices import some_of


@dataclass(frozen=True)
class Pools:
    """`kind` is the value of --pool, or "file" with --pools. `classes` has each route's class, by the route's id."""

    kind: str
    classes: Mapping[str, str]


def chosen_pools(schedule: Schedule, class_per_route: bool) -> Pools:
    """As the reading's options say."""
    reading, routes = schedule.feed.reading, schedule.routes
    if class_per_route and reading.pool not in (None, "route"):
        raise InputError(f"--class-per-route is --pool route, and cannot go with --pool {reading.pool}")
    kind = "route" if class_per_route else reading.pool or "agency"
    if kind == "route":
        classes = {route.id: route.name for route in routes.values()}
    elif kind == "agency":
        classes = _by_agency_and_mode(schedule)
    else:
        classes = dict.fromkeys(routes, DEFAULT_CLASS)
    listed = routes_of(schedule.feed)
    assert listed is not None
    found = named_routes(listed, list(reading.pools))
    # A row for one route comes before a row for a name that several have.
    for name in sorted(found, key=lambda name: -len(found[name])):
        classes |= dict.fromkeys(found[name] & routes.keys(), reading.pools[name])
    return Pools("file" if found else kind, classes)


def stored_pools(source: SourceFeed, schedule: Schedule) -> Pools:
    """Those with which a case was read."""
    stored = dict(zip(source.routes, source.classes, strict=False))
    classes = {
        route.id: stored.get(route.id) or (route.name if source.class_per_route else DEFAULT_CLASS)
        for route in schedule.routes.values()
    }
    return Pools(source.pool, classes)


def _by_agency_and_mode(schedule: Schedule) -> dict[str, str]:
    """A class's name says only what sets it apart."""
    running = {trip.route for trip in schedule.trips}
    agencies = {route.agency for route in running}
    modes = {agency: {route.mode for route in running if route.agency == agency} for agency in agencies}
    table = agencies_of(schedule.feed)
    names = dict(zip(table.text("agency_id"), table.text("agency_name"), strict=True)) if table else {}
    namesakes = Counter(names.get(agency) for agency in agencies)

    def class_of(route: FeedRoute) -> str:
        has_several_modes = len(modes.get(route.agency, ())) > 1
        if len(agencies) <= 1:
            return route.mode if has_several_modes else DEFAULT_CLASS
        name = names.get(route.agency) or route.agency or "no agency"
        if names.get(route.agency) and namesakes[name] > 1:
            name += f" ({route.agency})"
        return f"{name} {route.mode}" if has_several_modes else name

    classes = {route.id: class_of(route) for route in running}
    # A route without trips adds no class.
    any_class = min(classes.values(), default=DEFAULT_CLASS)
    return {route: classes.get(route, any_class) for route in schedule.routes}


def in_classes(day: FeedDay, pools: Pools, feed: Feed) -> Timetable:
    """The day's trains in their routes' classes. Those that must share a unit all take the class that most of them have."""
    index, own = train_index(day.timetable), [pools.classes[trip.route.id] for trip in day.trips]
    together = [(link.train, link.other) for link in day.links if link.kind != "coupled"]
    if pools.kind == "agency":
        # These pools are a guess, and a published block knows better.
        together += (pair for unit in day.circulation for pair in pairwise(unit.trains))
    groups = lowest_joined(len(own), ((index[train], index[other]) for train, other in together)).tolist()
    counts: dict[int, Counter[str]] = {}
    for group, name in zip(groups, own, strict=True):
        counts.setdefault(group, Counter())[name] += 1
    classes = tuple(counts[group].most_common(1)[0][0] for group in groups)
    if moved := [train for train, old, new in zip(day.timetable.trains, own, classes, strict=True) if old != new]:
        cause = "take the class of the trips that they are one train or one unit with"
        feed.reading.notice("classes_joined", feed.source, f"{len(moved):,} trips {cause}: {some_of(moved)}")
    return replace(day.timetable, classes=classes)


def with_pools_of(own: Timetable, given: Timetable, source: str, reading: Reading) -> Timetable:
    """Trains that are `given` in place of a feed's `own`.

    One without a class keeps its trip's. A new one joins the pool whose trains call at most of its stations.
    """
    pool_of = dict(zip(own.trains, own.classes, strict=True))
    served: dict[str, set[str]] = {pool: set() for pool, _ in Counter(own.classes).most_common()}
    for train, station in zip(own.train.tolist(), own.station.tolist(), strict=True):
        served[own.classes[train]].add(own.stations[station])
    classes, guessed = list(given.classes), []
    for train, name in enumerate(given.trains):
        if classes[train] == DEFAULT_CLASS and name in pool_of:
            classes[train] = pool_of[name]
        elif classes[train] == DEFAULT_CLASS and DEFAULT_CLASS not in served:
            calls = {given.stations[code] for code in given.station[given.offsets[train] : given.offsets[train + 1]]}
            shared = {pool: len(calls & stations) for pool, stations in served.items()}
            classes[train] = max(shared, key=shared.__getitem__)
            guessed.append(f"{name} ({classes[train]})")
    if guessed and len(served) > 1:
        cause = "new trains have no class, and join the pool that serves their stations"
        reading.notice("classes_assumed", source, f"{len(guessed):,} {cause}: {some_of(guessed)}")
    return replace(given, classes=tuple(classes))


def check_classes(timetable: Timetable, settings: Settings) -> None:
    """Raises InputError if the settings have classes, and lack one of the day's."""
    if missing := [name for name in timetable.classes if settings.classes and name not in settings.classes]:
        raise InputError(
            f"case.toml has the classes {', '.join(settings.classes)}, but not {some_of(missing)} of the feed: add them, "
            f"say which route is which with --pools or --class-per-route, or call one class {DEFAULT_CLASS!r}"
        )


def note_pools(chosen: Pools, used: Pools, timetable: Timetable, feed: Feed) -> None:
    """Say what the user did not ask for. `used` are the `chosen` pools as they fit the settings."""
    if len(set(used.classes.values())) < len(set(chosen.classes.values())):
        feed.reading.notice(ONE_FLEET.code, feed.source, ONE_FLEET)
    elif used.kind == "agency" and len(pools := set(timetable.classes)) > 1:
        classes = f"{len(pools)} classes, one for each agency and mode ({some_of(timetable.classes)})"
        words = f"read {classes}, which share no units; --pool and --pools change this"
        feed.reading.notice("pools_read", feed.source, words)


def fitted(pools: Pools, settings: Settings, is_chosen: bool) -> tuple[Pools, Settings]:
    """The pools and the settings, made to agree on the classes. `is_chosen` is whether the user asked for these pools.

    A class that stands for any train, as the only one or by its name, gives its settings to each pool without any.
    """
    declared = settings.classes
    names = list(dict.fromkeys(pools.classes.values()))
    missing = [name for name in names if name not in declared]
    if not declared or not missing:
        return pools, settings
    general = DEFAULT_CLASS if DEFAULT_CLASS in declared else next(iter(declared)) if len(declared) == 1 else None
    if general is None or (general in names and general != DEFAULT_CLASS):
        return pools, settings
    # A number of units is that of one pool.
    is_one_fleet = declared[general].fleet is not None
    if is_one_fleet or (len(names) == 1 and not is_chosen) or names == [DEFAULT_CLASS]:
        classes = {route: name if name in declared else general for route, name in pools.classes.items()}
        return replace(pools, classes=classes), settings
    shared = settings.to_dict()["classes"][general]
    return pools, settings.updated({"classes": dict.fromkeys(missing, shared)})


def read_pools(path: Path, reading: Reading) -> dict[str, str]:
    """Each route's class, from the file that --pools names."""
    sheets = open_sheets(path, reading)
    for sheet in sheets[1:]:
        reading.notice("table_unused", sheet.source, "not read, as the pools are on the first sheet")
    pools: dict[str, str] = {}
    if sheets and (table := read_table(sheets[0], TableLayout(("route", "class")), reading)):
        for row, (route, name) in enumerate(zip(table.text("route"), table.text("class"), strict=True)):
            if not route or not name:
                table.fault(row, "class" if route else "route", "is blank")
            elif pools.setdefault(route, name) != name:
                table.fault(row, "route", f"{route!r} is of class {name!r} here, and {pools[route]!r} above")
    reading.raise_problems()
    return pools
