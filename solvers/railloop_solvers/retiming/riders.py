"""What a timetable costs its passengers, by the expected numbers: each takes the train that arrives first.

For those who change trains, this is the first leg; `connections.py` prices the rest.

Seats do not bind here. Instead a train that draws more people than it holds pays a price, which shares out what full
trains cost in the simulation.
"""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints, expand_ranges, offsets_of
from railloop_core.clock import MINUTE
from railloop_core.compiling.kernel import fused, inner, kernel
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass
from railloop_core.track.tables import ARRIVAL, DAY_END, DEPARTURE, NONE, Records, new_table, record_type
from railloop_solvers.occupancy.holds import listed
from railloop_solvers.occupancy.layout import Lists
from railloop_solvers.retiming.problem import Waiting

_BIN = 5 * MINUTE
# Beyond these, the pairs with the fewest passengers are left out.
_MOST_RIDES, _MOST_PAIRS = 1_000_000, 10_000
_LEAST_VARIATION = 0.1

# A train between a pair of stations.
_RIDE = record_type(
    pair=int,
    train=int,
    on=int,  # The call at which passengers board.
    off=int,
    place=int,  # In Riders.rides_of.
    leaves=int,  # Its times when its passengers were last counted.
    arrives=int,
    is_taken=bool,  # Whether no later train overtakes it.
    cost=float,  # Of the ride, for one passenger.
    flow=float,
    paid=float,  # By all of its passengers, for waiting and riding.
)
# `places` is 0 for a train without limit. `overload` and `crowding` are those of its present load.
_TRAIN = record_type(first_call=int, end_call=int, places=float, overload=float, crowding=float)
# `crowding_price` is that of one passenger on a hop that has more of them than seats.
_HOP = record_type(load=float, seats=float, places=float, crowding_price=float)


class Riders(NamedTuple):
    """`rides_of` lists each pair's rides by departure, and `of_train` each train's rides.

    By each bin's edge, `come` people have come. `too_late` is the cost of those who come after it, and get no train;
    `late_cost` has that of each pair's last train.
    `waiting_price` is for a second, and `overload_price` for a passenger. `variation` is that of the daily demand.
    """

    rides: Records
    trains: Records
    hops: Records
    rides_of: Lists
    of_train: Lists
    late_cost: Floats
    come: Floats
    too_late: Floats
    waiting_price: float
    overload_price: float
    variation: float


def riders_of(moves: Movements, time: Ints, waiting: Waiting | None) -> Riders:
    """With everyone assigned to the trains at these times, by event."""
    timetable, settings = moves.timetable, moves.case.settings.simulation
    weights = settings.cost
    pair_of_row, pairs = _pairs(moves, waiting)
    on, off, pair = _rides(moves, pairs)
    come = _cumulative_demand(moves, pair_of_row, len(pairs)) * (waiting.factor if waiting else 0)
    # Those who time their arrival wait as long, whatever the gap.
    per_second = weights.waiting * (1 - settings.timed_share) / MINUTE
    # Everyone's arrival time is left out of the cost of waiting, so it is added back for those who do not travel.
    lost = np.diff(come) * (weights.unserved + per_second * _BIN * (np.arange(come.shape[1] - 1) + 0.5))
    hops = _hops(moves)
    ride_cost = (moves.arrival[off] - moves.departure[on]) * weights.riding / MINUTE
    rides = new_table(_RIDE, len(on), pair=pair, train=timetable.train[on], on=on, off=off, cost=ride_cost)
    rides.leaves, rides.arrives = time[2 * on + DEPARTURE], time[2 * off + ARRIVAL]
    order = np.argsort(pair * DAY_END + rides.leaves, kind="stable")
    rides.place[order] = np.arange(len(on))
    riders = Riders(
        rides=rides,
        trains=new_table(
            _TRAIN,
            len(timetable),
            first_call=timetable.first,
            end_call=timetable.last,
            places=np.maximum.reduceat(hops.places, timetable.first),
        ),
        hops=hops,
        rides_of=Lists(offsets_of(np.bincount(pair, minlength=len(pairs))), order),
        of_train=Lists(offsets_of(np.bincount(rides.train, minlength=len(timetable))), np.arange(len(on))),
        late_cost=np.zeros(len(pairs)),
        come=come,
        too_late=np.pad(lost[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1))),
        waiting_price=float(per_second),
        overload_price=0.0,
        variation=float(max(_LEAST_VARIATION, settings.demand_cv)),
    )
    _assign_all(riders)
    overload = riders.trains.overload.sum()
    if waiting and overload > 1:
        return riders._replace(overload_price=float(waiting.refusal_cost / overload))
    return riders


def _hops(moves: Movements) -> Records:
    settings = moves.case.settings
    classes = [settings.classes.get(name, TrainClass()) for name in moves.class_names]
    seats = np.array([own.seats or 0 for own in classes])[moves.class_code] * moves.units
    standing = np.array([own.standing if own.seats else 0 for own in classes])[moves.class_code] * moves.units
    running = np.diff(moves.departure, append=0) * (standing > 0)
    price = running * settings.simulation.cost.crowded / MINUTE
    return new_table(_HOP, len(seats), seats=seats, places=seats + standing, crowding_price=price)


def _pairs(moves: Movements, waiting: Waiting | None) -> tuple[Ints, Ints]:
    """Each demand row's pair, or NONE, and each pair's origin x stations + destination."""
    demand, stations = moves.case.demand, len(moves.case.stations)
    if demand is None or waiting is None:
        return np.full(len(demand or ()), NONE), np.zeros(0, dtype=np.int64)
    keys, pair_of_row = np.unique(demand.origin * stations + waiting.first_exit, return_inverse=True)
    calling = np.bincount(moves.station[moves.stops], minlength=stations)
    most_rides = np.minimum(calling[keys // stations], calling[keys % stations]) // 2
    busiest = np.argsort(-np.bincount(pair_of_row, demand.passengers), kind="stable")[:_MOST_PAIRS]
    kept = np.sort(busiest[most_rides[busiest].cumsum() <= _MOST_RIDES])
    number = np.full(len(keys), NONE)
    number[kept] = np.arange(len(kept))
    return number[pair_of_row], keys[kept]


def _rides(moves: Movements, pairs: Ints) -> tuple[Ints, Ints, Ints]:
    timetable = moves.timetable
    takes_passengers = ~timetable.empty & ~moves.linked.is_duplicate
    stops = np.flatnonzero(moves.stops & takes_passengers[timetable.train] & bool(len(pairs)))
    places = np.arange(len(stops))
    later = np.searchsorted(stops, timetable.offsets[timetable.train[stops] + 1]) - places - 1
    on, off = np.repeat(stops, later), stops[expand_ranges(places + 1, later)]
    keys = moves.station[on] * len(moves.case.stations) + moves.station[off]
    is_ride = timetable.pickup[on] & timetable.drop_off[off] & np.isin(keys, pairs)
    return on[is_ride], off[is_ride], np.searchsorted(pairs, keys[is_ride])


def _cumulative_demand(moves: Movements, pair_of_row: Ints, pairs: int) -> Floats:
    demand = moves.case.demand
    if demand is None or not pairs:
        return np.zeros((0, 2))
    rows = pair_of_row != NONE
    pair, start, end = pair_of_row[rows], demand.start[rows], demand.end[rows]
    edges = np.arange(0, end.max() + 2 * _BIN, _BIN)
    rate = demand.passengers[rows] / (end - start)
    # A row is a ramp that begins at its start, less one that begins at its end.
    slope, offset = np.zeros((2, pairs, len(edges)))
    for time, sign in ((start, 1), (end, -1)):
        np.add.at(slope, (pair, -(-time // _BIN)), sign * rate)
        np.add.at(offset, (pair, -(-time // _BIN)), sign * rate * time)
    return np.asarray(slope.cumsum(axis=1) * edges - offset.cumsum(axis=1))


@kernel
def _assign_all(riders: Riders) -> None:
    for pair in range(len(riders.late_cost)):
        first, end = riders.rides_of.start[pair], riders.rides_of.start[pair + 1]
        if first < end:
            _assign(riders, pair, first, end - 1)


@inner
def reassign(riders: Riders, time: Ints, train: int) -> float:
    """Share out the passengers again after a train has moved. Returns the change in cost."""
    rides, order, change = riders.rides, riders.rides_of.items, 0.0
    for number in listed(riders.of_train, train):
        ride = rides[number]
        leaves, arrives = time[2 * ride.on + DEPARTURE], time[2 * ride.off + ARRIVAL]
        if (leaves, arrives) == (ride.leaves, ride.arrives):
            continue
        ride.leaves, ride.arrives = leaves, arrives
        first, last = riders.rides_of.start[ride.pair], riders.rides_of.start[ride.pair + 1] - 1
        was = place = ride.place
        while place > first and rides[order[place - 1]].leaves > leaves:
            order[place], rides[order[place - 1]].place = order[place - 1], place
            place -= 1
        while place < last and rides[order[place + 1]].leaves < leaves:
            order[place], rides[order[place + 1]].place = order[place + 1], place
            place += 1
        order[place], ride.place = number, place
        change += _assign(riders, ride.pair, min(was, place), max(was, place))
    return change


@fused
def _assign(riders: Riders, pair: int, low: int, high: int) -> float:
    """After a change of the rides in the places from `low` to `high`. Returns the change in cost.

    Back through the day, a train that no later one overtakes gets everyone since the last such train before it. So
    nothing changes after the first such train beyond these places, nor before one that stays such below them.
    """
    rides, order = riders.rides, riders.rides_of.items
    first, last = riders.rides_of.start[pair], riders.rides_of.start[pair + 1] - 1
    change, top = 0.0, min(high + 1, last)
    while top < last and not rides[order[top]].is_taken:
        top += 1
    if top == last:
        late_cost = _read(riders.too_late, pair, rides[order[last]].leaves)
        change, riders.late_cost[pair] = late_cost - riders.late_cost[pair], late_cost
    taker = rides[order[top]]
    taker.is_taken, come_by_then = True, _read(riders.come, pair, taker.leaves)
    for place in range(top - 1, first - 1, -1):
        ride = rides[order[place]]
        was_taken, ride.is_taken = ride.is_taken, ride.arrives <= taker.arrives
        if not ride.is_taken:
            change += _carry(riders, ride, 0.0)
            continue
        come = _read(riders.come, pair, ride.leaves)
        change += _carry(riders, taker, come_by_then - come)
        if place < low and was_taken:
            return change
        taker, come_by_then = ride, come
    return change + _carry(riders, taker, come_by_then)


@fused
def _read(table: Floats, pair: int, time: int) -> float:
    place = min(time * (1 / _BIN), table.shape[1] - 1.000001)
    edge = int(place)
    return float(table[pair, edge] + (place - edge) * (table[pair, edge + 1] - table[pair, edge]))


@fused
def _carry(riders: Riders, ride: Records, people: float) -> float:
    """Gives a ride so many people. Returns the change in what they pay, and in its train's crowding and overload."""
    train, more = riders.trains[ride.train], people - ride.flow
    paid = people * (riders.waiting_price * ride.leaves + ride.cost)
    change, ride.flow, ride.paid = paid - ride.paid, people, paid
    if not (train.places and more):
        return float(change)
    for call in range(ride.on, ride.off):
        riders.hops[call].load += more
    # Both are rounded off, since a train that is just full on the mean day is too full on every other one.
    excess, crowding = -train.places, 0.0
    for call in range(train.first_call, train.end_call):
        hop = riders.hops[call]
        excess = max(excess, hop.load - hop.places)
        if hop.crowding_price:
            standing = hop.load - hop.seats
            chance = (1 + standing / math.sqrt(standing**2 + (riders.variation * hop.seats) ** 2)) / 2
            crowding += hop.crowding_price * hop.load * chance
    spread = riders.variation * train.places
    overload = (excess + math.sqrt(excess * excess + spread * spread)) / 2
    change += riders.overload_price * (overload - train.overload) + crowding - train.crowding
    train.overload, train.crowding = overload, crowding
    return float(change)
