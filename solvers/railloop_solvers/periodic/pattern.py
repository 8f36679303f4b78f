"""The event-activity network of a case's runs. Its costs are in seconds of a seated passenger's ride."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.clock import MINUTE
from railloop_core.model.case import Case
from railloop_core.track.tables import NONE
from railloop_solvers.periodic.journeys import passengers_of
from railloop_solvers.periodic.network import EventActivity, EventNetwork, contracted, groups_of, quickest_times
from railloop_solvers.periodic.routing import Passengers
from railloop_solvers.periodic.runs import ServiceRun, pattern_step

# Units are counted on the day, where only the busiest hour shows. So that every period has a reason to save one,
# an interval of standing costs this share of a unit.
_IDLE_SHARE = 0.05
# A turn with no slack passes delays on. It costs this share of its trains' worth, and one with half an interval nothing.
_TIGHT_TURN_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Pattern:
    """`worth` has for each run what passengers lose with one of its trains."""

    runs: Sequence[ServiceRun]
    network: EventNetwork
    passengers: Passengers
    worth: Floats
    unit_cost: float
    is_symmetric: bool

    def first_times(self, random: np.random.Generator) -> Ints:
        """Node times from which a search can start."""
        network, times = self.network, quickest_times(self.network, random)
        for event, mirror in _mirrored_events(self.runs) if self.is_symmetric else ():
            times[network.node[mirror]] = -times[network.node[event]] - network.offset[event] - network.offset[mirror]
        return times


def pattern_of(case: Case, runs: Sequence[ServiceRun]) -> Pattern:
    costs, step = case.settings.simulation.cost, pattern_step(case)
    unit_cost, clock = costs.unit * MINUTE, runs[-1].last_event + 1
    activities = [activity for run in runs for activity in _on_board(run, costs.train_minute, unit_cost)]
    activities += [
        EventActivity(clock, run.first_event, lower=run.minutes[0], upper=run.minutes[1], period=run.every)
        for run in runs
        if run.minutes
    ]
    journeys = passengers_of(case, runs, step, activities)
    for number, run in enumerate(runs):
        if run.reverse != NONE and not run.service.is_ring:
            activities.append(_turn(run, runs[run.reverse], unit_cost, journeys.worth[number]))
    network = contracted([run.every for run in runs for _ in run.way.lower], activities, step)
    network = network._replace(groups=groups_of(list(_node_groups(runs, network))))
    if case.settings.services.symmetric:
        for event, mirror in _mirrored_events(runs):
            network.mirror[network.node[[event, mirror]]] = network.node[[mirror, event]]
    return Pattern(
        runs=runs,
        network=network,
        passengers=journeys.on(network),
        worth=journeys.worth,
        unit_cost=unit_cost,
        is_symmetric=case.settings.services.symmetric,
    )


def _idle_weight(run: ServiceRun, unit_cost: float) -> float:
    return _IDLE_SHARE * unit_cost / run.every


def _on_board(run: ServiceRun, train_minute: float, unit_cost: float) -> Iterator[EventActivity]:
    """One activity that leads to each event, so that it has the event's number. That of the first is a placeholder."""
    # Even where it costs nothing, no train stands for longer than it must.
    weight = max(train_minute, 0.01) * (run.end - run.start) / run.every + _idle_weight(run, unit_cost)
    for place, (lower, upper) in enumerate(zip(run.way.lower, run.way.upper, strict=True)):
        event = run.first_event + place
        activity = EventActivity(
            event - 1, event, lower=lower, upper=upper, period=run.every, weight=weight, is_on_board=True
        )
        if place:
            yield activity
        elif run.service.is_ring:
            upper = run.rules.max_dwell if _can_close_ring(run) else None
            yield replace(activity, tail=run.last_event, lower=run.least_layover, upper=upper, is_on_board=False)
        else:
            yield replace(activity, tail=event)


def _can_close_ring(run: ServiceRun) -> bool:
    """Whether dwells can make a round last a whole number of intervals. If not, trains end where they began, and turn."""
    spare = max(0, (run.rules.max_dwell or 0) - run.least_layover)
    spare += sum((upper or lower) - lower for lower, upper in zip(run.way.lower, run.way.upper, strict=True))
    return -(run.way.travel + run.least_layover) % run.every <= spare


def _turn(run: ServiceRun, reverse: ServiceRun, unit_cost: float, worth: float) -> EventActivity:
    trains = (run.end - run.start) / run.every
    return EventActivity(
        run.last_event,
        reverse.first_event,
        lower=run.least_layover,
        period=run.every,
        weight=_idle_weight(run, unit_cost),
        spread=_TIGHT_TURN_SHARE * worth * trains / (run.every / 2) ** 2,
    )


def _mirrored_events(runs: Sequence[ServiceRun]) -> Iterator[tuple[int, int]]:
    for run in runs:
        if run.is_outward and run.reverse != NONE:
            for place in range(len(run.way.lower)):
                yield run.first_event + place, runs[run.reverse].last_event - place


def _node_groups(runs: Sequence[ServiceRun], network: EventNetwork) -> Iterator[list[int]]:
    """All ways back. Then, for each run, its service, direction and period, and all that lies before or after it."""
    groups = [tuple(run for run in runs if not run.is_outward) or tuple(runs)]
    for run in runs:
        service = [other for other in runs if other.service.name == run.service.name]
        direction = [other for other in service if other.is_outward == run.is_outward]
        for among in (direction, service, runs):
            groups.append(tuple(among))
            groups.append(tuple(other for other in among if other.start < run.end and run.start < other.end))
            groups.append(tuple(other for other in among if other.start >= run.start))
            groups.append(tuple(other for other in among if other.end <= run.end))
    spans = [tuple((run.first_event, run.last_event + 1) for run in group) for group in groups]
    for group in (spans[0], *dict.fromkeys(spans[1:])):
        yield np.unique(np.concatenate([network.node[first:end] for first, end in group])).tolist()
