"""Whether each train can be given a track or a platform that no train in its way has: list colouring.

A greedy choice serves most claimants. For each of the others, a growing neighbourhood is searched exactly, until it
either makes room or proves that there is none. The work therefore grows with the trains, and not with their square.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

# In CP-SAT's deterministic seconds, so that a case gets the same verdict on every machine.
_LIMIT_OF_ONE_SEARCH = 2.0
_LIMIT_OF_ALL_SEARCHES = 30.0

Options = Mapping[int, Sequence[int]]
Rivals = Mapping[int, Collection[int]]


@dataclass(frozen=True)
class Choice:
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


def choose(options: Options, groups: Sequence[Sequence[int]], stated: Mapping[int, int]) -> Choice:
    """Give claimants one of their `options`, with none used twice in a group.

    The claimants in `stated` keep what they have, whether or not that conflicts, and are not in the answer.
    """
    everyone = rivals_in(groups)
    free = {}
    for claimant, own in options.items():
        used = {stated[rival] for rival in everyone[claimant] if rival in stated}
        free[claimant] = [option for option in own if option not in used]
    rivals = {claimant: {rival for rival in everyone[claimant] if rival in options} for claimant in options}
    choice = Choice(first_fit(free, rivals, spare_rivals=True), undecided=set())
    left_out = [claimant for claimant in options if claimant not in choice.taken and free[claimant]]
    if left_out:
        search = _Search(free, groups, rivals, choice.taken)
        for claimant in left_out:
            try:
                search.make_room(claimant)
            except _UndecidedError:
                choice.undecided.add(claimant)
    return choice


def first_fit(options: Options, rivals: Rivals, *, spare_rivals: bool = False) -> dict[int, int]:
    """Whoever has the fewest options left chooses next (DSATUR), and in the order of `options` on a tie.

    It takes its first option or, with `spare_rivals`, the one that the fewest of its rivals could still use.
    """
    left = {claimant: list(own) for claimant, own in options.items()}
    rank = {claimant: place for place, claimant in enumerate(options)}
    queue = [(len(own), rank[claimant], claimant) for claimant, own in left.items()]
    heapq.heapify(queue)
    taken = {}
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
            if option in left[rival]:
                left[rival].remove(option)
                heapq.heappush(queue, (len(left[rival]), rank[rival], rival))
    return taken


class _Search:
    """Changes `taken` so that it serves more claimants, and never fewer."""

    def __init__(
        self, options: Options, groups: Iterable[Sequence[int]], rivals: Rivals, taken: dict[int, int]
    ) -> None:
        self._options, self._rivals, self._taken = options, rivals, taken
        self._groups_of: dict[int, list[Sequence[int]]] = defaultdict(list)
        for group in groups:
            for claimant in group:
                self._groups_of[claimant].append(group)
        self._seconds_left = _LIMIT_OF_ALL_SEARCHES

    def make_room(self, claimant: int) -> None:
        """Serve it, unless that is impossible while all others stay served."""
        if self._is_outnumbered(claimant):
            return
        near, steps = {claimant}, 1
        while True:
            for _ in range(steps):
                near |= {rival for member in near for rival in self._rivals[member] if rival in self._taken}
            fenced = {member: self._options_beside(member, near) for member in sorted(near)}
            found = self._solve(fenced)
            if found:
                self._taken.update(found)
                return
            # What cannot be done even if those further away gave way cannot be done at all.
            unfenced = {member: self._options[member] for member in fenced}
            if unfenced == fenced or not self._solve(unfenced):
                return
            steps *= 2

    def _is_outnumbered(self, claimant: int) -> bool:
        for group in self._groups_of[claimant]:
            members = [member for member in group if member in self._taken or member == claimant]
            if len(members) > len({option for member in members for option in self._options[member]}):
                return True
        return False

    def _options_beside(self, member: int, near: Collection[int]) -> Sequence[int]:
        """Those that are left to it if everyone outside the neighbourhood stays put."""
        used = {self._taken.get(rival) for rival in self._rivals[member] if rival not in near}
        return [option for option in self._options[member] if option not in used]

    def _solve(self, options: Options) -> dict[int, int] | None:
        """A choice that serves all of these claimants, or None if there is none."""
        found = first_fit(options, self._rivals, spare_rivals=True)
        if len(found) == len(options):
            return found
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
