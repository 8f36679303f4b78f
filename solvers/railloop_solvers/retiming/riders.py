"""What a timetable costs its passengers, by the expected numbers: each takes the direct train that arrives first.

Seats do not bind here. Instead a train that draws more people than it holds pays a price, which shares out what full
trains cost in the simulation.
"""

import math
from typing import NamedTuple

import numpy as np

from railloop_core.arrays import Floats, Ints, expand_ranges, offsets_of
from railloop_core.clock import MINUTE
from railloop_core.kernel import inner, kernel
from railloop_core.model.movements import Movements
from railloop_core.model.settings import TrainClass
from railloop_core.track.tables import ARRIVAL, DAY_END, DEPARTURE, NONE, Records, new_table, record_type
from railloop_solvers.occupancy.holds import listed
from railloop_solvers.occupancy.layout import Lists, lists_of
from railloop_solvers.retiming.problem import Waiting

_BIN = 5 * MINUTE
# Beyond these, the pairs with the fewest passengers are left out.
_MOST_RIDES, _MOST_PAIRS = 1_000_000, 10_000
_LEAST_VARIATION = 0.1

# A train between a pair of stations, from the call `on` to the call `off`: its `cost` for one passenger, and its `flow`.
_RIDE = record_type(train=int, on=int, off=int, cost=float, flow=float)
# `places` is 0 for a train without limit. `overload` and `crowding` are those of its present load.
_TRAIN = record_type(first_call=int, end_call=int, places=float, overload=float, crowding=float)
# `crowding_price` is that of one passenger on a hop that has more of them than seats.
_HOP = record_type(load=float, seats=float, places=float, crowding_price=float)


class Riders(NamedTuple):
    """`rides_of` lists each pair's rides by departure, and `pairs_of` the pairs that each train serves.

    By each bin's edge, `come` people have come. `too_late` is the cost of those who come after it, and get no train.
    `waiting_price` is for a second, and `overload_price` for a passenger. `variation` is that of the daily demand.
    """

    rides: Records
    trains: Records
    hops: Records
    rides_of: Lists
    pairs_of: Lists
    pair_cost: Floats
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
    riders = Riders(
        rides=new_table(_RIDE, len(on), train=timetable.train[on], on=on, off=off, cost=ride_cost),
        trains=new_table(
            _TRAIN,
            len(timetable),
            first_call=timetable.first,
            end_call=timetable.last,
            places=np.maximum.reduceat(hops.places, timetable.first),
        ),
        hops=hops,
        rides_of=Lists(offsets_of(np.bincount(pair, minlength=len(pairs))), np.lexsort((moves.departure[on], pair))),
        pairs_of=lists_of(len(timetable), timetable.train[on], pair),
        pair_cost=np.zeros(len(pairs)),
        come=come,
        too_late=np.pad(lost[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1))),
        waiting_price=float(per_second),
        overload_price=0.0,
        variation=float(max(_LEAST_VARIATION, settings.demand_cv)),
    )
    _assign_all(riders, time)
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
    keys, pair_of_row = np.unique(demand.origin * stations + demand.destination, return_inverse=True)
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
def _assign_all(riders: Riders, time: Ints) -> None:
    for pair in range(len(riders.pair_cost)):
        _assign(riders, time, pair)


@inner
def reassign(riders: Riders, time: Ints, train: int) -> float:
    """Share out the passengers again after a train has moved. Returns the change in cost."""
    change = 0.0
    for pair in listed(riders.pairs_of, train):
        change += _assign(riders, time, pair)
    return change


@inner
def _leaves(riders: Riders, time: Ints, ride: int) -> int:
    return int(time[2 * riders.rides[ride].on + DEPARTURE])


@inner
def _assign(riders: Riders, time: Ints, pair: int) -> float:
    rides, order = riders.rides, listed(riders.rides_of, pair)
    if not len(order):
        return 0.0
    # An insertion sort, since only the trains that have just moved are out of order.
    for at in range(1, len(order)):
        ride, place = order[at], at
        while place > 0 and _leaves(riders, time, order[place - 1]) > _leaves(riders, time, ride):
            order[place] = order[place - 1]
            place -= 1
        order[place] = ride
    # Back through the day: a train that no later one overtakes gets everyone since the last such train before it.
    cost = _read(riders.too_late, pair, _leaves(riders, time, order[-1]))
    on_board, taker, come_by_then, soonest, fare = 0.0, NONE, 0.0, DAY_END, 0.0
    for at in range(len(order) - 1, -1, -1):
        ride = order[at]
        leaves, arrives = _leaves(riders, time, ride), time[2 * rides[ride].off + ARRIVAL]
        if arrives > soonest:
            if rides[ride].flow != 0:
                on_board += _carry(riders, ride, 0.0)
            continue
        come = _read(riders.come, pair, leaves)
        if taker != NONE:
            cost += (come_by_then - come) * fare
            if rides[taker].flow != come_by_then - come:
                on_board += _carry(riders, taker, come_by_then - come)
        taker, come_by_then, soonest = ride, come, arrives
        fare = riders.waiting_price * leaves + rides[ride].cost
    cost += come_by_then * fare
    if rides[taker].flow != come_by_then:
        on_board += _carry(riders, taker, come_by_then)
    change = cost - riders.pair_cost[pair] + on_board
    riders.pair_cost[pair] = cost
    return float(change)


@inner
def _read(table: Floats, pair: int, time: int) -> float:
    place = min(time * (1 / _BIN), table.shape[1] - 1.000001)
    edge = int(place)
    return float(table[pair, edge] + (place - edge) * (table[pair, edge + 1] - table[pair, edge]))


@inner
def _carry(riders: Riders, number: int, people: float) -> float:
    """Gives a ride so many people. Returns the change in the cost of its train's crowding and overload."""
    ride = riders.rides[number]
    train, more = riders.trains[ride.train], people - ride.flow
    ride.flow = people
    if not train.places:
        return 0.0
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
    change = riders.overload_price * (overload - train.overload) + crowding - train.crowding
    train.overload, train.crowding = overload, crowding
    return float(change)
