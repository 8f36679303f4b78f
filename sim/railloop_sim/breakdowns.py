"""A tally as tables of means over the runs."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railloop_core.arrays import Flags, Floats, Ints
from railloop_core.clock import HOUR, MINUTE, format_time
from railloop_core.results import Breakdown
from railloop_sim.measures import GROUPINGS, Meter, Tally
from railloop_sim.passengers.outcome import UNSERVED_CAUSES, WAIT_BIN, WAIT_BINS
from railloop_sim.trains.knock_on import NOBODY, summed

_PERCENTILES = (50, 90, 95)


def breakdowns(meter: Meter, tally: Tally) -> tuple[Breakdown, ...]:
    tables = [_by(grouping, meter, tally) for grouping in GROUPINGS]
    tables += [_knock_on(meter, tally), _delays(tally)]
    if meter.scenario.simulator.has_demand:
        tables += [_loads(meter, tally), _waits(tally), _unserved(meter, tally)]
    return tuple(tables)


def _labels(grouping: str, meter: Meter) -> dict[str, list[str]]:
    moves = meter.scenario.moves
    names = moves.network.names
    return {
        "train": {"train": list(moves.timetable.trains), "class": list(moves.timetable.classes)},
        "section": {"from": [names[here] for here, _ in moves.links], "to": [names[there] for _, there in moves.links]},
        "station": {"station": list(names)},
        "hour": {"hour": [format_time(hour * HOUR) for hour in meter.groups.hours]},
    }[grouping]


def _ratio(above: NDArray[Any], below: NDArray[Any]) -> Floats:
    return np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0)


def _by(grouping: str, meter: Meter, tally: Tally) -> Breakdown:
    """Passengers count where and when they depart. Lateness is on arrival: at a train's destination, at the end of a
    section, at a station's stops, and at the stops of an hour. Empty runs are late only in their own rows."""
    scenario, groups, runs = meter.scenario, meter.groups, len(tally.rows)
    moves, codes, size = scenario.moves, groups.codes[grouping], groups.sizes[grouping]

    def total(name: str) -> Floats:
        return np.bincount(codes, tally.by_call[name], size) / runs

    figures = {}
    if scenario.simulator.has_demand:
        figures["boarded"] = total("boarded")
        if grouping == "section":
            figures["passengers"] = total("load")
        elif grouping != "train":
            figures["alighted"] = total("alighted")
        figures |= {
            "left_behind": total("left_behind"),
            "wait_mean": _ratio(total("waiting"), total("delivered")) / MINUTE,
        }
        if grouping in groups.slot_codes:
            histograms = np.zeros((size, WAIT_BINS), dtype=np.int64)
            np.add.at(histograms, groups.slot_codes[grouping], tally.waits)
            figures |= {f"wait_p{percent}": _percentile(histograms, percent) for percent in _PERCENTILES}
    if scenario.simulator.has_demand and meter.population.seats.any():
        own = slice(groups.starts[grouping], groups.starts[grouping] + size)
        figures |= {
            "load_mean": _ratio(total("passenger_seconds"), total("seat_seconds")),
            "load_peak": tally.peak[own] / runs,
            "overload_chance": tally.overloaded[own] / runs,
            "crowded_minutes": total("crowded") / MINUTE,
        }
    counted: Flags = {"train": moves.is_last, "section": ~moves.is_first}.get(grouping, moves.stops & ~moves.is_first)
    if grouping != "train":
        counted = counted & meter.counts
    arrives_in = (np.roll(codes, 1) if grouping == "section" else codes)[counted]
    arrivals = np.bincount(arrives_in, minlength=size) * float(runs)
    ran = np.bincount(arrives_in, tally.by_call["ran"][counted], size)
    figures["delay_mean"] = _ratio(np.bincount(arrives_in, tally.by_call["late"][counted], size), ran) / MINUTE
    figures["punctuality"] = _ratio(np.bincount(arrives_in, tally.by_call["punctual"][counted], size), arrivals)
    return Breakdown.of(f"by_{grouping}", _labels(grouping, meter), figures)


def _percentile(histograms: Ints, percent: int) -> Floats:
    """In minutes, interpolated within a bin."""
    reached = histograms.cumsum(axis=1)
    wanted, rows = reached[:, -1] * percent / 100, np.arange(len(histograms))
    bins = (reached < wanted[:, None]).sum(axis=1)
    beyond = _ratio(reached[rows, bins] - wanted, histograms[rows, bins].astype(float))
    return np.asarray((bins + 1 - beyond) * WAIT_BIN / MINUTE)


def _delays(tally: Tally) -> Breakdown:
    """Trains by their lateness at the destination, rounded up to whole minutes."""
    minutes = range(max(tally.minutes_late, default=0) + 1)
    trains = [tally.minutes_late[late] / len(tally.rows) for late in minutes]
    return Breakdown.of("delays", {}, {"minutes": minutes, "trains": trains})


def _loads(meter: Meter, tally: Tally) -> Breakdown:
    moves, hops = meter.scenario.moves, meter.scenario.moves.hops
    names, hours = np.array(moves.network.names, dtype=object), np.array(_labels("hour", meter)["hour"], dtype=object)
    labels = {
        "train": np.array(moves.timetable.trains, dtype=object)[moves.timetable.train[hops]],
        "from": names[moves.station[hops]],
        "to": names[moves.station[hops + 1]],
        "hour": hours[meter.groups.codes["hour"][hops]],
    }
    figures = {
        "passengers": tally.by_call["load"][hops] / len(tally.rows),
        "seats": meter.population.seats[hops],
    }
    return Breakdown.of("loads", labels, figures)


def _waits(tally: Tally) -> Breakdown:
    by_minute = np.trim_zeros(tally.waits.sum(axis=0).reshape(-1, MINUTE // WAIT_BIN).sum(axis=1), "b")
    return Breakdown.of("waits", {}, {"minutes": np.arange(len(by_minute)), "passengers": by_minute / len(tally.rows)})


def _knock_on(meter: Meter, tally: Tally) -> Breakdown:
    moves, lost = meter.scenario.moves, summed(tally.knock_on)
    trains, train_of = np.array([*moves.timetable.trains, ""], dtype=object), np.append(moves.timetable.train, NOBODY)
    keys = {
        "train": trains[train_of[lost.losses.call]],
        "place": np.array(moves.network.names, dtype=object)[moves.station[lost.losses.call]],
        "cause": np.array(lost.causes, dtype=object)[lost.losses.cause],
        "other_train": trains[train_of[lost.losses.other]],
    }
    # Rounded, so that the order of equal losses does not hang on how they were summed.
    seconds = pd.DataFrame(keys | {"seconds": lost.losses.seconds}).groupby(list(keys))["seconds"].sum().round(6)
    worst = seconds.sort_values(ascending=False, kind="stable").reset_index()
    minutes = worst["seconds"].to_numpy() / MINUTE / len(tally.rows)
    return Breakdown.of("knock_on", {title: worst[title].tolist() for title in keys}, {"minutes": minutes})


def _unserved(meter: Meter, tally: Tally) -> Breakdown:
    names, destinations = meter.scenario.moves.network.names, meter.population.journeys.destinations
    queues, causes = np.nonzero(tally.unserved)
    worst = np.argsort(-tally.unserved[queues, causes], kind="stable")
    queues, causes = queues[worst], causes[worst]
    labels = {
        "station": [names[queue // len(destinations)] for queue in queues],
        "destination": [names[destinations[queue % len(destinations)]] for queue in queues],
        "cause": [UNSERVED_CAUSES[cause] for cause in causes],
    }
    return Breakdown.of("unserved", labels, {"passengers": tally.unserved[queues, causes] / len(tally.rows)})
