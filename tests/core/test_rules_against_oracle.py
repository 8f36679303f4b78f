"""The validator and the oracle on random days with several tracks, platforms, sidings, links and formations."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

import oracle
from railloop import Case, Junction, Section, Settings, Station, Timetable, Unit
from railloop_core.model.circulation import Part, TrainLink
from railloop_core.model.infrastructure import Platform
from railloop_core.model.movements import Movements
from railloop_core.results import Severity
from railloop_core.rules.choices import choose, first_fit, rivals_in
from railloop_core.rules.junctions import chosen_platforms
from railloop_core.rules.running_tracks import running_tracks
from railloop_core.rules.validator import CIRCULATION_RULES, TIMETABLE_RULES, findings_by_rule
from random_networks import with_blocks, with_halt, with_junctions

NEIGHBOURS = {"A": "B", "B": "AC", "C": "BDE", "D": "C", "E": "C"}
WAYS = ("ABCD", "ABCE", "BCD", "ABC", "CD", "AB", "DCBA", "ECBA", "CBA", "DCB", "BA", "DCE")
SEEDS = range(500)


def random_railway(rng):
    sections = []
    for ends in ("AB", "BC", "CD", "CE"):
        tracks = rng.choice([0, 1, 2, 2, 3])
        sections.append(Section(*ends, run=180, single_track=not tracks, tracks=tracks or None))
    stations = [
        Station(
            name,
            km=0.5 * at**2,
            tracks=rng.choice([None, 1, 2]),
            loop=name in "BC" and rng.random() < 0.3,
            sidings=rng.choice([None, None, None, 0, 1]),
            couples=rng.random() < 0.8,
        )
        for at, name in enumerate(NEIGHBOURS)
    ]
    platforms = [
        Platform(
            name,
            str(number),
            tuple(rng.sample(around, rng.choice([0, 0, len(around) - 1]))),
            rng.choice([None, None, 1, 2]),
        )
        for name, around in NEIGHBOURS.items()
        if rng.random() < 0.3
        for number in range(1, rng.randint(2, 4))
    ]
    rules = {
        "headway": {"departure": rng.randint(1, 3), "arrival": rng.randint(1, 2), "crossing": rng.randint(1, 2)},
        "min_dwell": 1,
        "max_dwell": 5,
        "min_turn": rng.randint(0, 3),
        "min_couple": rng.choice([0, 2, 3]),
        "reoccupation": rng.choice([0, 0, 1]),
        "stable_after": rng.choice([4, 60]),
        "max_overtakes": rng.choice([None, 0]),
    }
    limits = {"fleet": 4, "max_spread": 15, "max_km": 12, "repeat": True}
    settings = {
        "rules": rules,
        "classes": {"train": {"max_units": rng.choice([1, 2, 2, 3])}},
        "circulation": {key: limit for key, limit in limits.items() if rng.random() < 0.2},
    }
    return Case(Settings.from_dict(settings), stations, sections, platforms=platforms)


def random_calls(rng, way, time):
    calls = []
    for station in way:
        is_end = station in (way[0], way[-1])
        dwell = 0 if is_end else 60 * rng.choice([0, 1, 2, 3, 5])
        calls.append(oracle.Call(station, time, time + dwell, is_end or dwell > 0))
        time += dwell + 60 * rng.choice([3, 3, 4, 7])
    return calls


def portion_of(rng, calls):
    """A train that shares these calls' times wherever it shares their way, or nearly always."""
    theirs = "".join(call.station for call in calls)
    way = rng.choice([way for way in WAYS if any(here + there in theirs for here, there in pairwise(way))])
    shared = [call for call in calls if call.station in way]
    own = random_calls(rng, way, calls[0].departure)
    first, last = way.index(shared[0].station), way.index(shared[-1].station)

    def shifted(some, seconds):
        return [call._replace(arrival=call.arrival + seconds, departure=call.departure + seconds) for call in some]

    before = shifted(own[:first], shared[0].arrival - own[first].arrival)
    after = shifted(own[last + 1 :], shared[-1].departure - own[last].departure)
    return shifted(before + shared + after, 60 * (rng.random() < 0.1))


def random_trains(rng):
    trains, links, days = {}, [], []
    for number in range(rng.randint(2, 6)):
        name, kind = f"t{number}", rng.choice(["", "", "", "turn", "turn", "through", "next", "coupled", "duplicate"])
        earlier = rng.choice(list(trains)) if trains else None
        if not kind or not earlier:
            trains[name] = random_calls(rng, rng.choice(WAYS), 8 * 3600 + 60 * rng.randint(0, 8))
            days.append([name])
            continue
        if kind == "coupled":
            trains[name] = portion_of(rng, trains[earlier])
            days.append([name])
        elif kind == "duplicate":
            trains[name] = trains[earlier]
        else:
            end = trains[earlier][-1]
            ways = [way for way in WAYS if way[0] == end.station or rng.random() < 0.02]
            trains[name] = random_calls(rng, rng.choice(ways), end.arrival + 60 * rng.choice([-1, 0, 1, 2, 2, 3, 4, 6]))
            day = next((day for day in days if day[-1] == earlier and rng.random() < 0.9), None)
            day.append(name) if day else days.append([name])
        if kind != "turn":
            stretch = {"to_station": rng.choice("BC")} if kind == "coupled" and rng.random() < 0.2 else {}
            links.append(TrainLink(earlier, name, kind, **stretch))
    return trains, links, days


def spare_unit(rng, name, trains):
    """One that strengthens a train, or a part of it, and then perhaps another from where it was left."""
    worked, parts, ready = [], [], None
    for train, calls in trains.items():
        starts = [at for at, call in enumerate(calls[:-1]) if ready in (None, call.station)]
        if starts and rng.random() < 0.6:
            first = rng.choice(starts)
            ready = rng.choice(calls[first + 1 :]).station
            worked.append(train)
            parts.append(Part(calls[first].station, ready))
    return [Unit(name, tuple(worked[:2]), tuple(parts[:2]))] if worked else []


def random_day(seed):
    rng = random.Random(seed)
    railway = random_railway(rng)
    trains, links, days = random_trains(rng)
    rows = [(name, "train", *call[:4]) for name, calls in trains.items() for call in calls]
    share = rng.choice([0, 0, 0.3])
    timetable = replace(
        Timetable.from_rows(rows),
        track=[rng.choice([1, 1, 1, 2]) * (rng.random() < share) for _ in rows],
        platform=[rng.choice("1112") * (rng.random() < share) for _ in rows],
        units=[2 * (rng.random() < 0.02) for _ in rows],
    )
    units = [Unit(f"u{number}", tuple(day)) for number, day in enumerate(days)]
    units += spare_unit(rng, "spare", trains) if rng.random() < 0.5 else []
    railway = with_halt(railway, rng, "B") if all(row.tracks in (None, 1) for row in railway.sections[:2]) else railway
    railway = with_junctions(railway, rng, rows=rng.choice([0, 3, 6]))
    railway = with_blocks(railway, rng) if rng.random() < 0.5 else railway
    return replace(railway, timetable=timetable, links=links, circulation=units)


def validators_verdict(day):
    broken = set()
    for rule, findings in findings_by_rule(day).items():
        for finding in findings:
            ends = finding.place.split(" -> ")
            is_about_pair = rule in ("departure_headway", "arrival_headway", "overtaking") and len(ends) == 2
            if is_about_pair and oracle.running_tracks(day, *ends) > 1:
                broken.add("running_tracks")
            elif (rule, finding.severity) != ("link", Severity.WARNING):
                broken.add(rule)
    return broken


def comparable(day, broken):
    """Where no choice keeps the plainer rule, what else is broken depends on the choice that is shown."""
    by_platform = any(row.platform or row.other_platform for row in day.junctions)
    return broken - {"blocks" * ("running_tracks" in broken), "junction" * ("platform" in broken and by_platform)}


@cache
def verdicts(seed):
    day = random_day(seed)
    expected = oracle.broken_rules(day, oracle.trains_of(day.timetable)) | oracle.broken_unit_rules(day)
    return comparable(day, validators_verdict(day)), comparable(day, expected)


@pytest.mark.parametrize("start", SEEDS[::100])
def test_the_validator_agrees_with_the_oracle(start):
    for seed in range(start, start + 100):
        found, expected = verdicts(seed)
        assert found == expected, seed


def test_the_random_days_both_break_and_keep_each_rule():
    broken = Counter(rule for seed in SEEDS for rule in verdicts(seed)[1])
    rules = {*TIMETABLE_RULES, *CIRCULATION_RULES, "running_tracks"} - {"run_time", "window", "request", "skylight"}
    assert {rule: broken[rule] for rule in rules if not 5 <= broken[rule] <= 0.7 * len(SEEDS)} == {}


def crowded_day(seed):
    """Nine trains that compete for the tracks of one section, and for platforms that each suit only some of them."""
    rng = random.Random(seed)
    rows = []
    for number in range(9):
        leaves = 8 * 3600 + 60 * rng.randint(0, 20)
        arrives, name = leaves + 60 * rng.randint(3, 9), f"t{number}"
        ready = arrives + 60 * rng.randint(1, 6)
        calls = [("B", leaves, leaves), ("C", arrives, ready), (rng.choice("DE"), ready + 600, ready + 600)]
        rows += [(name, "train", *call, True) for call in calls]
    timetable = replace(
        Timetable.from_rows(rows),
        track=[rng.randint(1, 2) * (rng.random() < 0.15) for _ in rows],
        platform=[rng.choice("123") * (row[2] == "C" and rng.random() < 0.05) for row in rows],
    )
    ways = ((), ("B", "D"), ("B", "E"), ())[: rng.randint(3, 4)]
    return Case(
        Settings.from_dict({"rules": {"headway": {"departure": 2, "arrival": 2}}}),
        [Station(name) for name in "BCDE"],
        [Section("B", "C", 180, tracks=rng.randint(2, 3)), *(Section("C", end, 180, tracks=8) for end in "DE")],
        platforms=[Platform("C", str(number), neighbours) for number, neighbours in enumerate(ways, 1)],
        timetable=timetable,
    )


def test_the_validator_finds_a_choice_exactly_where_there_is_one():
    outcomes = set()
    for seed in range(200):
        day = crowded_day(seed)
        expected = oracle.broken_rules(day, oracle.trains_of(day.timetable))
        assert validators_verdict(day) == expected, seed
        outcomes.add(frozenset(expected))
    assert len(outcomes) == 4


def test_blank_tracks_and_platforms_are_chosen_with_blocks_and_junctions_in_mind():
    outcomes = Counter()
    for seed in range(80):
        rng, plain = random.Random(seed), crowded_day(seed)
        throat = [Junction("C", "B", "", "", "", 60 * rng.randint(1, 4), *rng.sample(["1", "2", "3", ""], 2))]
        day = with_blocks(replace(plain, junctions=throat), rng, blocks=[1, 2, 2])
        expected = comparable(day, oracle.broken_rules(day, oracle.trains_of(day.timetable)))
        assert comparable(day, validators_verdict(day)) == expected, seed
        # With the choice that was good enough without the new rules, the search would have had nothing to do.
        stuck = validators_verdict(replace(day, timetable=as_chosen(plain)))
        outcomes.update((rule, rule in expected) for rule in comparable(day, stuck) & {"blocks", "junction"})
    assert min(outcomes[rule, is_broken] for rule in ("blocks", "junction") for is_broken in (True, False)) >= 5, (
        outcomes
    )


def as_chosen(day):
    moves = Movements(day, day.timetable)
    names = list(map(chosen_platforms(moves).name_at, range(len(moves.station))))
    return replace(day.timetable, track=running_tracks(moves).taken, platform=names)


def day_at_a_halt(seed):
    """On one single track, trains run through the halt B, and units begin, end, turn and are stabled there."""
    rng = random.Random(seed)
    trains, units = {}, []
    for ways in rng.sample(["ABC", "CBA", "AB BA", "AB BC", "CB BC", "AB", "BA"], 2):
        time = 8 * 3600 + 60 * rng.randint(0, 20)
        for way in ways.split():
            trains[f"t{len(trains)}"] = calls = random_calls(rng, way, time)
            time = calls[-1].arrival + 60 * rng.choice([0, 5, 15, 25])
        units.append(Unit(ways, tuple(trains)[-len(ways.split()) :]))
    return Case(
        Settings.from_dict({"rules": {"stable_after": 20, "headway": {"crossing": 1}}}),
        [Station("A", loop=True), Station("B", tracks=1, sidings=rng.choice([None, 0, 0, 1])), Station("C", loop=True)],
        [Section(*ends, run=180, single_track=True) for ends in ("AB", "BC")],
        timetable=Timetable.from_rows((name, "train", *call[:4]) for name, calls in trains.items() for call in calls),
        circulation=units,
    )


def test_a_halt_is_held_as_the_oracle_says():
    by_the_halt = Counter()
    for seed in range(200):
        day = day_at_a_halt(seed)
        expected = oracle.broken_rules(day, oracle.trains_of(day.timetable)) | oracle.broken_unit_rules(day)
        assert validators_verdict(day) == expected, seed
        # With a second platform track it is no halt.
        wider = replace(day, stations=[replace(station, tracks=2) for station in day.stations])
        by_the_halt.update(expected - validators_verdict(wider) if expected else ["none"])
    assert min(by_the_halt[rule] for rule in ("single_track", "sidings", "none")) >= 10, by_the_halt


def test_the_search_serves_everyone_where_greed_does_not():
    rescued = 0
    for seed in range(150):
        rng = random.Random(seed)
        options = {claimant: rng.sample(range(3), 2 + (rng.random() < 0.5)) for claimant in range(14)}
        pairs = [(one, other) for other in options for one in range(max(0, other - 4), other) if rng.random() < 0.5]
        taken = choose(options, pairs, stated={}).taken
        assert all(taken[claimant] in options[claimant] for claimant in taken)
        assert all(taken[one] != taken[other] for one, other in pairs if {one, other} <= taken.keys())
        is_possible = oracle.some_choice_works(list(options.values()), lambda *pair, pairs=pairs: pair in pairs)
        assert (len(taken) == len(options)) == is_possible, seed
        rescued += is_possible and len(first_fit(options, rivals_in(pairs), spare_rivals=True)) < len(options)
    assert rescued >= 5
