"""From a timetable on its network to the tables of the track model."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.track import sections, stations
from railloop_core.track.claims import Claims, Separation
from railloop_core.track.tables import GAP, NO_GAP, NONE, OCCUPATION, RESOURCE, Records, Track, TrackModel, new_table
from railloop_core.track.ties import ties_of

# Every kind of resource. A new kind is a function from Movements to Claims, and an entry here.
KINDS: list[Callable[[Movements], Claims]] = [
    sections.running_tracks,
    sections.closures,
    sections.overtaking_places,
    stations.counted_platforms,
    stations.named_platforms,
    stations.published_platforms,
    stations.plain_stations,
    stations.sidings,
]


def compile_track(moves: Movements) -> TrackModel:
    """What the trains of `moves` need. Their times matter only for which turns stay at a platform."""
    claims = [describe(moves) for describe in KINDS]
    builder = _Builder(claims, _physical_trains(moves))
    for number, kind in enumerate(claims):
        builder.add(number, kind)
    track = Track(
        resources=np.concatenate(builder.resources).view(np.recarray),
        occupations=np.concatenate(builder.occupations).view(np.recarray),
        choices=np.array(builder.choices, dtype=np.int64),
        gaps=_gap_table(list(builder.separations)),
        ties=ties_of(moves),
    )
    labels = tuple(resource.label for kind in claims for pool in kind.pools for resource in pool)
    return TrackModel(track, tuple(kind.kind for kind in claims), labels)


def _physical_trains(moves: Movements) -> Ints:
    """For each call, the lowest trip of its through train. Where a train splits or joins, one portion goes on as it."""
    trip = moves.timetable.train
    goes_on_as = dict(reversed(moves.linked.through))
    comes_from = {leaves: arrives for arrives, leaves in goes_on_as.items()}
    through = ((trip[arrives], trip[leaves]) for leaves, arrives in comes_from.items())
    return lowest_joined(len(moves.timetable), through)[trip]


class _Builder:
    """Numbers the resources, occupations and separations of all kinds in one sequence each."""

    def __init__(self, claims: Sequence[Claims], physical_train: Ints) -> None:
        self._physical_train = physical_train
        self.resources: list[Records] = []
        self.occupations: list[Records] = []
        self.separations: dict[Separation, int] = {}
        # It begins with all resources in order, so that the choice of a whole pool needs no list of its own.
        self.choices = list(range(sum(len(pool) for kind in claims for pool in kind.pools)))

    def add(self, number: int, claims: Claims) -> None:
        sizes = np.array([len(pool) for pool in claims.pools], dtype=np.int64)
        first_resource = offsets_of(sizes) + sum(map(len, self.resources))
        first_user = offsets_of(np.bincount(claims.pool, minlength=len(sizes))) + sum(map(len, self.occupations))
        resources = [resource for pool in claims.pools for resource in pool]
        columns = ("capacity", "closes", "closed_for", "limits_overtaking")
        self.resources.append(
            new_table(
                RESOURCE,
                len(resources),
                kind=number,
                first_user=np.repeat(first_user[:-1], sizes),
                end_user=np.repeat(first_user[1:], sizes),
                **{name: [getattr(resource, name) for resource in resources] for name in columns},
            )
        )
        # By pool, so that a kernel finds the users of a resource side by side.
        order = np.argsort(claims.pool, kind="stable")
        self.occupations.append(self._occupations(claims, first_resource)[order].view(np.recarray))

    def _occupations(self, claims: Claims, first_resource: Ints) -> Records:
        first = first_resource[claims.pool]
        numbers = np.array([self.separations.setdefault(own, len(self.separations)) for own in claims.separations])
        first_choice, end_choice = first.copy(), first_resource[claims.pool + 1]
        for occupation, allowed in claims.allowed.items():
            first_choice[occupation] = len(self.choices)
            self.choices += [first[occupation] + choice for choice in allowed]
            end_choice[occupation] = len(self.choices)
        return new_table(
            OCCUPATION,
            len(claims.call),
            call=claims.call,
            train=self._physical_train[claims.call],
            start=claims.start,
            end=claims.end,
            first_choice=first_choice,
            end_choice=end_choice,
            stated=np.where(claims.stated == NONE, NONE, first + claims.stated),
            profile=2 * numbers[claims.separation],
            side=claims.side,
            release=np.array([own.release for own in claims.separations])[claims.separation],
            least_hold=np.array([own.least_hold for own in claims.separations])[claims.separation],
            most_overtaken=claims.most_overtaken,
            only_if_stopping=claims.only_if_stopping,
        )


def _gap_table(separations: Sequence[Separation]) -> Records:
    """The one statement of how far apart two holders of a resource must be."""
    profiles = list(product(separations, (0, 1)))
    rows = []
    for is_opposed, (leader, leader_stops), (follower, follower_stops) in product((False, True), profiles, profiles):
        least_hold = leader.least_hold or NO_GAP
        if is_opposed:
            clear = max(leader.release, follower.opposing.seconds)
            rows.append((least_hold, NO_GAP, clear, True, True, follower.opposing.stated))
        else:
            entry, exit = follower.entry[leader_stops][follower_stops], follower.exit[leader_stops][follower_stops]
            rows.append((max(least_hold, entry.seconds), exit.seconds, leader.release, entry.stated, exit.stated, True))
    return np.array(rows, dtype=GAP).reshape(2, len(profiles), len(profiles)).view(np.recarray)
