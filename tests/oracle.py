"""The rules once more, as plainly as they can be written, to judge the validator and the solvers.

`broken_rules(case, trains)` names the timetable's rules that some trains break, and `broken_unit_rules(case)` those
that its circulation breaks. Both try every choice of a blank track or platform. A section of several tracks on which
no choice keeps headways and order gives "running_tracks", and "blocks" if one does, but none keeps the blocks as well.
Likewise "junction" is broken if platforms can be chosen, but not so that the crossing moves are kept apart.

It handles trees whose stations are listed outwards, and times in whole minutes. A spot is a train's name and the
number of one of its calls.
"""

from collections import Counter, namedtuple
from itertools import combinations, pairwise, permutations, product

from railloop import Section
from railloop_core.model.settings import TrainClass

Call = namedtuple("Call", "station arrival departure stops track platform units", defaults=(0, "", 0))
Train = namedtuple("Train", "name train_class calls")
Hop = namedtuple("Hop", "train at start end")
Stay = namedtuple("Stay", "station spots start end until is_down")
_ANY_CLASS = TrainClass()
_END_OF_DAY = 10**9


def trains_of(timetable):
    columns = (timetable.arrival, timetable.departure, timetable.stop, timetable.track, timetable.platform)
    calls = [
        Call(timetable.stations[station], *rest)
        for station, *rest in zip(
            *(column.tolist() for column in (timetable.station, *columns, timetable.units)), strict=True
        )
    ]
    return [
        Train(*train, calls[begin:end])
        for *train, (begin, end) in zip(timetable.trains, timetable.classes, pairwise(timetable.offsets), strict=True)
    ]


def _class(case, train):
    return case.settings.classes.get(train.train_class, _ANY_CLASS)


def rule(case, train, key):
    own = getattr(_class(case, train), key)
    return getattr(case.settings.rules, key) if own is None else own


def seconds(case, train, key, default=0):
    minutes = rule(case, train, key)
    return default if minutes is None else round(60 * minutes)


def headway(case, follower, *keys):
    tables = _class(case, follower).headway, case.settings.rules.headway
    stated = (getattr(table, key) for table in tables for key in keys if getattr(table, key) is not None)
    return 60 * next(stated, 1)


def section(case, train, here, there):
    for ends in ((here, there), (there, here)):
        for name in (train.train_class, ""):
            for row in case.sections:
                if (row.from_station, row.to_station) == ends and row.train_class == name:
                    return row
    return Section(here, there, 0)


def running_tracks(case, here, there):
    for ends in ((here, there), (there, here)):
        for row in case.sections:
            if row.tracks and (row.from_station, row.to_station) == ends:
                return row.tracks
    return 1


def _is_single(case, here, there):
    return any(row.single_track and {row.from_station, row.to_station} == {here, there} for row in case.sections)


def blocks(case, here, there):
    for ends in ((here, there), (there, here)):
        for row in case.sections:
            if row.blocks and (row.from_station, row.to_station) == ends:
                return row.blocks
    return None


def _is_halt(day, station):
    ways = {frozenset((row.from_station, row.to_station)) for row in day.case.sections if row.single_track}
    tracks = len(_platforms(day, station.name)) or station.tracks or 0
    return not station.loop and tracks <= 1 and sum(station.name in ends for ends in ways) >= 2


def some_choice_works(options, clash, is_fine=lambda chosen: True):
    """Try every way to give each item one of its options, where `clash(earlier, later)` forbids the same one.

    `is_fine` judges the options of the first so many items.
    """
    rivals = [[earlier for earlier in range(at) if clash(earlier, at)] for at in range(len(options))]

    def can_go_on(chosen):
        if len(chosen) == len(options):
            return True
        used = {chosen[earlier] for earlier in rivals[len(chosen)]}
        longer = ((*chosen, option) for option in options[len(chosen)] if option not in used)
        return any(is_fine(one) and can_go_on(one) for one in longer)

    return can_go_on(())


def _groups(items, pairs):
    """Each item's group: the items that the pairs join it to, in the order of `items`."""
    group = {item: [item] for item in items}
    for one, other in pairs:
        joined = [item for item in items if item in group[one] or item in group[other]]
        group.update(dict.fromkeys(joined, joined))
    return group


class Day:
    """Some trains, with the links between them and the units that work them."""

    def __init__(self, case, trains, units):
        self.case = case
        self.trains = {train.name: train for train in trains}
        self.stations = {station.name: station for station in case.stations}
        self.spots = [(train.name, at) for train in trains for at in range(len(train.calls))]
        self.links = [link for link in case.links if link.train in self.trains and link.other in self.trains]
        self.through, self.next = (
            [(self.last(link.train), (link.other, 0)) for link in self.links if link.kind == kind]
            for kind in ("through", "next")
        )
        self.shared = {link: self._shared(link) for link in self.links if link.kind in ("coupled", "duplicate")}
        self.duplicates = {link.other for link, pairs in self.shared.items() if pairs and link.kind == "duplicate"}
        self.leaves_with = _groups(self.spots, [pair for pairs in self.shared.values() for pair in pairs[:-1]])
        self.days = [list(self._workings(unit)) for unit in units if set(unit.trains) <= self.trains.keys()]
        self.turns = [
            (before[1], after[0]) for day in self.days for before, after in pairwise(day) if before[1] != after[0]
        ]
        self.platform_turns = [turn for turn in (*self.through, *self.next, *self.turns) if self._stays_put(*turn)]
        coupled = [pair for pairs in self.shared.values() for pair in pairs]
        self.together = _groups(self.spots, [*coupled, *self.platform_turns])

    def call(self, spot, step=0):
        return self.trains[spot[0]].calls[spot[1] + step]

    def last(self, name):
        return name, len(self.trains[name].calls) - 1

    def is_on_its_way(self, spot):
        return spot[1] > 0 and spot != self.last(spot[0])

    def seconds(self, spot, key, default=0):
        return seconds(self.case, self.trains[spot[0]], key, default)

    def layover(self, arrives, leaves):
        return self.call(leaves).departure - self.call(arrives).arrival

    def _shared(self, link):
        """The pairs of spots at which two linked trains are together."""
        way, other = ([call.station for call in self.trains[name].calls] for name in (link.train, link.other))
        stretches = [
            [((link.train, at + step), (link.other, other_at + step)) for step in range(length)]
            for at in range(len(way))
            for other_at in range(len(other))
            for length in range(2, min(len(way) - at, len(other) - other_at) + 1)
            if way[at : at + length] == other[other_at : other_at + length]
            and link.from_station in ("", way[at])
            and link.to_station in ("", way[at + length - 1])
        ]
        return max(stretches, key=len, default=[])

    def _workings(self, unit):
        for number, name in enumerate(unit.trains):
            way, part = [call.station for call in self.trains[name].calls], unit.parts and unit.parts[number]
            first = way.index(part.from_station) if part and part.from_station else 0
            last = way.index(part.to_station, first + 1) if part and part.to_station else len(way) - 1
            yield (name, first), (name, last)

    def _stays_put(self, arrives, leaves):
        layover, station = self.layover(arrives, leaves), self.stations[self.call(arrives).station]
        must_stay = (arrives, leaves) in self.through or (not station.sidings and _is_halt(self, station))
        return (
            not self.is_on_its_way(arrives)
            and not self.is_on_its_way(leaves)
            and self.call(arrives).station == self.call(leaves).station
            and layover >= 0
            and (layover < self.seconds(arrives, "stable_after", 3600) or must_stay)
        )

    def units_in(self, name, at):
        """The numbers of the units in a trip as it leaves a call."""
        return [
            number
            for number, day in enumerate(self.days)
            for first, last in day
            if first[0] == name and first[1] <= at < last[1]
        ]

    def units_stated(self, name, at):
        return next((call.units for call in self.trains[name].calls[at::-1] if call.units), 1)

    def branches(self, name, end):
        """How many trains one is joined from (`end` 1) or splits into (`end` 0), by way of others too."""
        others = {link[1 - end][0] for link in self.through + self.next if link[end][0] == name}
        return sum(self.branches(other, end) for other in others) or 1

    def length(self, spot):
        """The units of the whole train as it leaves a spot."""
        portions = [portion for portion in self.leaves_with[spot] if portion[0] not in self.duplicates]
        return sum(len(self.units_in(*portion)) or self.units_stated(*portion) for portion in portions)

    def hops(self):
        """Coupled portions make one hop, which has the class and the stops of the first of them."""
        return [
            Hop(train, at, start, end)
            for train in self.trains.values()
            for at, (start, end) in enumerate(pairwise(train.calls))
            if self.leaves_with[train.name, at][0] == (train.name, at)
        ]

    def passages(self):
        """The spots on trains' ways; one for portions that come and go together."""
        spots = {}
        for name, at in filter(self.is_on_its_way, self.spots):
            spots.setdefault((self.leaves_with[name, at - 1][0], self.leaves_with[name, at][0]), (name, at))
        return list(spots.values())

    def stays(self):
        """Those that need a platform."""
        for spot, spots in self.together.items():
            station = self.stations[self.call(spot).station]
            if spot == spots[0] and (station.loop or any(self.call(own).stops for own in spots)):
                yield self.stay(spots, least=int(station.loop))

    def stay(self, spots, least):
        first = min(spots, key=lambda spot: (self.call(spot).arrival, spot[1] == 0))
        call, order = self.call(first), list(self.stations)
        here, there = (self.call(first, -1), call) if first[1] else (call, self.call(first, 1))
        free = max(self.call(spot).departure + self.seconds(spot, "reoccupation") for spot in spots)
        return Stay(
            station=call.station,
            spots=spots,
            start=call.arrival,
            end=max(self.call(spot).departure for spot in spots),
            until=max(free, call.arrival + least),
            is_down=order.index(here.station) < order.index(there.station),
        )


def _overlap(stay, other):
    return max(stay.start, other.start) < min(stay.until, other.until)


def broken_rules(case, trains, units=None):
    """`units` is a circulation other than the case's. Links and units of trains that are not given are passed over."""
    return set(_faults(Day(case, trains, case.circulation if units is None else units)))


def breaks_a_rule(case, trains):
    """For a brute force, which needs only the first."""
    return any(_faults(Day(case, trains, case.circulation)))


def _faults(day):
    yield from _in_sections(day)
    yield from _on_single_track(day)
    stays = list(day.stays())
    yield from _counted_tracks(day, stays)
    yield from _named_platforms(day, stays)
    yield from _at_plain_stations(day)
    yield from _overtaken(day)
    yield from _junctions(day, stays)
    yield from _unlisted_platforms(day)
    yield from _links(day)
    for train in day.trains.values():
        yield from _alone(day.case, train) if train.name not in day.duplicates else ()


def _alone(case, train):
    for start, end in pairwise(train.calls):
        row = section(case, train, start.station, end.station)
        if end.arrival - start.departure < row.run + row.start_add * start.stops + row.stop_add * end.stops:
            yield "run_time"
        if case.settings.rules.skylight:
            closes, opens = case.settings.rules.skylight
            if any(closes <= minute < opens for minute in range(start.departure, end.arrival, 60)):
                yield "skylight"
    for call in train.calls[1:-1]:
        least, most = seconds(case, train, "min_dwell"), seconds(case, train, "max_dwell", _END_OF_DAY)
        dwell = call.departure - call.arrival
        if not (least <= dwell <= most if call.stops else dwell == 0):
            yield "dwell"


def _links(day):
    """A duplicate's warning is left out: it breaks nothing."""
    for arrives, leaves in (*day.through, *day.next):
        if day.layover(arrives, leaves) < 0:
            yield "link"
    for arrives, leaves in day.through:
        dwell = day.layover(arrives, leaves)
        is_wrong = 0 <= dwell < day.seconds(arrives, "min_dwell") or dwell > day.seconds(arrives, "max_dwell", dwell)
        if is_wrong and arrives[0] not in day.duplicates:
            yield "dwell"
    for link, pairs in day.shared.items():
        lengths = {len(day.trains[name].calls) for name in (link.train, link.other)}
        if not pairs or (link.kind == "duplicate" and lengths != {len(pairs)}):
            yield "link"
            continue
        for one, other in pairs[:-1]:
            tracks = {day.call(one).track, day.call(other).track} - {0}
            times = {(day.call(spot).departure, day.call(spot, 1).arrival) for spot in (one, other)}
            if len(times) > 1 or len(tracks) > 1:
                yield "link"
        for pair, step in ((pairs[0], -1), (pairs[-1], 0)):
            before_or_after = [(name, at + step) for name, at in pair]
            if link.kind == "coupled" and before_or_after[0] not in day.leaves_with.get(before_or_after[1], ()):
                for spot in filter(day.is_on_its_way, pair):
                    if day.layover(spot, spot) < day.seconds(spot, "min_couple"):
                        yield "link"


def _on_one_track(case, leader, follower):
    key = "_".join("depart" if hop.start.stops else "pass" for hop in (leader, follower))
    if 0 <= follower.start.departure - leader.start.departure < headway(case, follower.train, key, "departure"):
        yield "departure_headway"
    key = "_".join("arrive" if hop.end.stops else "pass" for hop in (leader, follower))
    if 0 <= follower.end.arrival - leader.end.arrival < headway(case, follower.train, key, "arrival"):
        yield "arrival_headway"
    if leader.start.departure < follower.start.departure and follower.end.arrival < leader.end.arrival:
        yield "overtaking"


def _most_at_once(hops_on_tracks, track):
    spans = [(hop.start.departure, hop.end.arrival) for hop, own in hops_on_tracks if own == track]
    return max(sum(enters <= time < leaves for enters, leaves in spans) for time, _ in spans)


def _in_sections(day):
    case, by_section = day.case, {}
    for hop in day.hops():
        by_section.setdefault((hop.start.station, hop.end.station), []).append(hop)
    for ends, hops in by_section.items():
        count = running_tracks(case, *ends)
        stated = [[day.call(spot).track for spot in day.leaves_with[hop.train.name, hop.at]] for hop in hops]
        if max(map(max, stated)) > count:
            yield "tracks"

        def keeps_blocks(tracks, hops=hops, ends=ends):
            on_tracks = list(zip(hops, tracks, strict=False))
            return all(_most_at_once(on_tracks, track) <= blocks(case, *ends) for track in set(tracks))

        if count == 1:
            if blocks(case, *ends) and not keeps_blocks([1] * len(hops)):
                yield "blocks"
            for leader, follower in permutations(hops, 2):
                yield from _on_one_track(case, leader, follower)
            continue
        kept = [max(track if track <= count else 0 for track in tracks) for tracks in stated]

        def clash(one, other, hops=hops):
            return any(_on_one_track(case, hops[one], hops[other])) or any(_on_one_track(case, hops[other], hops[one]))

        options = [[track] if track else range(1, count + 1) for track in kept]
        if not some_choice_works(options, clash):
            yield "running_tracks"
        elif blocks(case, *ends) and not some_choice_works(options, clash, keeps_blocks):
            yield "blocks"


def _on_single_track(day):
    hops = [hop for hop in day.hops() if _is_single(day.case, hop.start.station, hop.end.station)]
    for first, second in permutations(hops, 2):
        if (first.start.station, first.end.station) != (second.end.station, second.start.station):
            continue
        clear = first.end.arrival + headway(day.case, second.train, "crossing")
        if first.start.departure <= second.start.departure < clear:
            trips = {name for name, _ in day.leaves_with[first.train.name, first.at]}
            for _ in day.through:
                trips |= {leaves[0] for arrives, leaves in day.through if arrives[0] in trips}
            if not any(name in trips for name, _ in day.leaves_with[second.train.name, second.at]):
                yield "single_track"


def _visits_without_a_loop(day):
    """A spot of each train that holds such a station, where it came from (None if it begins), and its times there."""
    together, at_halts = day.together, set()
    for spot, spots in together.items():
        station = day.stations[day.call(spot).station]
        ends = [day.call(own, -1 if own[1] else 1).station for own in spots if not day.is_on_its_way(own)]
        if _is_halt(day, station) and any(_is_single(day.case, station.name, other) for other in ends):
            at_halts.add(spot)
            if spot == min(spots, key=lambda own: (day.call(own).arrival, own[1] == 0)):
                stay = day.stay(spots, least=0)
                yield spot, day.call(spot, -1).station if spot[1] else None, stay.start, stay.end
    for arrives, leaves in [(spot, spot) for spot in day.passages()] + day.through:
        before, call, after = day.call(arrives, -1), day.call(arrives), day.call(leaves, 1)
        if (
            arrives not in at_halts
            and call.station == day.call(leaves).station
            and not day.stations[call.station].loop
            and all(_is_single(day.case, call.station, other.station) for other in (before, after))
        ):
            yield arrives, before.station, call.arrival, max(call.arrival, day.call(leaves).departure)


def _at_plain_stations(day):
    for (spot, side, start, end), (its_spot, its_side, its_start, its_end) in combinations(
        _visits_without_a_loop(day), 2
    ):
        apart = side is None or side != its_side
        if (
            day.call(its_spot).station == day.call(spot).station
            and its_start < end + apart
            and start < its_end + apart
            and its_spot not in day.together[spot]
        ):
            yield "single_track"


def _overtaken(day):
    case = day.case
    ways = {spot: [day.call(spot, step).station for step in (-1, 0, 1)] for spot in day.passages()}
    for spot, way in ways.items():
        train, call = day.trains[spot[0]], day.call(spot)
        allowed = 0 if rule(case, train, "may_be_overtaken") is False else rule(case, train, "max_overtakes")
        others = [day.call(other) for other in ways if ways[other] == way]
        overtakers = [other for other in others if call.arrival < other.arrival and other.departure < call.departure]
        is_too_many = allowed is not None and len(overtakers) > allowed
        if is_too_many and all(running_tracks(case, *ends) == 1 for ends in pairwise(way)):
            yield "overtaking"


def _platforms(day, station):
    return [platform for platform in day.case.platforms if platform.station == station]


def _counted_tracks(day, stays):
    present = Counter()
    for stay in stays:
        station = day.stations[stay.station]
        if station.tracks and not _platforms(day, stay.station):
            present.update(
                (station.name, stay.is_down or station.loop, time) for time in range(stay.start, stay.until, 60)
            )
    if any(trains > day.stations[key[0]].tracks for key, trains in present.items()):
        yield "tracks"


def _fits(day, stay, platform):
    coming = [(name, at - 1) for name, at in stay.spots if at]
    going = [spot for spot in stay.spots if spot != day.last(spot[0])]
    neighbours = {day.call(spot).station for spot in coming} | {day.call(spot, 1).station for spot in going}
    is_connected = not platform.neighbours or neighbours <= set(platform.neighbours)
    return is_connected and max(map(day.length, coming + going)) <= (platform.max_units or 99)


def _named_platforms(day, stays):
    for station in {platform.station for platform in day.case.platforms}:
        platforms, here = _platforms(day, station), [stay for stay in stays if stay.station == station]
        known = {"", *(platform.name for platform in platforms)}
        if any(call.station == station and call.platform not in known for call in map(day.call, day.spots)):
            yield "platform"
        if not _some_platforms_work(day, here):
            yield "platform"


def _some_platforms_work(day, stays, is_fine=lambda names: True):
    """For the stays of one station that lists its platforms."""
    options = [
        [
            platform.name
            for platform in _platforms(day, stay.station)
            if _fits(day, stay, platform) and all(day.call(spot).platform in ("", platform.name) for spot in stay.spots)
        ]
        for stay in stays
    ]
    return some_choice_works(options, lambda one, other: _overlap(stays[one], stays[other]), is_fine)


def _making(day, station, comes_from, goes_to):
    """Whoever makes this move: the spot at which it is timed, the time, and the platform that its timetable states."""
    through = [turn for turn in day.through if turn in day.platform_turns]
    alone = [(spot, spot) for spot in day.spots if not any(spot in turn for turn in through)]
    for arrives, leaves in alone + through:
        came = day.call(arrives, -1).station if arrives[1] else None
        goes = None if leaves == day.last(leaves[0]) else day.call(leaves, 1).station
        if day.call(arrives).station == station and comes_from in ("", came) and goes_to in ("", goes):
            if comes_from:
                yield arrives, day.call(arrives).arrival, day.call(arrives).platform or day.call(leaves).platform
            elif goes:
                yield leaves, day.call(leaves).departure, day.call(leaves).platform or day.call(arrives).platform


def _junctions(day, stays):
    for station in {row.station for row in day.case.junctions}:
        together = day.together
        too_close = [
            [(spot, stated, row.platform), (its_spot, its_stated, row.other_platform)]
            for row in day.case.junctions
            if row.station == station
            for (spot, time, stated), (its_spot, its_time, its_stated) in product(
                _making(day, station, row.from_station, row.to_station),
                _making(day, station, row.other_from, row.other_to),
            )
            if abs(time - its_time) < row.margin and spot[0] != its_spot[0] and its_spot not in together[spot]
        ]
        here = [stay for stay in stays if stay.station == station and _platforms(day, station)]

        def keeps_apart(names, too_close=too_close, here=here):
            # A stay whose platform is not chosen yet has None.
            held = {spot: (*names, *[None] * len(here))[at] for at, stay in enumerate(here) for spot in stay.spots}
            return not any(
                all(platform in ("", held.get(spot, stated)) for spot, stated, platform in pair) for pair in too_close
            )

        if not keeps_apart(()) or (
            _some_platforms_work(day, here) and not _some_platforms_work(day, here, keeps_apart)
        ):
            yield "junction"


def _unlisted_platforms(day):
    stating = [spot for spot in day.spots if day.call(spot).platform and not _platforms(day, day.call(spot).station)]
    for one, other in combinations(stating, 2):
        station, platform = day.call(one).station, day.call(one).platform
        together = day.together
        if (day.call(other).station, day.call(other).platform) == (station, platform) and other not in together[one]:
            sharing = ([spot for spot in together[own] if day.call(spot).platform == platform] for own in (one, other))
            if _overlap(*(day.stay(spots, least=1) for spots in sharing)):
                yield "platform"


def broken_unit_rules(case, units=None):
    """`units` is a circulation other than the case's. A link that no unit makes gives "link_units".

    A circulation can also break `tracks` and `platform`, which `broken_rules` names.
    """
    day = Day(case, trains_of(case.timetable), case.circulation if units is None else units)
    return {*_formations(day), *_turns(day), *_fleet(day), *_sidings(day)}


def _class_of_unit(day, workings):
    return Counter(day.trains[first[0]].train_class for first, _ in workings).most_common(1)[0][0]


def _formations(day):
    for workings in day.days:
        if len({day.trains[first[0]].train_class for first, _ in workings}) > 1:
            yield "coverage"
    for spot in day.spots:
        name, at = spot
        if spot == day.last(name):
            continue
        units, stated = day.units_in(name, at), day.units_stated(name, at)
        most = max(_class(day.case, day.trains[name]).max_units, day.branches(name, 0), day.branches(name, 1))
        if (len(units) < stated and name not in day.duplicates) or (most == 1 and len(units) > stated):
            yield "coverage"
        if stated > most or len(units) > most > 1:
            yield "formation"
        if at and units != day.units_in(name, at - 1):
            call = day.call(spot)
            has_time = day.layover(spot, spot) >= day.seconds(spot, "min_couple")
            if not (day.stations[call.station].couples and call.stops and has_time):
                yield "formation"


def _turns(day):
    for arrives, leaves in day.turns:
        layover, is_through = day.layover(arrives, leaves), (arrives, leaves) in day.through
        is_changed = day.units_in(arrives[0], arrives[1] - 1) != day.units_in(*leaves)
        couplings = day.is_on_its_way(arrives) + day.is_on_its_way(leaves) or is_changed
        if not is_through and layover < day.seconds(arrives, "min_turn"):
            yield "turn"
        elif 0 <= layover < couplings * day.seconds(arrives, "min_couple"):
            yield "formation"
        ends, starts = (day.stations[day.call(spot).station] for spot in (arrives, leaves))
        if ends != starts and not (is_through and (None in (ends.km, starts.km) or abs(ends.km - starts.km) <= 1)):
            yield "continuity"
    timetable = day.case.timetable
    empty = {name for name, is_empty in zip(timetable.trains, timetable.empty, strict=True) if is_empty}
    in_service = [[working for working in workings if working[0][0] not in empty] for workings in day.days]
    in_order = [(before[1], after[0]) for workings in in_service for before, after in pairwise(workings)]
    worked = {first[0] for workings in day.days for first, _ in workings}
    for links, made in ((day.through, day.turns), (day.next, day.turns + in_order)):
        if any((arrives, leaves) not in made and {arrives[0], leaves[0]} <= worked for arrives, leaves in links):
            yield "link_units"


def _fleet(day):
    settings = day.case.settings.circulation
    classes = Counter(_class_of_unit(day, workings) for workings in day.days)
    limits = [
        (len(day.days), settings.fleet),
        *((classes[name], own.fleet) for name, own in day.case.settings.classes.items()),
    ]
    if any(fleet is not None and used > fleet for used, fleet in limits):
        yield "fleet"
    worked = [
        sum(day.call(last).arrival - day.call(first).departure for first, last in workings) for workings in day.days
    ]
    if settings.max_spread is not None and max(worked) - min(worked) > 60 * settings.max_spread:
        yield "spread"
    for workings in day.days if settings.max_km is not None else ():
        ways = [day.trains[first[0]].calls[first[1] : last[1] + 1] for first, last in workings]
        posts = [[day.stations[call.station].km for call in way] for way in ways]
        if sum(abs(there - here) for way in posts for here, there in pairwise(way)) > settings.max_km:
            yield "distance"
    begun = Counter((day.call(workings[0][0]).station, _class_of_unit(day, workings)) for workings in day.days)
    ended = Counter((day.call(workings[-1][1]).station, _class_of_unit(day, workings)) for workings in day.days)
    if settings.repeat and begun != ended:
        yield "repeat"


def _platform_count(day, station):
    ways = [(row.from_station, row.to_station) for row in day.case.sections]
    ways = ways or [
        (here.station, there.station) for train in day.trains.values() for here, there in pairwise(train.calls)
    ]
    if _is_halt(day, station):
        return 1
    sides = 1 if station.loop or len({frozenset(ends) for ends in ways if station.name in ends}) < 2 else 2
    return len(_platforms(day, station.name)) or sides * (station.tracks or 0)


def _sidings(day):
    stabled = []
    for workings in day.days:
        first, last = day.call(workings[0][0]), day.call(workings[-1][1])
        stabled += [(first.station, 0, first.departure), (last.station, last.arrival, _END_OF_DAY)]
    for arrives, leaves in day.turns:
        if (arrives, leaves) not in day.platform_turns + day.through:
            stabled.append((day.call(arrives).station, day.call(arrives).arrival, day.call(leaves).departure))
    standing = [(stay.station, stay.start, stay.end) for stay in day.stays()]
    for spot, spots in day.together.items():
        comes_and_goes = any(at for _, at in spots) and any(own != day.last(own[0]) for own in spots)
        if spot == spots[0] and comes_and_goes and _is_halt(day, day.stations[day.call(spot).station]):
            stay = day.stay(spots, least=0)
            standing += [(stay.station, stay.start, stay.start + 1)] if stay.start == stay.end else []
    for name, time, _ in stabled + standing:
        station = day.stations[name]
        units, trains = (
            sum(place == name and start <= time < until for place, start, until in spells)
            for spells in (stabled, standing)
        )
        if (
            station.sidings is not None
            and units > station.sidings
            and units + trains > station.sidings + _platform_count(day, station)
        ):
            yield "sidings"
