"""The constraints of resources in CP-SAT: gaps, capacities, closures and limits on overtaking."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from railloop_core.clock import DAY
from railloop_core.track.gaps import Gap, Holder, gap_between
from railloop_core.track.tables import NO_GAP, NONE, UNLIMITED, Role, Track, named_rows
from railloop_solvers.timetable.precedences import Condition, Moment, Precedences, is_ruled_out, negated


@dataclass(frozen=True)
class Use:
    """An occupation in the model. `row` is its row of the track model.

    `stops` has whether the train stops at its start and at its end, and `takes` whether it takes each resource.
    It holds that one if all conditions of `present` hold, and lasts `longest` at most.
    """

    row: Any
    start: Moment
    end: Moment
    longest: int
    stops: tuple[Condition, Condition]
    takes: Mapping[int, Condition]
    present: tuple[Condition, ...]


class _Order(NamedTuple):
    """Whether one event comes before another, and the least gap between them if it does and if it does not."""

    leads: Condition
    gap_leading: int
    gap_following: int


class _Rule(NamedTuple):
    """A precedence between two occupations, with the conditions on their stops under which it holds."""

    before: Moment
    after: Moment
    conditions: tuple[Condition, ...]


def _cases(stops: Condition) -> list[tuple[int, Condition]]:
    return [(int(stops), True)] if isinstance(stops, bool) else [(1, stops), (0, ~stops)]


def _gaps_by_stops(track: Track, leader: int, follower: int, is_opposed: bool) -> list[list[Gap]]:
    """Between two trains with these profiles, by whether the leader stops and then by whether the follower does."""
    leaders = [Holder(0, 0, leader + stops, leader + stops) for stops in (0, 1)]
    followers = [Holder(int(is_opposed), 1, follower + stops, follower + stops) for stops in (0, 1)]
    return [[Gap._make(map(int, gap_between(track.gaps, one, other))) for other in followers] for one in leaders]


class Sharing:
    def __init__(
        self, model: cp_model.CpModel, times: Precedences, track: Track, longest_stand: Mapping[int, int]
    ) -> None:
        """`longest_stand` has, by its arrival event, the most that each call may last."""
        self._model, self._times, self._reach = model, times, track.reach
        self._resources = named_rows(track.resources)
        self._gaps = cache(partial(_gaps_by_stops, track))
        self._longest_stand = longest_stand
        self._orders: dict[tuple[int, int], _Order] = {}
        self._never_overtaken: set[int] = set()

    def constrain(self, uses: Sequence[Use]) -> None:
        pools: dict[int, list[Use]] = {}
        for use in uses:
            if use.takes and not is_ruled_out(*use.present):
                pools.setdefault(self._resource_of(use).first_user, []).append(use)
        pairs: list[tuple[Use, Use]] = []
        overtaking_places = []
        for pool in pools.values():
            resource = self._resource_of(pool[0])
            if resource.limits_overtaking:
                overtaking_places.append(pool)
                self._never_overtaken.update(use.row.start for use in pool if not use.row.most_overtaken)
            elif resource.capacity == 0:
                self._keep_out_of_closure(pool, resource.closes, resource.closed_for)
            elif resource.capacity == 1:
                pairs += _near_pairs(pool, self._reach)
            else:
                self._keep_capacity(pool, resource.capacity)
        # Along the trains' ways, so that an order can carry on from one section into the next.
        for one, other in sorted(pairs, key=lambda pair: (pair[0].row.start, pair[1].row.start)):
            self._keep_apart(one, other)
        for pool in overtaking_places:
            self._limit_overtaking(pool)

    def _resource_of(self, use: Use) -> Any:
        return self._resources[next(iter(use.takes))]

    def _keep_out_of_closure(self, pool: Sequence[Use], closes: int, length: int) -> None:
        """Each use ends before a day's closure, or starts after it."""
        for use in pool:
            for start in range(closes - DAY, use.end.high, DAY):
                if use.start.low < start + length:
                    is_late = self._times.whenever_earlier(Moment.at(start), use.end)
                    self._times.precede(Moment.at(start + length), use.start, is_late, *use.present)

    def _keep_capacity(self, pool: Sequence[Use], capacity: int) -> None:
        """Never more holders than the resource has room for."""
        for resource in {resource for use in pool for resource in use.takes}:
            intervals = [self._interval(use, resource) for use in pool if resource in use.takes]
            if len(intervals) > capacity:
                self._model.add_cumulative(intervals, [1] * len(intervals), capacity)

    def _interval(self, use: Use, resource: int) -> cp_model.IntervalVar:
        freed, least = use.end.plus(use.row.release), use.row.least_hold
        start, end = self._times.seconds(use.start), self._times.seconds(freed)
        present = self._times.implied_by(use.takes[resource], *use.present)
        if use.start.steps is freed.steps:
            length = max(freed.offset - use.start.offset, least)
            return self._model.new_optional_fixed_size_interval_var(start, length, present, "")
        if least > use.row.release:
            ends = [end, start + least]
            end = self._model.new_int_var(use.start.low, max(freed.high, use.start.high + least), "")
            self._model.add_max_equality(end, ends)
        lasts = self._model.new_int_var(least, max(least, freed.high - use.start.low), "")
        return self._model.new_optional_interval_var(start, lasts, end, present, "")

    def _rules(self, leader: Use, follower: Use) -> list[_Rule]:
        """What must hold for one use of a resource to follow another."""
        gaps = self._gaps(leader.row.profile, follower.row.profile, leader.row.side != follower.row.side)
        rules = []
        for at, name in enumerate(("start", "end")):
            cases = [
                (getattr(gaps[leads][follows], name), (first, second))
                for (leads, first), (follows, second) in product(_cases(leader.stops[at]), _cases(follower.stops[at]))
            ]
            if len({gap for gap, _ in cases}) == 1:
                cases = [(cases[0][0], (True, True))]
            rules += [
                _Rule(getattr(leader, name).plus(gap), getattr(follower, name), conditions)
                for gap, conditions in cases
                if gap != NO_GAP
            ]
        clear = gaps[0][0].clear
        if clear != NO_GAP:
            rules.append(_Rule(leader.end.plus(clear), follower.start, (True, True)))
        return rules

    def _keep_apart(self, one: Use, other: Use) -> None:
        """On the same resource, one of two uses follows the other."""
        is_opposed = one.row.side != other.row.side
        if is_opposed and one.row.train == other.row.train:
            return
        leading, following = self._rules(one, other), self._rules(other, one)
        if _is_certain(leading) or _is_certain(following):
            leads: Condition = _is_certain(leading)
        else:
            leads = self._carried_order(one, other)
            if leads is None:
                leads = _is_possible(leading) and (not _is_possible(following) or self._model.new_bool_var(""))
            both = (self._same_resource(one, other), *one.present, *other.present)
            for rules, order in ((leading, leads), (following, negated(leads))):
                for rule in rules:
                    self._times.precede(rule.before, rule.after, order, *both, *rule.conditions)
        if self._keep_their_order(one, other):
            for name in ("start", "end"):
                gaps = self._least_gap(one, other, name), self._least_gap(other, one, name)
                self._orders[getattr(one.row, name), getattr(other.row, name)] = _Order(leads, *gaps)

    def _least_gap(self, leader: Use, follower: Use, name: str) -> int:
        """Between the starts, or the ends, of two uses from one side."""
        gaps = self._gaps(leader.row.profile, follower.row.profile, False)
        return min(getattr(gap, name) for behind in gaps for gap in behind)

    def _keep_their_order(self, one: Use, other: Use) -> bool:
        """Whether the leader of the two is surely the first both to start and to end, whenever both trains run."""
        return (
            one.row.role == Role.RUN
            and one.row.side == other.row.side
            and one.row.needs == other.row.needs == NONE
            and one.row.release == other.row.release == NO_GAP
            and len(one.takes) == len(other.takes) == 1
            and one.takes.keys() == other.takes.keys()
            and not (one.row.only_if_stopping or other.row.only_if_stopping)
            and min(self._least_gap(*pair, name) for pair in ((one, other), (other, one)) for name in ("start", "end"))
            > 0
        )

    def _carried_order(self, one: Use, other: Use) -> Condition | None:
        """The order in which two trains arrived, if the one ahead cannot be overtaken before they go on."""
        arrivals = one.row.start - 1, other.row.start - 1
        order = self._orders.get(arrivals)
        if order is None or not self._keep_their_order(one, other):
            return None
        for first, second, arrival, gap, is_behind in (
            (one, other, arrivals[0], order.gap_leading, order.leads is False),
            (other, one, arrivals[1], order.gap_following, order.leads is True),
        ):
            stands_long_enough = self._longest_stand[arrival] >= gap + self._least_gap(second, first, "start")
            if stands_long_enough and arrival not in self._never_overtaken and not is_behind:
                return None
        return order.leads

    def _same_resource(self, one: Use, other: Use) -> Condition:
        shared = sorted(one.takes.keys() & other.takes.keys())
        if len(shared) <= 1:
            return bool(shared) and self._times.implied_by(one.takes[shared[0]], other.takes[shared[0]])
        same = self._model.new_bool_var("")
        for resource in shared:
            self._times.forbid(one.takes[resource], other.takes[resource], ~same)
        return same

    def _limit_overtaking(self, pool: Sequence[Use]) -> None:
        """No more trains than its limit come after a train and leave before it."""
        overtakings: dict[int, list[Condition]] = {}
        for pair in _near_pairs(pool, 0):
            for slow, fast in (pair, pair[::-1]):
                if slow.row.most_overtaken == UNLIMITED or not slow.longest:
                    continue
                comes_later = self._is_before(slow.row.start, slow.start, fast.row.start, fast.start)
                leaves_sooner = self._is_before(fast.row.end, fast.end, slow.row.end, slow.end)
                if _are_opposite(comes_later, leaves_sooner):
                    continue
                happens = self._times.implied_by(comes_later, leaves_sooner, *slow.present, *fast.present)
                overtakings.setdefault(slow.row.start, []).append(happens)
        for use in pool:
            happenings = overtakings.get(use.row.start, [])
            if len(happenings) > use.row.most_overtaken:
                self._model.add(sum(happenings) <= use.row.most_overtaken)

    def _is_before(self, event: int, moment: Moment, other_event: int, other: Moment) -> Condition:
        if (event, other_event) in self._orders:
            return self._orders[event, other_event].leads
        if (other_event, event) in self._orders:
            return negated(self._orders[other_event, event].leads)
        return self._times.whenever_earlier(moment, other)


def _are_opposite(one: Condition, other: Condition) -> bool:
    return not isinstance(one, bool) and not isinstance(other, bool) and one.index == (~other).index


def _is_certain(rules: Sequence[_Rule]) -> bool:
    return all(rule.before.is_surely_by(rule.after) for rule in rules)


def _is_possible(rules: Sequence[_Rule]) -> bool:
    unconditional = (rule for rule in rules if all(condition is True for condition in rule.conditions))
    return all(rule.before.may_be_by(rule.after) for rule in unconditional)


def _near_pairs(pool: Sequence[Use], reach: int) -> Iterator[tuple[Use, Use]]:
    """Each two that may come within `reach` seconds of each other, the one with the lower event first."""
    ordered = sorted(pool, key=lambda use: use.start.low)
    for at, one in enumerate(ordered):
        for later in range(at + 1, len(ordered)):
            other = ordered[later]
            if other.start.low >= one.end.high + reach:
                break
            yield (one, other) if one.row.start < other.row.start else (other, one)
