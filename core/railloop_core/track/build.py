"""From a timetable on its network to the tables of the track model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from railloop_core.arrays import Flags, Ints, Names, offsets_of
from railloop_core.model.links import lowest_joined
from railloop_core.model.movements import Movements
from railloop_core.track import junctions, sections, stations
from railloop_core.track.claims import Claims, Separation
from railloop_core.track.tables import (
    GAP,
    NO_GAP,
    NONE,
    OCCUPATION,
    RESOURCE,
    Records,
    Role,
    Track,
    TrackModel,
    new_table,
)
from railloop_core.track.ties import ties_of

# Every kind of resource. A new kind is a function from Movements to Claims, and an entry here.
# One that is held `only_on` some track or platform comes after those.
KINDS: list[Callable[[Movements], Claims]] = [
    sections.running_tracks,
    sections.closures,
    sections.overtaking_places,
    stations.counted_platforms,
    stations.named_platforms,
    stations.published_platforms,
    stations.plain_stations,
    stations.sidings,
    sections.blocks,
    junctions.junctions,
]


def compile_track(moves: Movements, *more: Claims) -> TrackModel:
    """What the trains of `moves` need, and any `more`. Their times matter only for which turns stay at a platform."""
    claims = [_without_setup(kind) for kind in (*(describe(moves) for describe in KINDS), *more)]
    builder = _Builder(claims, moves)
    for number, kind in enumerate(claims):
        builder.add(number, kind)
    track = Track(
        resources=np.concatenate(builder.resources).view(np.recarray),
        occupations=np.concatenate(builder.occupations).view(np.recarray),
        choices=np.array(builder.choices, dtype=np.int64),
        gaps=_gap_table(list(builder.separations)),
        ties=ties_of(moves),
    )
    return TrackModel(track, tuple(kind.kind for kind in claims), builder.labels)


def same_choice(moves: Movements, column: str) -> Ints:
    """For each call, the lowest of those that have one running track, or one platform, with it."""
    return moves.linked.runs_with if column == "track" else moves.stay


def _without_setup(claims: Claims) -> Claims:
    """If all take a resource so much earlier, it is the same as if all left it so much later."""
    if not claims.setup:
        return claims

    def later(seconds: int) -> int:
        return seconds if seconds == NO_GAP else seconds + claims.setup

    separations = [
        replace(own, release=later(own.release), opposing=replace(own.opposing, seconds=later(own.opposing.seconds)))
        for own in claims.separations
    ]
    pools = [
        [replace(one, closed_for=one.closed_for and later(one.closed_for)) for one in pool] for pool in claims.pools
    ]
    return replace(claims, pools=pools, separations=separations, setup=0)


def physical_trains(moves: Movements) -> Ints:
    """For each call, the lowest trip of its through train. Where a train splits or joins, one portion goes on as it."""
    trip = moves.timetable.train
    goes_on_as = dict(reversed(moves.linked.through))
    comes_from = {leaves: arrives for arrives, leaves in goes_on_as.items()}
    through = ((trip[arrives], trip[leaves]) for leaves, arrives in comes_from.items())
    return lowest_joined(len(moves.timetable), through)[trip]


class _Builder:
    """Numbers the resources, occupations and separations of all kinds in one sequence each."""

    def __init__(self, claims: Sequence[Claims], moves: Movements) -> None:
        self._moves, self._physical_train = moves, physical_trains(moves)
        self._columns = [kind.kind.column for kind in claims]
        self.labels = tuple(resource.label for kind in claims for pool in kind.pools for resource in pool)
        self.resources: list[Records] = []
        self.occupations: list[Records] = []
        self.separations: dict[Separation, int] = {}
        # It begins with all resources in order, so that the choice of a whole pool needs no list of its own.
        self.choices = list(range(len(self.labels)))

    def add(self, number: int, claims: Claims) -> None:
        sizes = np.array([len(pool) for pool in claims.pools], dtype=np.int64)
        first_resource = offsets_of(sizes) + sum(map(len, self.resources))
        resources = [resource for pool in claims.pools for resource in pool]
        if claims.role is Role.POINT and any(resource.capacity != 1 for resource in resources):
            raise ValueError(f"the {claims.kind.name} is passed at a point, so its capacity must be 1")
        occupations = self._occupations(claims, first_resource)
        # By pool, so that a kernel finds the users of a resource side by side.
        order = np.argsort(claims.pool, kind="stable")
        if claims.only_on is not None:
            column = "track" if claims.role is Role.RUN else "platform"
            order = order[self._link(occupations, column, claims.only_on)[order]]
        first_user = offsets_of(np.bincount(claims.pool[order], minlength=len(sizes))) + sum(map(len, self.occupations))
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
        self.occupations.append(occupations[order].view(np.recarray))

    def _link(self, occupations: Records, column: str, labels: Ints | Names) -> Flags:
        """Fills in what each occupation needs, and returns which of them can be held at all.

        A train that has no such choice to make has the track or platform that its timetable states.
        """
        is_possible = labels == (0 if column == "track" else "")
        if is_possible.all():
            return is_possible
        earlier, together = np.concatenate(self.occupations), same_choice(self._moves, column)
        is_a_choice = np.repeat(
            [own == column for own in self._columns[: len(self.occupations)]],
            list(map(len, self.occupations)),
        )
        choosing = np.full(len(together), NONE)
        choosing[together[earlier["call"][is_a_choice]]] = np.flatnonzero(is_a_choice)
        stated, calls = getattr(self._moves.timetable, column), occupations.call
        needs, needs_resource = occupations.needs, occupations.needs_resource
        for row in np.flatnonzero(~is_possible).tolist():
            label, needed = labels[row], choosing[together[calls[row]]]
            if needed == NONE:
                is_possible[row] = stated[calls[row]] == label
                continue
            for resource in self.choices[earlier["first_choice"][needed] : earlier["end_choice"][needed]]:
                if self.labels[resource] == label:
                    is_possible[row], needs[row], needs_resource[row] = True, needed, resource
        return is_possible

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
            role=claims.role,
            train=(self._moves.stay if claims.role is Role.POINT else self._physical_train)[claims.call],
            needs=NONE,
            needs_resource=NONE,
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
    """By the holders' relation (from one side, opposed, or opposed and one train), and then by their profiles."""
    profiles = list(product(separations, (0, 1)))
    following, opposed = [], []
    for (leader, leader_stops), (follower, follower_stops) in product(profiles, profiles):
        least_hold = leader.least_hold or NO_GAP
        entry, exit = follower.entry[leader_stops][follower_stops], follower.exit[leader_stops][follower_stops]
        following.append(
            (max(least_hold, entry.seconds), exit.seconds, leader.release, entry.stated, exit.stated, True)
        )
        clear = max(leader.release, follower.opposing.seconds)
        opposed.append((least_hold, NO_GAP, clear, True, True, follower.opposing.stated))
    one_train = [(NO_GAP, NO_GAP, NO_GAP, True, True, True)] * len(opposed)
    return np.array(following + opposed + one_train, dtype=GAP).reshape(3, len(profiles), -1).view(np.recarray)
