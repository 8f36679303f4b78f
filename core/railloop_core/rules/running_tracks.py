"""Which running track each train is on: the one that it states, or else the best that can be chosen for it."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.choices import Rivals, choose, rivals_in
from railloop_core.rules.conflicts import ENTRY, EXIT, Conflicts, changing_order, too_close


class SharedTrack(NamedTuple):
    """Two hops in conflict on one track. `remark` ends the finding's message, where the section has several tracks."""

    leader: int
    follower: int
    severity: Severity
    remark: str


class _Tracks(NamedTuple):
    """For each hop, the tracks `available` to it, the one `stated` for it or 0, and the one that it has `taken`."""

    available: Ints
    stated: Ints
    taken: Ints
    undecided: set[int]


# Three rules need one choice. It depends on the times, so a retimed copy of the movements must not inherit it.
_chosen: WeakKeyDictionary[Movements, _Tracks] = WeakKeyDictionary()


def on_one_track(moves: Movements, conflicts: Conflicts) -> Iterator[SharedTrack]:
    """The conflicts that the section's other tracks do not resolve."""
    if moves not in _chosen:
        _chosen[moves] = _choose_tracks(moves)
    tracks = _chosen[moves]
    is_shared = tracks.taken[conflicts.leaders] == tracks.taken[conflicts.followers]
    for leader, follower, is_certain in zip(*(column[is_shared].tolist() for column in conflicts), strict=True):
        is_error = is_certain and not moves.inferred
        count = tracks.available[leader]
        if count == 1:
            remark = ""
        elif tracks.stated[leader] and tracks.stated[follower]:
            remark = f" (both are on track {tracks.taken[leader]})"
        elif leader in tracks.undecided or follower in tracks.undecided:
            remark = f" (a long search found no choice among the {count} tracks that avoids a conflict)"
            is_error = False
        else:
            remark = f" (no choice among the {count} tracks avoids a conflict)"
        yield SharedTrack(leader, follower, Severity.ERROR if is_error else Severity.WARNING, remark)


def check_stated_tracks(moves: Movements) -> Iterator[Finding]:
    track, count = moves.timetable.track, track_counts(moves)
    for hop in np.flatnonzero(~moves.is_last & (track > count)).tolist():
        train, place = moves.train_name(hop), moves.section_name(hop)
        yield Finding(
            rule="tracks",
            severity=Severity.ERROR,
            train=train,
            other_train="",
            place=place,
            time=int(moves.departure[hop]),
            required=int(count[hop]),
            actual=int(track[hop]),
            message=f"{train} runs {place} on track {track[hop]}; it has {count[hop]} in that direction",
        )


def track_counts(moves: Movements) -> Ints:
    """The running tracks of each hop's section."""
    if not moves.network.has_parallel_tracks:
        return np.ones_like(moves.link)
    return np.array([moves.network.running_tracks(*link) for link in moves.links] + [1])[moves.link]


def _choose_tracks(moves: Movements) -> _Tracks:
    count, track = track_counts(moves), moves.timetable.track
    # Any portion may state the track of a coupled train. A track that does not exist has a finding of its own.
    stated = np.zeros_like(track)
    stating = np.flatnonzero((track > 0) & (track <= count))
    np.maximum.at(stated, moves.linked.runs_with[stating], track[stating])
    tracks = _Tracks(count, stated, taken=np.maximum(stated, 1), undecided=set())
    hops = moves.leading_hops[count[moves.leading_hops] > 1]
    if not len(hops):
        return tracks

    kinds = too_close(moves, hops, ENTRY), too_close(moves, hops, EXIT), changing_order(moves, hops)
    leaders, followers, is_certain = (np.concatenate(columns) for columns in zip(*kinds, strict=True))
    pairs = np.column_stack([leaders, followers])
    involved = np.unique(pairs)
    involved = involved[np.argsort(moves.departure[involved], kind="stable")].tolist()
    options = {hop: range(1, count[hop] + 1) for hop in involved if not stated[hop]}
    kept = {hop: int(stated[hop]) for hop in involved if stated[hop]}
    every, certain = pairs.tolist(), pairs[is_certain].tolist()
    choice = choose(options, every, kept)
    taken = kept | choice.taken
    if len(choice.taken) < len(options):
        rivals, certain_rivals = rivals_in(every), rivals_in(certain)
        crowd = _crowd(rivals, options, [hop for hop in options if hop not in taken])
        if len(certain) < len(every):
            # A choice with warnings only is better than one with an error.
            choice = choose({hop: options[hop] for hop in options if hop in crowd}, certain, kept)
            taken = {hop: number for hop, number in taken.items() if hop not in crowd} | choice.taken
        # Each goes where it meets the fewest: first those without a track, then the others unless that is an error.
        for hop in sorted(crowd, key=lambda hop: (hop in taken, hop)):
            errors = Counter(taken.get(rival) for rival in certain_rivals[hop])
            meetings = Counter(taken.get(rival) for rival in rivals[hop])
            best = min((errors[number], meetings[number], number) for number in options[hop])[-1]
            if hop not in taken or not errors[best]:
                taken[hop] = best
    tracks.taken[list(taken)] = list(taken.values())
    tracks.undecided.update(choice.undecided)
    return tracks


def _crowd(rivals: Rivals, blank: Container[int], hops: Sequence[int]) -> set[int]:
    """These hops, and those with a blank track whose choice bears on theirs, directly or not."""
    crowd, waiting = set(hops), list(hops)
    while waiting:
        new = [rival for rival in rivals[waiting.pop()] if rival in blank and rival not in crowd]
        crowd.update(new)
        waiting += new
    return crowd
