"""Local search that fills the pool: take some passengers off their trains, and seat them again where it costs least.

A train is just its passengers. It stops where they get on or off, and runs between the termini around them.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints
from railloop_core.compiling.kernel import inner, kernel
from railloop_core.track.tables import Records, new_table, record_type
from railloop_solvers.lines.problem import LOWEST_GRADE, LinePlan, LineProblem, Prices, Railway, StopPattern

_IDLE = -1
_TRAIN = record_type(code=int, begin=int, end=int)
# The trains that begin at a place, that end there, and that run on from it.
_USE = record_type(departures=int, arrivals=int, running=int)
# People who were put on a train or taken off it, and the class that it had before.
_CHANGE = record_type(train=int, pair=int, people=int, code=int)
_SKIP_CHANCE = 0.03
_MOST_TRAINS = 2000


class Seating(NamedTuple):
    """By train: its passengers of each pair, those getting on and off at each place, its load from each place on."""

    trains: Records
    riders: Ints
    on: Ints
    off: Ints
    load: Ints
    cost: Floats
    used: Records
    waiting: Ints


def empty_seating(railway: Railway) -> Seating:
    places, pairs = len(railway.km), len(railway.demand)
    full_trains = int(railway.demand.sum() / max(1, railway.places.min()))
    trains = min(_MOST_TRAINS, int(railway.most_departures[railway.grade == 1].sum()), full_trains + 2 * places)
    on, off, load = (np.zeros((trains, places), dtype=np.int64) for _ in range(3))
    return Seating(
        new_table(_TRAIN, trains, code=_IDLE, begin=_IDLE, end=_IDLE),
        np.zeros((trains, pairs), dtype=np.int64),
        on,
        off,
        load,
        np.zeros(trains),
        new_table(_USE, places),
        railway.demand.copy(),
    )


def copy_of(seating: Seating) -> Seating:
    return Seating._make(array.copy() for array in seating)


def plan_of(problem: LineProblem, seating: Seating) -> LinePlan:
    plan: Counter[StopPattern] = Counter()
    for (code, begin, end), busy in zip(seating.trains.tolist(), seating.on + seating.off, strict=True):
        if begin != _IDLE:
            service = StopPattern(code, tuple(sorted({begin, end, *np.flatnonzero(busy).tolist()})))
            if not problem.follows_a_strategy(service):
                minor = [at for at in range(begin, end) if problem.railway.grade[at] >= LOWEST_GRADE]
                service = StopPattern(code, tuple(sorted({*service.calls, *(minor[:1] or range(begin, end))})))
            plan[service] += 1
    return plan


@inner
def _count(seating: Seating, train: int, change: int) -> None:
    begin, end = seating.trains[train].begin, seating.trains[train].end
    if begin != _IDLE:
        seating.used[begin].departures += change
        seating.used[end].arrivals += change
        for at in range(begin, end):
            seating.used[at].running += change


@inner
def _seat(railway: Railway, prices: Prices, seating: Seating, train: int, pair: int, people: int) -> None:
    """Put people on a train, or with a negative number take them off, and bring its run and its cost up to date."""
    origin, destination, code = railway.origin[pair], railway.destination[pair], seating.trains[train].code
    on, off, load = seating.on[train], seating.off[train], seating.load[train]
    seating.riders[train, pair] += people
    seating.waiting[pair] -= people
    on[origin] += people
    off[destination] += people
    for at in range(origin, destination):
        load[at] += people
    _count(seating, train, -1)
    begin, end, cost = _IDLE, _IDLE, 0.0
    for at in range(len(load) - 1):
        if load[at]:
            begin, end = railway.begins[at] if begin == _IDLE else begin, railway.ends[at + 1]
            cost += load[at] * (railway.km[at + 1] - railway.km[at]) * prices.passenger_km[code]
    if begin != _IDLE:
        cost += (railway.km[end] - railway.km[begin]) * prices.train_km[code]
        for at in range(begin + 1, end):
            if on[at] or off[at]:
                cost += prices.stop[code] + prices.sitting_through[code] * (load[at] - on[at])
    seating.trains[train].begin, seating.trains[train].end, seating.cost[train] = begin, end, cost
    _count(seating, train, 1)


@inner
def _keeps_limits(railway: Railway, seating: Seating) -> bool:
    """A shortened train may now begin or end at a station that has no room for it."""
    for at in range(len(railway.km)):
        if (
            seating.used[at].departures > railway.most_departures[at]
            or seating.used[at].arrivals > railway.most_arrivals[at]
        ):
            return False
    return True


@inner
def _best_seats(
    railway: Railway, prices: Prices, seating: Seating, pair: int, penalty: float, random: np.random.Generator
) -> tuple[int, int, int]:
    """The train, class and number of people with the least cost for each. No train, if waiting is cheaper."""
    origin, destination, km, used = railway.origin[pair], railway.destination[pair], railway.km, seating.used
    trains, load, on, off = seating.trains, seating.load, seating.on, seating.off
    best, best_price, is_idle_seen = (_IDLE, 0, 0), penalty, False
    for train in range(len(trains) if min(railway.begins[origin], railway.ends[destination]) >= 0 else 0):
        begin, end, is_idle = trains[train].begin, trains[train].end, trains[train].begin == _IDLE
        if is_idle and is_idle_seen:
            continue
        is_idle_seen |= is_idle
        fullest = stops = 0
        for at in range(origin, destination):
            fullest = max(fullest, load[train, at])
            stops += at > origin and on[train, at] + off[train, at] > 0
        if not is_idle and fullest >= railway.places[trains[train].code]:
            continue
        if is_idle:
            begin = end = railway.begins[origin]
        from_, to = min(begin, railway.begins[origin]), max(end, railway.ends[destination])
        fits = (from_ == begin and not is_idle) or used[from_].departures < railway.most_departures[from_]
        fits &= to == end or used[to].arrivals < railway.most_arrivals[to]
        new_stops = sitting = 0
        if from_ < begin or to > end:
            for at in range(from_, to):
                fits &= begin <= at < end or used[at].running < railway.most_trains
            new_stops += (from_ < begin and on[train, begin] > 0) + (to > end and off[train, end] > 0)
        for at in (origin, destination):
            if from_ < at < to and not on[train, at] + off[train, at]:
                new_stops, sitting = new_stops + 1, sitting + load[train, at]
        for code in range(len(railway.places) * fits):
            if not is_idle and code != trains[train].code:
                continue
            people = min(seating.waiting[pair], railway.places[code] - fullest)
            shared = (km[to] - km[from_] - km[end] + km[begin]) * prices.train_km[code] + new_stops * prices.stop[code]
            price = (shared + sitting * prices.sitting_through[code]) / people + stops * prices.sitting_through[code]
            price += (km[destination] - km[origin]) * prices.passenger_km[code]
            if price < best_price and random.random() > _SKIP_CHANCE:
                best, best_price = (train, code, people), price
    return best


@inner
def _unseat(railway: Railway, prices: Prices, seating: Seating, random: np.random.Generator, log: Records) -> int:
    """From a few trains that run past one place, take those who use it, or those who ride near it."""
    at, reach = int(random.random() * len(railway.km)), int(random.random() ** 2 * len(railway.km))
    only_users, entries = random.random() < 0.4, 0
    wanted = 2 + int(random.random() ** 2 * 4)
    for _ in range(10 * wanted):
        train = int(random.random() * len(seating.trains))
        if not seating.trains[train].begin <= at <= seating.trains[train].end:
            continue
        before = entries
        for pair in range(len(railway.demand)):
            people = seating.riders[train, pair]
            if people:
                origin, destination = railway.origin[pair], railway.destination[pair]
                if at in (origin, destination) if only_users else origin <= at + reach and at - reach <= destination:
                    entries = _note(log, entries, seating, train, pair, -people)
                    _seat(railway, prices, seating, train, pair, -people)
        wanted -= entries > before
        if not wanted:
            break
    return entries


@inner
def _note(log: Records, entries: int, seating: Seating, train: int, pair: int, people: int) -> int:
    change = log[entries]
    change.train, change.pair, change.people, change.code = train, pair, people, seating.trains[train].code
    return entries + 1


@kernel
def _reseat(
    railway: Railway,
    prices: Prices,
    seating: Seating,
    penalty: float,
    random: np.random.Generator,
    log: Records,
    entries: int,
) -> int:
    pairs, style = np.flatnonzero(seating.waiting), int(random.random() * 4)
    urgency = np.empty(len(pairs))
    for at, pair in enumerate(pairs):
        length, people = float(railway.destination[pair] - railway.origin[pair]), float(seating.waiting[pair])
        urgency[at] = (1.0, length**2, people, 1 / people)[style] * (0.5 + random.random())
    for _ in pairs:
        at = int(urgency.argmax())
        urgency[at], pair = -1, pairs[at]
        while seating.waiting[pair] and entries < len(log):
            train, code, people = _best_seats(railway, prices, seating, pair, penalty, random)
            if train == _IDLE:
                break
            entries = _note(log, entries, seating, train, pair, people)
            seating.trains[train].code = code
            _seat(railway, prices, seating, train, pair, people)
    return entries


@kernel
def improve(
    railway: Railway,
    prices: Prices,
    seating: Seating,
    best: Seating,
    penalty: float,
    random: np.random.Generator,
    moves: int,
    heat: float,
) -> None:
    """`penalty` is the price of leaving a passenger waiting."""
    log = np.empty(8 * len(railway.demand) + 4 * len(seating.trains), dtype=_CHANGE)
    record = best.waiting.sum(), best.cost.sum()
    cost = seating.cost.sum() + penalty * seating.waiting.sum()
    for _ in range(moves):
        entries = _reseat(
            railway, prices, seating, penalty, random, log, _unseat(railway, prices, seating, random, log)
        )
        new_cost = seating.cost.sum() + penalty * seating.waiting.sum()
        if new_cost <= cost - heat * math.log(1 - random.random()) and _keeps_limits(railway, seating):
            cost = new_cost
            if (seating.waiting.sum(), seating.cost.sum()) < record:
                record = seating.waiting.sum(), seating.cost.sum()
                _keep(seating, best)
        else:
            for entry in range(entries - 1, -1, -1):
                change = log[entry]
                _seat(railway, prices, seating, change.train, change.pair, -change.people)
                seating.trains[change.train].code = change.code


@inner
def _keep(seating: Seating, best: Seating) -> None:
    """Just what `plan_of` and the record need."""
    for train in range(len(seating.trains)):
        best.cost[train], best.trains[train] = seating.cost[train], seating.trains[train]
        for at in range(seating.on.shape[1]):
            best.on[train, at], best.off[train, at] = seating.on[train, at], seating.off[train, at]
    for pair in range(len(seating.waiting)):
        best.waiting[pair] = seating.waiting[pair]
