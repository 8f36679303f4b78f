"""Whether each train can be given a track or a platform that no train in its way has: list colouring.

A greedy choice serves most claimants. For each of the others, a growing neighbourhood is searched exactly, until it
either makes room or proves that there is none. The work therefore grows with the trains, and not with their square.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

# In CP-SAT's deterministic seconds, so that a case gets the same verdict on every machine.
_LIMIT_OF_ONE_SEARCH = 2.0
_LIMIT_OF_ALL_SEARCHES = 30.0

Options = Mapping[int, Sequence[int]]
Rivals = Mapping[int, Collection[int]]


class Quota(NamedTuple):
    """At `most` so many of the claimants in `takes` have the option that it names for them."""

    takes: Mapping[int, int]
    most: int

    def room(self, taken: Mapping[int, int]) -> int:
        """How many more may. It is negative where the quota is exceeded."""
        return self.most - sum(taken.get(claimant) == option for claimant, option in self.takes.items())


@dataclass(frozen=True)
class Colouring:
    """`taken` has the option of each claimant that got one, and no two rivals have the same.

    It is proved that no other claimant can be served as well, except for those that are `undecided`.
    """

    taken: dict[int, int]
    undecided: set[int]


class _UndecidedError(Exception):
    """A search reached its limit."""


def rivals_in(groups: Iterable[Sequence[int]]) -> dict[int, set[int]]:
    """For each claimant, the others that share a group with it."""
    rivals: dict[int, set[int]] = defaultdict(set)
    for group in groups:
        for claimant in group:
            rivals[claimant].update(group)
    for claimant, others in rivals.items():
        others.discard(claimant)
    return rivals


def choose(options: Options, groups: Sequence[Sequence[int]], stated: Mapping[int, int]) -> Colouring:
    """Give claimants one of their `options`, with none used twice in a group.

    The claimants in `stated` keep what they have, whether or not that conflicts, and are not in the answer.
    """
    taken, undecided = dict(stated), set()
    search = _NeighbourhoodSearch(options, groups, taken)
    taken |= search.greedy(options, stated)
    for claimant in options:
        try:
            if claimant not in taken:
                search.serve(claimant)
        except _UndecidedError:
            undecided.add(claimant)
    return Colouring({claimant: option for claimant, option in taken.items() if claimant in options}, undecided)


def keep_quotas(
    options: Options, groups: Sequence[Sequence[int]], taken: dict[int, int], quotas: Iterable[Quota]
) -> set[int]:
    """Change what the claimants of `options` have `taken` so that it keeps the quotas too, and the groups as before.

    A quota is given up if it cannot be kept together with those before it. Returns the claimants of those for which
    that was not proved.
    """
    search, undecided = _NeighbourhoodSearch(options, groups, taken), set[int]()
    for quota in quotas:
        try:
            search.keep(quota)
        except _UndecidedError:
            undecided.update(quota.takes)
    return undecided


def first_fit(
    options: Options, rivals: Rivals, *, quotas_of: Mapping[int, Iterable[Quota]] = {}, spare_rivals: bool = False
) -> dict[int, int]:
    """Whoever has the fewest options left chooses next (DSATUR), and in the order of `options` on a tie.

    It takes its first option or, with `spare_rivals`, the one that the fewest of its rivals could still use.
    """
    left = {claimant: list(own) for claimant, own in options.items()}
    rank = {claimant: place for place, claimant in enumerate(options)}
    queue = [(len(own), rank[claimant], claimant) for claimant, own in left.items()]
    heapq.heapify(queue)

    def bar(claimant: int, option: int) -> None:
        if option in left[claimant]:
            left[claimant].remove(option)
            heapq.heappush(queue, (len(left[claimant]), rank[claimant], claimant))

    taken: dict[int, int] = {}
    while queue:
        claimant = heapq.heappop(queue)[-1]
        own = left.pop(claimant, None)
        if not own:
            continue
        waiting = [rival for rival in rivals[claimant] if rival in left]
        option = own[0]
        if spare_rivals:
            option = min(own, key=Counter(wanted for rival in waiting for wanted in left[rival]).__getitem__)
        taken[claimant] = option
        for rival in waiting:
            bar(rival, option)
        for quota in quotas_of.get(claimant, ()):
            for other in quota.takes.keys() & left.keys() if not quota.room(taken) else ():
                bar(other, quota.takes[other])
    return taken


class _NeighbourhoodSearch:
    """Changes what the claimants of `options` have `taken`, and leaves none of them without. All others stay put."""

    def __init__(self, options: Options, groups: Sequence[Sequence[int]], taken: dict[int, int]) -> None:
        self._rivals, self._taken = rivals_in(groups), taken
        self._options: dict[int, list[int]] = {}
        for claimant, own in options.items():
            used = {taken.get(rival) for rival in self._rivals[claimant] if rival not in options}
            self._options[claimant] = [option for option in own if option not in used]
        self._groups_of: dict[int, list[Sequence[int]]] = defaultdict(list)
        for group in groups:
            for claimant in group:
                self._groups_of[claimant].append(group)
        self._quotas_of: dict[int, list[Quota]] = defaultdict(list)
        self._seconds_left = _LIMIT_OF_ALL_SEARCHES

    def greedy(self, claimants: Iterable[int], fixed: Mapping[int, int]) -> dict[int, int]:
        """A choice for as many of the claimants as come easily, beside what is `fixed`."""
        options, quotas_of = self._beside(claimants, fixed)
        return first_fit(options, self._rivals, quotas_of=quotas_of, spare_rivals=True)

    def serve(self, claimant: int) -> None:
        """Serve it, unless that is impossible while all others stay served."""
        if not self._is_outnumbered(claimant):
            self._choose_again({claimant})

    def keep(self, quota: Quota) -> None:
        """Keep it from now on, unless that is impossible."""
        members = set(filter(self._may_move, quota.takes))
        stated = {other: self._taken[other] for other in quota.takes if other in self._taken and other not in members}
        if quota.room(stated) < 0:
            return
        for member in members:
            self._quotas_of[member].append(quota)
        try:
            if quota.room(self._taken) < 0:
                self._choose_again(members)
        finally:
            for member in members if quota.room(self._taken) < 0 else ():
                self._quotas_of[member].pop()

    def _may_move(self, claimant: int) -> bool:
        return claimant in self._options and claimant in self._taken

    def _around(self, near: set[int]) -> set[int]:
        """The others whose choice bears on that of these."""
        rivals = {rival for member in near for rival in self._rivals[member]}
        sharers = {other for member in near for quota in self._quotas_of[member] for other in quota.takes}
        return {other for other in (rivals | sharers) - near if other in self._taken}

    def _choose_again(self, near: set[int]) -> None:
        steps = 1
        while True:
            for _ in range(steps):
                near = near | set(filter(self._may_move, self._around(near)))
            fence = {other: self._taken[other] for other in self._around(near)}
            if found := self._solve(sorted(near), fence):
                self._taken.update(found)
                return
            # What cannot be done even if those further away gave way cannot be done at all.
            stated = {other: option for other, option in fence.items() if other not in self._options}
            if stated == fence or not self._solve(sorted(near), stated):
                return
            steps *= 2

    def _is_outnumbered(self, claimant: int) -> bool:
        for group in ([claimant], *self._groups_of[claimant]):
            members = {member for member in group if self._may_move(member) or member == claimant}
            if len(members) > len({option for member in members for option in self._options[member]}):
                return True
        return False

    def _beside(self, claimants: Iterable[int], fixed: Mapping[int, int]) -> tuple[Options, dict[int, list[Quota]]]:
        """What is left of each claimant's options and quotas beside what is `fixed`."""
        options, quotas_of = {}, {}
        for claimant in claimants:
            quotas = [Quota(quota.takes, quota.room(fixed)) for quota in self._quotas_of.get(claimant, ())]
            barred = {fixed.get(rival) for rival in self._rivals[claimant]}
            barred.update(quota.takes[claimant] for quota in quotas if not quota.most)
            options[claimant] = [option for option in self._options[claimant] if option not in barred]
            quotas_of[claimant] = quotas
        return options, quotas_of

    def _solve(self, claimants: Sequence[int], fixed: Mapping[int, int]) -> dict[int, int] | None:
        """A choice that serves all of these claimants beside what is `fixed`, or None if there is none."""
        found = self.greedy(claimants, fixed)
        if len(found) == len(claimants):
            return found
        options, quotas_of = self._beside(claimants, fixed)
        if not all(options.values()):
            return None
        if self._seconds_left <= 0:
            raise _UndecidedError
        # Imported here: it takes longer to load than most cases take to check, and few need it.
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        takes = {claimant: {option: model.new_bool_var("") for option in own} for claimant, own in options.items()}
        for own in takes.values():
            model.add_exactly_one(own.values())
        groups = {
            tuple(member for member in group if member in takes) for own in takes for group in self._groups_of[own]
        }
        for group in sorted(groups):
            for option in sorted({option for member in group for option in options[member]}):
                model.add_at_most_one(takes[member][option] for member in group if option in takes[member])
        quotas = {(tuple(quota.takes.items()), quota.most) for own in quotas_of.values() for quota in own}
        for named, most in sorted(quotas):
            model.add(sum(takes[member][option] for member, option in named if option in takes.get(member, ())) <= most)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.max_deterministic_time = _LIMIT_OF_ONE_SEARCH
        solver.parameters.catch_sigint_signal = False
        status = solver.solve(model)
        self._seconds_left -= solver.deterministic_time
        if status == cp_model.INFEASIBLE:
            return None
        if status == cp_model.UNKNOWN:
            raise _UndecidedError
        return {claimant: option for claimant, own in takes.items() for option in own if solver.value(own[option])}
