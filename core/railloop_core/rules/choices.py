"""Whether each train can be given a track or a platform that no train in its way has: list colouring."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

# In CP-SAT's deterministic seconds, for one crowd of trains, so that a case gets the same verdict on every machine.
_SEARCH_LIMIT = 20.0

Options = Mapping[int, Sequence[int]]
Rivals = Mapping[int, Collection[int]]


@dataclass
class Choice:
    """`taken` has the option of each claimant that got one, and no two rivals have the same.

    `crowded` holds all claimants of each crowd in which some got none. For those also `undecided`, the search ended
    before it had proved that no choice works.
    """

    taken: dict[int, int] = field(default_factory=dict)
    crowded: set[int] = field(default_factory=set)
    undecided: set[int] = field(default_factory=set)


def rivals_in(groups: Iterable[Sequence[int]]) -> dict[int, set[int]]:
    """For each claimant, the others that share a group with it."""
    rivals: dict[int, set[int]] = defaultdict(set)
    for group in groups:
        for claimant in group:
            rivals[claimant].update(group)
    for claimant, others in rivals.items():
        others.discard(claimant)
    return rivals


def choose(options: Options, groups: Iterable[Sequence[int]], stated: Mapping[int, int]) -> Choice:
    """Give as many claimants as possible one of their `options`, with none used twice in a group.

    The claimants in `stated` keep what they have, whether or not that conflicts, and are not in the answer.
    """
    groups = list(groups)
    everyone = rivals_in(groups)
    free = {}
    for claimant, own in options.items():
        used = {stated[rival] for rival in everyone[claimant] if rival in stated}
        free[claimant] = [option for option in own if option not in used]
    rivals = {claimant: everyone[claimant] & options.keys() for claimant in options}
    choice = Choice(first_fit(free, rivals))
    if len(choice.taken) == len(options):
        return choice
    groups_of = defaultdict(list)
    for group in groups:
        blank = [claimant for claimant in group if claimant in options]
        if len(blank) > 1:
            groups_of[blank[0]].append(blank)
    for crowd in _crowds(rivals):
        if all(claimant in choice.taken for claimant in crowd):
            continue
        taken = {claimant: choice.taken.pop(claimant) for claimant in crowd if claimant in choice.taken}
        is_proved = True
        if len(taken) < sum(bool(free[claimant]) for claimant in crowd):
            own_groups = [group for claimant in crowd for group in groups_of[claimant]]
            taken, is_proved = _search({claimant: free[claimant] for claimant in crowd}, own_groups, taken)
        choice.taken.update(taken)
        if len(taken) < len(crowd):
            choice.crowded.update(crowd)
            choice.undecided.update(() if is_proved else crowd)
    return choice


def first_fit(options: Options, rivals: Rivals) -> dict[int, int]:
    """Whoever has the fewest options left takes the first of them (DSATUR), and in the order of `options` on a tie."""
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
        taken[claimant] = own[0]
        for rival in rivals[claimant]:
            if own[0] in left.get(rival, ()):
                left[rival].remove(own[0])
                heapq.heappush(queue, (len(left[rival]), rank[rival], rival))
    return taken


def _crowds(rivals: Rivals) -> Iterator[list[int]]:
    """The claimants that are rivals, directly or not. One crowd's choice does not touch another's."""
    seen = set()
    for start in rivals:
        if start in seen:
            continue
        seen.add(start)
        crowd = [start]
        for claimant in crowd:
            new = sorted(rival for rival in rivals[claimant] if rival not in seen)
            seen.update(new)
            crowd += new
        yield crowd


def _search(options: Options, groups: Iterable[Sequence[int]], known: dict[int, int]) -> tuple[dict[int, int], bool]:
    """The best choice found, and whether it is proved that not all can be served."""
    # Imported here: it takes longer to load than most cases take to check, and few need it.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes = {claimant: {option: model.new_bool_var("") for option in own} for claimant, own in options.items()}
    for claimant, own in takes.items():
        model.add_at_most_one(own.values())
        for option, literal in own.items():
            model.add_hint(literal, known.get(claimant) == option)
    for group in groups:
        for option in sorted({option for claimant in group for option in options[claimant]}):
            model.add_at_most_one(takes[claimant][option] for claimant in group if option in takes[claimant])
    model.maximize(sum(literal for own in takes.values() for literal in own.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = _SEARCH_LIMIT
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return known, False
    found = {
        claimant: option for claimant, own in takes.items() for option, literal in own.items() if solver.value(literal)
    }
    return max(found, known, key=len), solver.best_objective_bound < len(options) - 0.5
