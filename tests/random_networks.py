"""Small model-made railways of many shapes, each from a seed, with demand and no trains; and more rules of track for any."""

import random
from dataclasses import replace
from itertools import pairwise, permutations

from builders import demand
from railloop import Case, Junction, Section, Settings, Station

SHAPES = ("line", "single track", "branches", "single-track branch", "ring", "ring and spur", "cross")


def _ways(rng, shape):
    """The lines of track, as their stations."""
    trunk = "ABCDEFG"[: rng.randint(4, 7)]
    fork = rng.choice(trunk[1:-1])
    branch = fork + "KLM"[: rng.randint(1, 3)]
    return {
        "line": [trunk],
        "single track": [trunk],
        "branches": [trunk, branch],
        "single-track branch": [trunk, branch],
        "ring": [trunk + "A"],
        "ring and spur": [trunk + "A", branch],
        "cross": [trunk, branch, fork + "PQ"[: rng.randint(1, 2)]],
    }[shape]


def random_network(seed):
    """Each can be served within its limits: every station of a single track has a loop, and the fleet is not limited."""
    rng, shape = random.Random(seed), SHAPES[seed % len(SHAPES)]
    ways = _ways(rng, shape)
    single = {"single track": ways[0], "single-track branch": ways[-1]}.get(shape, "")
    names, grain = list(dict.fromkeys("".join(ways))), rng.choice([60, 60, 30])
    sections = tuple(
        Section(here, there, grain * rng.randint(180 // grain, 540 // grain), single_track=way == single)
        for way in ways
        for here, there in pairwise(way)
    )
    meeting = {name: sum(name in (one.from_station, one.to_station) for one in sections) for name in names}
    stations = tuple(
        Station(name, loop=name in single, tracks=rng.choice([None, 2, 3] if meeting[name] != 2 else [None, 2]))
        for name in names
    )
    opens, size, people = rng.randint(5, 7), {name: rng.choice([1, 1, 3]) for name in names}, rng.choice([1, 4, 15])
    hours = [
        (opens, opens + 3, rng.choice([1, 3])),
        (opens + 3, opens + 7, 1),
        (opens + 7, opens + 10, rng.choice([1, 3])),
    ]
    flows = demand(
        *(
            (origin, to, f"{start:02}:00", f"{end:02}:00", people * size[origin] * size[to] * busy * (end - start))
            for origin, to in permutations(names, 2)
            for start, end, busy in hours[: 1 + seed % 3]
        )
    )
    headway = rng.choice([2, 3])
    settings = {
        "classes": {"emu": {"seats": rng.choice([200, 400]), "standing": 300, "max_units": rng.choice([1, 1, 2])}},
        "rules": {
            "min_dwell": rng.choice([0.5, 1]),
            "max_dwell": rng.choice([None, None, 8]),
            "min_turn": rng.randint(3, 8),
            "headway": {"departure": headway, "arrival": headway, "crossing": 1},
        },
        "frequency": {
            "min_interval": rng.choice([5, 10, 15]),
            "max_interval": 60 if single else rng.choice([20, 30, 60]),
        },
    }
    return Case(Settings.from_dict(settings), stations, sections, demand=flows)


def _neighbours(case):
    around = {station.name: set() for station in case.stations}
    for section in case.sections:
        around[section.from_station].add(section.to_station)
        around[section.to_station].add(section.from_station)
    return {name: sorted(others) for name, others in around.items()}


def with_junctions(case, rng, rows=3, margins=(60, 120, 180)):
    """Up to so many rows, mostly where lines meet. Some have blanks, and half name a platform where there are any."""
    around = _neighbours(case)

    def move(station):
        ends = [*rng.sample(around[station], min(2, len(around[station]))), ""][:2]
        rng.shuffle(ends)
        ends[rng.randrange(2)] *= rng.random() < 0.6
        names = [platform.name for platform in case.platforms if platform.station == station]
        platform = rng.choice(names) if names and rng.random() < 0.5 else ""
        fits = (
            not own.neighbours or {*ends} - {""} <= {*own.neighbours}
            for own in case.platforms
            if (own.station, own.name) == (station, platform)
        )
        return (*ends, platform if all(fits) else "")

    junctions = []
    for station in rng.choices(list(around), [len(others) ** 3 for others in around.values()], k=rows):
        (*one, platform), (*other, other_platform) = move(station), move(station)
        if (one, platform) != (other, other_platform):
            junctions.append(Junction(station, *one, *other, rng.choice(margins), platform, other_platform))
    return replace(case, junctions=tuple(junctions))


def with_blocks(case, rng, blocks=(None, 1, 1, 2)):
    """Each direction that has a row gets one of `blocks`, however many tracks it has."""
    limits = {(row.from_station, row.to_station): rng.choice(blocks) for row in case.sections}
    return replace(
        case, sections=[replace(row, blocks=limits[row.from_station, row.to_station]) for row in case.sections]
    )


def with_halt(case, rng, name=None):
    """One station becomes a halt, and its sections single track. Trains that end there, with their units, turn on the line."""
    name = name or rng.choice([name for name, others in _neighbours(case).items() if len(others) > 1])
    halt = {"loop": False, "tracks": rng.choice([None, 1])}
    sections = [
        replace(row, single_track=True, tracks=None) if name in (row.from_station, row.to_station) else row
        for row in case.sections
    ]
    return replace(
        case,
        stations=[replace(station, **halt) if station.name == name else station for station in case.stations],
        sections=sections,
        platforms=[platform for platform in case.platforms if platform.station != name],
        junctions=[row for row in case.junctions if row.station != name],
    )
