"""platform: each train stands at a platform that fits it, and that no other train holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from railloop_core.clock import format_time
from railloop_core.model.infrastructure import Platform
from railloop_core.model.movements import Movements
from railloop_core.results import Finding, Severity
from railloop_core.rules.choices import Quota, choose, keep_quotas
from railloop_core.rules.pairs import meeting_pairs
from railloop_core.rules.reporting import Mismatch, finding_at, severity
from railloop_core.rules.stays import PlatformStays, gather_stays, stays_of


@dataclass
class _Need:
    """What one stay asks of its platform. `stated` has the names that its calls give, each with the first such call."""

    neighbours: set[str] = field(default_factory=set)
    length: int = 0
    stated: dict[str, int] = field(default_factory=dict)

    def misfit(self, platform: Platform) -> str:
        """Why the platform will not do, or "" if it will."""
        if platform.neighbours and not self.neighbours <= set(platform.neighbours):
            return "does not connect to " + " or ".join(sorted(self.neighbours - set(platform.neighbours)))
        if platform.max_units is not None and self.length > platform.max_units:
            return f"holds {platform.max_units} of its {self.length} units"
        return ""


def check_platforms(moves: Movements) -> Iterator[Finding]:
    if moves.network.platforms:
        yield from _unknown_platforms(moves)
        yield from NamedPlatforms(moves).findings()
    if (moves.timetable.platform != "").any():
        yield from _unlisted_platforms(moves)


class NamedPlatforms:
    """The stays at stations with named platforms. `taken` has the place in its station's list of each one's platform."""

    def __init__(self, moves: Movements) -> None:
        self.moves = moves
        self.stays = stays = stays_of(moves)
        calls = stays.calls[moves.at_named_platforms[stays.calls]]
        self.calls = calls[np.lexsort((stays.start[calls], moves.station[calls]))]
        self._needs = self._gather_needs()
        self._options: dict[int, list[int]] = {}
        self._stated: dict[int, int] = {}
        for call, need in self._needs.items():
            platforms = self._platforms(call)
            stated = [place for place, platform in enumerate(platforms) if platform.name in need.stated]
            if stated:
                self._stated[call] = stated[0]
            elif not need.stated:
                self._options[call] = [place for place, platform in enumerate(platforms) if not need.misfit(platform)]
        holding = self.calls[stays.until[self.calls] > stays.start[self.calls]]
        holders, comers = meeting_pairs(holding, moves.station, stays.start, stays.until)
        self._already_there: dict[int, list[int]] = defaultdict(list)
        self._coming: dict[int, list[int]] = defaultdict(list)
        for holder, comer in zip(holders.tolist(), comers.tolist(), strict=True):
            self._already_there[comer].append(holder)
            self._coming[holder].append(comer)
        self._together = [[*there, comer] for comer, there in self._already_there.items()]
        choice = choose(self._options, self._together, self._stated)
        self.taken, self._undecided = self._stated | choice.taken, choice.undecided

    def keep(self, quotas: Iterable[Quota]) -> None:
        """Choose again where that keeps one of these too."""
        self._undecided |= keep_quotas(self._options, self._together, self.taken, quotas)

    def name_at(self, call: int) -> str:
        """The platform that a call's stay holds, or "" if it holds none."""
        place = self.taken.get(self.stays.lead[call])
        return "" if place is None else self._platforms(call)[place].name

    def is_chosen(self, call: int) -> bool:
        return self.stays.lead[call] in self._options and self.stays.lead[call] in self.taken

    def is_undecided(self, call: int) -> bool:
        return self.stays.lead[call] in self._undecided

    def take(self, call: int, name: str) -> tuple[int, int]:
        """The claimant and the option that stand for a call's use of a platform."""
        return int(self.stays.lead[call]), [platform.name for platform in self._platforms(call)].index(name)

    def _platforms(self, call: int) -> list[Platform]:
        return self.moves.network.platforms[self.moves.station[call]]

    def _gather_needs(self) -> dict[int, _Need]:
        moves, lead = self.moves, self.stays.lead
        needs = {call: _Need() for call in self.calls.tolist()}
        for call in np.flatnonzero(np.isin(lead, self.calls)).tolist():
            need = needs[lead[call]]
            if not moves.is_first[call]:
                need.neighbours.add(moves.station_name(call - 1))
            if not moves.is_last[call]:
                need.neighbours.add(moves.station_name(call + 1))
            need.length = max(need.length, int(moves.length[call]))
            if name := str(moves.timetable.platform[call]):
                need.stated.setdefault(name, call)
        return needs

    def findings(self) -> Iterator[Finding]:
        for call, need in self._needs.items():
            if len(need.stated) > 1:
                yield self._split_stay(need)
            if call in self._stated:
                yield from self._stated_faults(call, need)
            elif call in self._options and not self._options[call]:
                yield self._none_fits(call, need)
            elif call in self._options and call not in self.taken:
                yield self._none_free(call)

    def _split_stay(self, need: _Need) -> Finding:
        moves = self.moves
        (name, call), (other_name, other), *_ = need.stated.items()
        message = (
            f"{moves.train_name(call)} and {moves.train_name(other)} are one train at {moves.station_name(call)}, "
            f"but state platforms {name} and {other_name}"
        )
        return finding_at(moves, "platform", other, message, other=call, required=name, actual=other_name)

    def _stated_faults(self, call: int, need: _Need) -> Iterator[Finding]:
        moves, platform = self.moves, self._platforms(call)[self._stated[call]]
        if misfit := need.misfit(platform):
            message = (
                f"{moves.train_name(call)} stands at platform {platform.name} of {platform.station}, which {misfit}"
            )
            yield finding_at(moves, "platform", call, message, required="one that fits", actual=platform.name)
        for holder in self._already_there.get(call, ()):
            if self._stated.get(holder) == self._stated[call]:
                yield _both_at(moves, self.stays, holder, call, platform.name, severity(moves, holder, call))

    def _none_fits(self, call: int, need: _Need) -> Finding:
        moves = self.moves
        reasons = "; ".join(f"{platform.name} {need.misfit(platform)}" for platform in self._platforms(call))
        message = f"no platform of {moves.station_name(call)} fits {moves.train_name(call)}: {reasons}"
        return finding_at(moves, "platform", call, message, required="one that fits", actual="none")

    def _none_free(self, call: int) -> Finding:
        moves, platforms, options = self.moves, self._platforms(call), self._options[call]
        holders: dict[int, int] = {}
        for rival in (*self._already_there.get(call, ()), *self._coming.get(call, ())):
            if self.taken.get(rival) in options:
                holders.setdefault(self.taken[rival], rival)
        held = ", ".join(f"{platforms[place].name} by {moves.train_name(holders[place])}" for place in sorted(holders))
        is_undecided = self.is_undecided(call)
        verdict = "a long search found no choice that works" if is_undecided else "no other choice works"
        message = (
            f"{moves.train_name(call)} finds no free platform at {moves.station_name(call)}: "
            f"those that fit it are held ({held}), and {verdict}"
        )
        other = next(reversed(holders.values()), None)
        level = Severity.WARNING if is_undecided else severity(moves, call, *holders.values())
        figures = Mismatch(required=len(options), actual=len(options) + 1)
        return finding_at(moves, "platform", call, message, **figures, other=other, level=level)


def _unknown_platforms(moves: Movements) -> Iterator[Finding]:
    stated = moves.timetable.platform
    for call in np.flatnonzero(moves.at_named_platforms & (stated != "")).tolist():
        names = [platform.name for platform in moves.network.platforms[moves.station[call]]]
        if stated[call] not in names:
            place, known = moves.station_name(call), ", ".join(names)
            message = f"{moves.train_name(call)} states platform {stated[call]} at {place}, which has only {known}"
            yield finding_at(moves, "platform", call, message, required=known, actual=str(stated[call]))


def unlisted_stays(moves: Movements) -> PlatformStays:
    """The stays at stated platforms of stations that list none. A turn that changes platform is two stays."""
    stated = moves.timetable.platform
    names, platform = np.unique(stated, return_inverse=True)
    stay = np.unique(moves.stay * len(names) + platform, return_inverse=True)[1]
    return gather_stays(moves, stay, needs=(stated != "") & ~moves.at_named_platforms, least=1)


def _unlisted_platforms(moves: Movements) -> Iterator[Finding]:
    """Only warnings: nobody has said that such a platform holds one train at a time."""
    stated, stays = moves.timetable.platform, unlisted_stays(moves)
    names, platform = np.unique(stated, return_inverse=True)
    holders, comers = meeting_pairs(stays.calls, moves.station * len(names) + platform, stays.start, stays.until)
    for holder, comer in zip(holders.tolist(), comers.tolist(), strict=True):
        if moves.stay[holder] != moves.stay[comer]:
            yield _both_at(moves, stays, holder, comer, str(stated[comer]), Severity.WARNING)


def _both_at(
    moves: Movements, stays: PlatformStays, holder: int, comer: int, platform: str, level: Severity
) -> Finding:
    message = (
        f"{moves.train_name(comer)} is at platform {platform} of {moves.station_name(comer)}, "
        f"which {moves.train_name(holder)} holds until {format_time(int(stays.until[holder]))}"
    )
    return finding_at(moves, "platform", comer, message, other=holder, required=1, actual=2, level=level)
