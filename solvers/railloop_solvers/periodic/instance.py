"""A timetable for an event-activity network that is given, as TimPassLib's are."""

from collections.abc import Iterator

import numpy as np

from railloop_core.arrays import Ints, offsets_of
from railloop_core.budget import Budget
from railloop_core.model.periodic_instance import CHANGE_KIND, ON_BOARD_KINDS, PeriodicInstance
from railloop_core.results import PeriodicTimetable, Status
from railloop_core.track.tables import new_table
from railloop_solvers.periodic.epochs import LONG, SHORT, Epochs
from railloop_solvers.periodic.exact import PeriodicModel, minimise_journeys
from railloop_solvers.periodic.network import EventActivity, EventNetwork, contracted, groups_of
from railloop_solvers.periodic.routing import ARC, FLOW, VERTEX, Passengers
from railloop_solvers.periodic.search import PeriodicSearch, PricedTimes
from railloop_solvers.search.annealing import Annealer
from railloop_solvers.verdict import judged_periodic, out_of_time

# CP-SAT tries for a proof where arcs times destinations are no more than this,
_LARGEST_EXACT = 1500
# for so many deterministic seconds, and within this share of the budget.
_EXACT_EFFORT = 5.0
_EXACT_SHARE = 0.5


def solve_instance(instance: PeriodicInstance, budget: Budget) -> PeriodicTimetable:
    """Epochs of growing length, until the time is up, the best is proved, or longer ones gain nothing."""
    network = network_of_instance(instance)
    passengers = _passengers(instance, network)
    search = PeriodicSearch(network, passengers, grain=max(1, instance.period // 30))
    bound = search.lower_bound()
    epochs = Epochs(search, network, bound, budget)
    epochs.run(SHORT.steps)
    if epochs.best.conflict:
        status, times, _ = PeriodicModel(network).solve(budget, effort=np.inf)
        if times is None:
            return _without_timetable(instance, status, budget)
        epochs.best = search.judged(times)[0]
    epochs.best, bound = _proved(search, network, passengers, epochs.best, bound, budget)
    budget.improved(epochs.best.cost, bound)
    annealer = Annealer(LONG, budget)
    for steps in annealer.coolings():
        if budget.expired or epochs.best.cost <= bound:
            break
        before = epochs.best
        epochs.run(steps)
        if epochs.best is not before:
            annealer.note_gain()
        budget.improved(epochs.best.cost, bound)
    return judged_periodic(instance, _event_times(instance, network, epochs.best.times), bound, budget)


def _proved(
    search: PeriodicSearch,
    network: EventNetwork,
    passengers: Passengers,
    best: PricedTimes,
    bound: float,
    budget: Budget,
) -> tuple[PricedTimes, float]:
    """The best timetable and the bound, after CP-SAT has had its turn at a small instance."""
    size = len(passengers.arcs) * np.count_nonzero(np.diff(passengers.first_flow))
    if best.cost <= bound or size > _LARGEST_EXACT or (passengers.flows.passengers % 1).any():
        return best, bound
    model = PeriodicModel(network)
    minimise_journeys(model, passengers)
    model.start_from(best.times)
    outcome = model.solve(budget.part(_EXACT_SHARE), _EXACT_EFFORT)
    if outcome.times is not None and (found := search.judged(outcome.times)[0]).beats(best):
        best = found
    return best, max(bound, outcome.bound)


def _without_timetable(instance: PeriodicInstance, status: Status, budget: Budget) -> PeriodicTimetable:
    reasons = (
        ("no times keep the bounds of all activities",) if status is Status.INFEASIBLE else out_of_time(budget).reasons
    )
    return PeriodicTimetable(status, {}, None, None, budget.elapsed, reasons, instance.notices)


def _event_times(instance: PeriodicInstance, network: EventNetwork, times: Ints) -> dict[str, int]:
    of_events = (times[network.node] + network.offset)[:-1] % instance.period
    return dict(zip(instance.events, of_events.tolist(), strict=True))


def _activities(instance: PeriodicInstance) -> Iterator[EventActivity]:
    number = {name: place for place, name in enumerate(instance.events)}
    for activity in instance.activities:
        yield EventActivity(
            number[activity.tail],
            number[activity.head],
            lower=activity.lower,
            upper=activity.upper,
            period=instance.period,
            is_on_board=activity.kind in ON_BOARD_KINDS,
        )


def network_of_instance(instance: PeriodicInstance) -> EventNetwork:
    return contracted([instance.period] * len(instance.events), list(_activities(instance)))


def _passengers(instance: PeriodicInstance, network: EventNetwork) -> Passengers:
    events = list(instance.events.values())
    place = {stop: number for number, stop in enumerate(dict.fromkeys(event.stop for event in events))}
    departures: list[list[int]] = [[] for _ in place]
    arrivals: list[list[int]] = [[] for _ in place]
    for number, event in enumerate(events):
        (departures if event.is_departure else arrivals)[place[event.stop]].append(number)
    arcs = sorted(
        (activity.head, activity.tail, number, activity.lower, instance.change_penalty * (given.kind == CHANGE_KIND), 1)
        for number, (activity, given) in enumerate(zip(_activities(instance), instance.activities, strict=True))
        if given.kind in (*ON_BOARD_KINDS, CHANGE_KIND)
    )
    flows = sorted(
        (place[destination], place[origin], riders)
        for (origin, destination), riders in instance.demand.items()
        if origin in place and destination in place
    )
    heads, destinations = (np.array([row[0] for row in rows], dtype=np.int64) for rows in (arcs, flows))
    period = instance.period
    return Passengers(
        vertices=new_table(VERTEX, len(events), node=network.node[:-1], offset=network.offset[:-1], cycle=period),
        arcs=np.array([arc[1:] for arc in arcs], dtype=ARC).view(np.recarray),
        first_arc=offsets_of(np.bincount(heads, minlength=len(events))),
        flows=np.array([flow[1:] for flow in flows], dtype=FLOW).view(np.recarray),
        first_flow=offsets_of(np.bincount(destinations, minlength=len(place))),
        departures=groups_of(departures),
        arrivals=groups_of(arrivals),
        spacing=groups_of([]),
        waiting=0.0,
    )
