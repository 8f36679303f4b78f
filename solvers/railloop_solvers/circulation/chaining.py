"""From legs to rotas that keep every limit: first with none, and then with those that turn out to matter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Final, NamedTuple

import numpy as np

from railloop_core.budget import Budget
from railloop_core.model.case import Case
from railloop_core.results import Finding
from railloop_core.track.choice import with_choices
from railloop_core.track.turns import limits_turns
from railloop_solvers.circulation.flow import solve_by_flow
from railloop_solvers.circulation.legs import Legs, Rota, Score
from railloop_solvers.circulation.pieces import exchangeable_pieces, linked_trips
from railloop_solvers.circulation.problem import Chain, CirculationProblem, Formed, Limited, fits_the_fleet
from railloop_solvers.verdict import findings_of

STATION_RULES = ("tracks", "platform", "sidings", "single_track", "junction")


class Shares:
    """The share of the time that is left which each step of a circulation may take."""

    # The circulation without limits, and within it the program that may lengthen trains.
    UNLIMITED: Final = 0.8
    FREE_LENGTHS: Final = 0.8
    # The lengths of trains that empty runs start from.
    LENGTHS_BEFORE_EMPTY_RUNS: Final = 0.3
    # Programs that keep to the fleet; to stations, with single units or fixed lengths or neither; to sidings alone.
    IN_FLEET: Final = 0.5
    SINGLE_UNITS: Final = 0.6
    FIXED_LENGTHS: Final = 0.4
    AT_STATIONS: Final = 0.5
    ONLY_SIDINGS: Final = 0.3
    # A search for max_spread and max_km that a further one may follow.
    LIMIT_SEARCH: Final = 0.5


SearchMethod = Callable[[CirculationProblem, list[Chain], Budget], Limited]


class LimitSearch(NamedTuple):
    """A way to keep max_spread and max_km, given the flow's chains. One that `always` runs replaces them in any case."""

    run: SearchMethod
    always: bool = False


@dataclass(frozen=True)
class Candidate:
    """A circulation in its case, and what is wrong at the stations where it has a say."""

    case: Case
    rotas: list[Rota]
    score: Score
    faults: list[Finding]

    @property
    def is_valid(self) -> bool:
        """A lack of platforms may be the timetable's fault, but the circulation answers for sidings."""
        return all(fault.rule != "sidings" for fault in self.faults)

    @property
    def rank(self) -> tuple[bool, int, Score]:
        return not self.is_valid, len(self.faults), self.score


def unlimited(legs: Legs, budget: Budget) -> Formed:
    """The best rotas if fleets, platforms, sidings and a unit's day had no limits."""
    if legs.are_single:
        problem = linked_trips(legs)
        rotas = problem.rotas(solve_by_flow(problem))
        return Formed(rotas, bound=legs.score(rotas))
    formed = _by_program(legs, budget.part(Shares.FREE_LENGTHS))
    if formed.bound is None or (formed.rotas and legs.score(formed.rotas) == formed.bound):
        return formed
    # A search that was cut short may have done worse than trains with no spare unit, which are far easier to chain.
    shortest = _by_program(legs.with_lengths(np.clip(legs.wanted, legs.least, legs.most)), budget)
    return replace(formed, rotas=min(filter(None, (formed.rotas, shortest.rotas)), key=legs.score, default=None))


def _by_program(legs: Legs, budget: Budget, watched: frozenset[int] = frozenset(), **options: Any) -> Formed:
    # Imported here, since the solver's library is slow to load.
    from railloop_solvers.circulation.formations import FormationProgram

    return FormationProgram(legs, watched, **options).solve(budget.part(essential=True))


class Chaining:
    """Watches each station at which a circulation lacks room, and chains again until there is no further one.

    No circulation scores less than `bound`, and none without faults at its stations less than `faultless_bound`.
    `is_impossible` says that there is proved to be none of the first kind. Some were left out if a program
    `has_simple_stays` for trains of several units, or a search `has_fixed_pieces`.
    """

    def __init__(self, legs: Legs, free: Formed, search: LimitSearch, budget: Budget) -> None:
        assert free.rotas and free.bound is not None
        self._legs, self._free, self._search, self._budget = legs, free, search, budget
        self.bound = self.faultless_bound = free.bound
        self.is_impossible = self.has_simple_stays = self.has_fixed_pieces = False
        self.watched: frozenset[int] = frozenset()
        self.stabling_faults: list[Finding] = []
        self._candidates: list[Candidate] = []
        self._has_searched_freely = False

    def best(self) -> Candidate | None:
        """With the fewest faults, and then the least score. Its named platforms are filled in."""
        legs, formed = self._legs, self._free
        if not fits_the_fleet(legs, formed.rotas or []):
            formed = _by_program(legs, self._budget.part(Shares.IN_FLEET), in_fleet=True)
        within_fleet = formed
        while formed.rotas and (crowded := self._try(formed)) and not self._budget.stopped:
            self.watched |= crowded
            formed = self._at_stations(formed.rotas)
        is_settled = any(not found.faults and found.score <= self.faultless_bound for found in self._candidates)
        if not (is_settled or self.is_impossible or self._has_searched_freely):
            self._keep(self._within_limits(within_fleet, frozenset(), self._budget))
        best = min(self._candidates, key=lambda found: found.rank, default=None)
        return replace(best, case=_with_platforms(best.case, legs)) if best and legs.case.platforms else best

    def _at_stations(self, rotas: list[Rota]) -> Formed:
        legs, budget = self._legs, self._budget
        if legs.are_single:
            formed = _by_program(
                legs, budget.part(Shares.SINGLE_UNITS), self.watched, settled=self._free.rotas, in_fleet=True
            )
            self._take_bound(formed)
            return formed
        # Keeping the trains' lengths makes a far smaller program, whose answer often cannot be bettered.
        fixed = _by_program(
            legs.with_lengths(legs.lengths(rotas)), budget.part(Shares.FIXED_LENGTHS), self.watched, in_fleet=True
        )
        first = self._judged(fixed.rotas) if fixed.rotas else None
        if first and not first.faults and first.score <= self.faultless_bound:
            return fixed
        formed = _by_program(legs, budget.part(Shares.AT_STATIONS), self.watched, in_fleet=True)
        self._take_bound(formed)
        if not formed.is_exact and self.stabling_faults:
            self._take_bound(
                _by_program(legs, budget.part(Shares.ONLY_SIDINGS), self.watched, in_fleet=True, only_sidings=True)
            )
        return fixed if first and (not formed.rotas or first.rank <= self._judged(formed.rotas).rank) else formed

    def _take_bound(self, formed: Formed) -> None:
        if not formed.is_exact:
            self.has_simple_stays = True
        elif formed.bound is None:
            self.is_impossible = True
        else:
            self.faultless_bound = max(self.faultless_bound, formed.bound)

    def _try(self, formed: Formed) -> frozenset[int]:
        """Returns the stations that lack room and are not watched yet."""
        assert formed.rotas
        found: Candidate | None = self._judged(formed.rotas)
        if self._needs_search(formed.rotas):
            if crowded := self._crowded(found):
                return crowded
            share = self._budget.part(Shares.LIMIT_SEARCH) if self.watched else self._budget
            found = self._within_limits(formed, self.watched, share)
        self._keep(found)
        return self._crowded(found)

    def _keep(self, found: Candidate | None) -> None:
        if found and found.is_valid:
            self._candidates.append(found)

    def _crowded(self, found: Candidate | None) -> frozenset[int]:
        index = self._legs.moves.network.index
        return frozenset(index[fault.place] for fault in (found.faults if found else ())) - self.watched

    def _needs_search(self, rotas: list[Rota]) -> bool:
        settings = self._legs.case.settings.circulation
        if self._search.always or (settings.max_spread is None and settings.max_km is None):
            return self._search.always
        return not CirculationProblem.of(self._legs, rotas).keeps_limits([[unit] for unit in range(len(rotas))])

    def _within_limits(self, formed: Formed, watched: frozenset[int], budget: Budget) -> Candidate | None:
        legs = self._legs
        self._has_searched_freely |= not watched
        if not formed.rotas or not self._needs_search(formed.rotas):
            return None
        is_whole = legs.are_single and not watched
        problem = (
            linked_trips(legs) if is_whole else exchangeable_pieces(legs, formed.rotas, watched, formed.platform_after)
        )
        # What a search proves of some pieces is no bound, and is not reported as one.
        own = budget if is_whole else budget.quiet()
        limited = self._search.run(problem, solve_by_flow(problem), own)
        if is_whole:
            self.is_impossible |= limited.least_units > problem.most_units
            bound = self.bound._replace(units=limited.least_units, layover=math.ceil(limited.bound - 1e-4))
            self.bound, self.faultless_bound = max(self.bound, bound), max(self.faultless_bound, bound)
        else:
            self.has_fixed_pieces = True
        return self._judged(problem.rotas(limited.chains)) if limited.chains else None

    def _judged(self, rotas: list[Rota]) -> Candidate:
        legs = self._legs
        case = replace(legs.case, circulation=legs.units(rotas))
        found = Candidate(case, rotas, legs.score(rotas), station_faults(case, legs))
        self.stabling_faults = self.stabling_faults or [fault for fault in found.faults if fault.rule == "sidings"]
        return found


def station_faults(case: Case, legs: Legs) -> list[Finding]:
    """The conflicts and the lack of room at the stations where turns or train lengths can make a difference."""
    network, named = legs.moves.network, legs.moves.network.platforms
    stations = np.unique([*legs.origin, *legs.destination, *(() if legs.are_single else named)])
    places = {network.names[code] for code in stations[limits_turns(case)[stations]]}
    if not places:
        return []
    if named:
        # The question is whether any choice of platforms works, since they are chosen again.
        moves = legs.moves
        blank = np.where(moves.at_named_platforms & (moves.stops | moves.at_loop), "", legs.timetable.platform)
        case = replace(case, timetable=replace(legs.timetable, platform=blank))
    faults = (fault for fault in findings_of(case, STATION_RULES) if fault.place in places)
    return [fault for fault in faults if fault.rule != "single_track" or network.is_halt(network.index[fault.place])]


def _with_platforms(case: Case, legs: Legs) -> Case:
    """A turning unit keeps its platform, so named platforms are chosen again for each circulation."""
    platform = np.where(legs.moves.at_named_platforms, with_choices(case).platform, legs.timetable.platform)
    return replace(case, timetable=replace(legs.timetable, platform=platform))
