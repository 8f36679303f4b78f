"""Which running track each train is on: the one that it states, or else the best that can be chosen for it."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from railloop_core.arrays import Ints
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.choices import Quota, Rivals, choose, keep_quotas, rivals_in
from railloop_core.rules.conflicts import (
    ENTRY,
    EXIT,
    Conflicts,
    SectionCrowd,
    are_timed,
    changing_order,
    crowds_in_sections,
    too_close,
)
from railloop_core.rules.reporting import finding_in


class SharedTrack(NamedTuple):
    """Two hops in conflict on one track. `remark` ends the finding's message, where the section has several tracks."""

    leader: int
    follower: int
    severity: Severity
    remark: str


class RunningTracks(NamedTuple):
    """For each hop, the tracks `available` to it, the one `stated` for it or 0, and the one that it has `taken`."""

    available: Ints
    stated: Ints
    taken: Ints
    undecided: set[int]

    def judge(self, moves: Movements, hops: Sequence[int], *, is_certain: bool) -> tuple[Severity, str]:
        """The severity of a conflict between hops on one track, and what its message says of the other tracks."""
        level = Severity.ERROR if is_certain and not moves.inferred else Severity.WARNING
        count = self.available[hops[0]]
        if count == 1:
            return level, ""
        if all(self.stated[hop] for hop in hops):
            return level, f" ({'both' if len(hops) == 2 else 'all'} are on track {self.taken[hops[0]]})"
        if self.undecided.isdisjoint(hops):
            return level, f" (no choice among the {count} tracks avoids a conflict)"
        return Severity.WARNING, f" (a long search found no choice among the {count} tracks that avoids a conflict)"


# Four rules need one choice. It depends on the times, so a retimed copy of the movements must not inherit it.
_chosen: WeakKeyDictionary[Movements, RunningTracks] = WeakKeyDictionary()


def running_tracks(moves: Movements) -> RunningTracks:
    if moves not in _chosen:
        _chosen[moves] = _choose_tracks(moves)
    return _chosen[moves]


def on_one_track(moves: Movements, conflicts: Conflicts) -> Iterator[SharedTrack]:
    """The conflicts that the section's other tracks do not resolve."""
    tracks = running_tracks(moves)
    is_shared = tracks.taken[conflicts.leaders] == tracks.taken[conflicts.followers]
    for leader, follower, is_certain in zip(*(column[is_shared].tolist() for column in conflicts), strict=True):
        yield SharedTrack(leader, follower, *tracks.judge(moves, (leader, follower), is_certain=is_certain))


def check_stated_tracks(moves: Movements) -> Iterator[Finding]:
    track, count = moves.timetable.track, track_counts(moves)
    for hop in np.flatnonzero(~moves.is_last & (track > count)).tolist():
        train, place = moves.train_name(hop), moves.section_name(hop)
        message = f"{train} runs {place} on track {track[hop]}; it has {count[hop]} in that direction"
        yield finding_in(moves, "tracks", hop, message, required=int(count[hop]), actual=int(track[hop]))


def track_counts(moves: Movements) -> Ints:
    """The running tracks of each hop's section."""
    if not moves.network.has_parallel_tracks:
        return np.ones_like(moves.link)
    return np.array([moves.network.running_tracks(*link) for link in moves.links] + [1])[moves.link]


def _choose_tracks(moves: Movements) -> RunningTracks:
    count, track = track_counts(moves), moves.timetable.track
    # Any portion may state the track of a coupled train. A track that does not exist has a finding of its own.
    stated = np.zeros_like(track)
    stating = np.flatnonzero((track > 0) & (track <= count))
    np.maximum.at(stated, moves.linked.runs_with[stating], track[stating])
    tracks = RunningTracks(count, stated, taken=np.maximum(stated, 1), undecided=set())
    hops = moves.leading_hops[count[moves.leading_hops] > 1]
    if len(hops):
        kinds = too_close(moves, hops, ENTRY), too_close(moves, hops, EXIT), changing_order(moves, hops)
        conflicts = Conflicts(*(np.concatenate(columns) for columns in zip(*kinds, strict=True)))
        _avoid_conflicts(moves, tracks, conflicts)
        if crowds := crowds_in_sections(moves, hops):
            _keep_blocks(moves, tracks, conflicts, crowds)
    return tracks


def _avoid_conflicts(moves: Movements, tracks: RunningTracks, conflicts: Conflicts) -> None:
    count, stated = tracks.available, tracks.stated
    pairs = np.column_stack([conflicts.leaders, conflicts.followers])
    involved = np.unique(pairs)
    involved = involved[np.argsort(moves.departure[involved], kind="stable")].tolist()
    options = {hop: range(1, count[hop] + 1) for hop in involved if not stated[hop]}
    kept = {hop: int(stated[hop]) for hop in involved if stated[hop]}
    every, certain = pairs.tolist(), pairs[conflicts.is_certain].tolist()
    choice = choose(options, every, kept)
    taken = kept | choice.taken
    if len(choice.taken) < len(options):
        rivals, certain_rivals = rivals_in(every), rivals_in(certain)
        knot = _knot(rivals, options, [hop for hop in options if hop not in taken])
        if len(certain) < len(every):
            # A choice with warnings only is better than one with an error.
            choice = choose({hop: options[hop] for hop in options if hop in knot}, certain, kept)
            taken = {hop: number for hop, number in taken.items() if hop not in knot} | choice.taken
        # Each goes where it meets the fewest: first those without a track, then the others unless that is an error.
        for hop in sorted(knot, key=lambda hop: (hop in taken, hop)):
            errors = Counter(taken.get(rival) for rival in certain_rivals[hop])
            meetings = Counter(taken.get(rival) for rival in rivals[hop])
            best = min((errors[number], meetings[number], number) for number in options[hop])[-1]
            if hop not in taken or not errors[best]:
                taken[hop] = best
    tracks.taken[list(taken)] = list(taken.values())
    tracks.undecided.update(choice.undecided)


def _keep_blocks(moves: Movements, tracks: RunningTracks, conflicts: Conflicts, crowds: Sequence[SectionCrowd]) -> None:
    """Choose again where a track has more trains than blocks, and bring back no conflict that was avoided."""
    count = tracks.available
    hops = moves.leading_hops[np.isin(moves.link[moves.leading_hops], [moves.link[crowd.hops[0]] for crowd in crowds])]
    pairs = np.column_stack([conflicts.leaders, conflicts.followers])
    is_avoided = np.isin(conflicts.leaders, hops) & (
        tracks.taken[conflicts.leaders] != tracks.taken[conflicts.followers]
    )
    # Each of the others is too many whatever is chosen.
    crowds = [crowd for crowd in crowds if len(crowd.hops) <= crowd.blocks * count[crowd.hops[0]]]
    # A choice with warnings only is better than one with an error.
    by_priority = [
        *(crowd for crowd in crowds if are_timed(moves, crowd.hops)),
        *(SectionCrowd(pair, blocks=1) for pair in pairs[is_avoided & ~conflicts.is_certain].tolist()),
        *(crowd for crowd in crowds if not are_timed(moves, crowd.hops)),
    ]
    quotas = (
        Quota(dict.fromkeys(crowd.hops, track), crowd.blocks)
        for crowd in by_priority
        for track in range(1, count[crowd.hops[0]] + 1)
    )
    options = {hop: range(1, count[hop] + 1) for hop in hops[tracks.stated[hops] == 0].tolist()}
    taken = dict(zip(hops.tolist(), tracks.taken[hops].tolist(), strict=True))
    tracks.undecided.update(keep_quotas(options, pairs[is_avoided & conflicts.is_certain].tolist(), taken, quotas))
    tracks.taken[hops] = list(taken.values())


def _knot(rivals: Rivals, blank: Container[int], hops: Sequence[int]) -> set[int]:
    """These hops, and those with a blank track whose choice bears on theirs, directly or not."""
    knot, waiting = set(hops), list(hops)
    while waiting:
        new = [rival for rival in rivals[waiting.pop()] if rival in blank and rival not in knot]
        knot.update(new)
        waiting += new
    return knot
