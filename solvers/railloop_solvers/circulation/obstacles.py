"""Why a timetable has no circulation, in words."""

from collections import Counter
from collections.abc import Container, Iterator

import numpy as np

from railloop_core.clock import format_duration, format_time
from railloop_core.model.case import Case
from railloop_core.model.geography import distance_km
from railloop_core.model.links import NEARBY_KM, workings_of
from railloop_solvers.circulation.legs import Bond, Legs, Rota
from railloop_solvers.circulation.pieces import linked_trips, pieces_at_stations
from railloop_solvers.circulation.problem import NO_LIMIT, CirculationProblem, fleets_of


def contradictions(legs: Legs) -> Iterator[str]:
    """What the case asks of single trains and links that no unit can do."""
    too_long = np.flatnonzero(legs.least > legs.most)
    for leg in {legs.train[leg]: leg for leg in too_long.tolist()}.values():
        most = f"max_units of class {legs.class_names[legs.class_code[leg]]} is {legs.most[leg]}"
        yield f"train {legs.name(leg)} needs {legs.least[leg]} units, but {most}"
    befores, afters = Counter(bond.before for bond in legs.bonds), Counter(bond.after for bond in legs.bonds)
    for bond in legs.bonds:
        branches = befores[bond.before] > 1 or afters[bond.after] > 1
        if bond.kind != "aboard" and (fault := _fault_of(legs, bond, branches)):
            link = f"the {bond.kind} link from {legs.name(bond.before)} to {legs.name(bond.after)}"
            yield f"no unit can keep {link}: {fault}"


def _fault_of(legs: Legs, bond: Bond, branches: bool) -> str | None:
    before, after, kind = bond
    layover, stations = legs.layover(before, after), legs.case.stations
    ends, begins = stations[legs.destination[before]], stations[legs.origin[after]]
    is_near = ends == begins or (kind == "through" and (distance_km(ends, begins) or 0) <= NEARBY_KM)
    if legs.class_code[before] != legs.class_code[after]:
        return "the trains are of different classes"
    # A through train that leaves too soon is a fault of the timetable, and one unit can still work both its trips.
    if legs.departure[after] <= legs.departure[before] or (kind == "next" and layover < 0):
        return f"{legs.name(after)} leaves before {legs.name(before)} has arrived"
    if not is_near and not legs.moves.inferred:
        return f"one ends at {ends.name} and the other begins at {begins.name}, with no empty run between them"
    if kind == "next" and layover < legs.min_turn(before):
        return f"it leaves {format_duration(layover)} to turn, and min_turn is {format_duration(legs.min_turn(before))}"
    if branches and legs.turns_whole(before, after):
        least = format_duration(legs.turn_after[before].min_couple)
        return f"it leaves {format_duration(layover)} to split or join, and min_couple is {least}"
    return None


def no_lengths(legs: Legs) -> str:
    """For trains of several units, where the program has no solution."""
    if legs.case.settings.circulation.repeat:
        return f"the day cannot repeat: no train lengths within max_units bring every unit back; {_remedy(legs)}"
    return "no train lengths keep the links: one with no time to couple joins trains that cannot be equally long"


def _remedy(legs: Legs) -> str:
    if legs.case.settings.circulation.deadheads:
        return "no path was found to run them back empty"
    return "allow empty runs, or add trains"


def fleet_shortfalls(legs: Legs, rotas: list[Rota]) -> Iterator[str]:
    *by_class, whole = fleets_of(legs)
    fleets = [("the timetable", whole, rotas)]
    for code, (name, fleet) in enumerate(zip(legs.class_names, by_class, strict=True)):
        fleets.append((f"class {name}", fleet, [rota for rota in rotas if legs.class_code[rota[0]] == code]))
    for subject, fleet, own in fleets:
        if fleet is not None and len(own) > fleet:
            trips = pieces_at_stations(legs, own).trips
            departures = np.sort(trips.departure)
            busy = np.arange(1, len(departures) + 1) - np.searchsorted(np.sort(trips.ready), departures, side="right")
            peak = f"at {format_time(departures[busy.argmax()])}, {busy.max()} are running or turning"
            yield f"{subject} needs {len(own)} units and the fleet has {fleet}, {len(own) - fleet} too few; {peak}"


def imbalances(legs: Legs, rotas: list[Rota]) -> Iterator[str]:
    """However single units are chained, a place gains as many over the day as it has arrivals over departures."""
    if not legs.case.settings.circulation.repeat:
        return
    gained = Counter((legs.destination[rota[-1]], legs.class_code[rota[-1]]) for rota in rotas)
    gained.subtract((legs.origin[rota[0]], legs.class_code[rota[0]]) for rota in rotas)
    for (station, code), units in sorted(gained.items()):
        if units > 0:
            gain = f"{legs.case.stations[station].name} gains {units} units of class {legs.class_names[code]}"
            yield f"the day cannot repeat: {gain}; {_remedy(legs)}"


def stray_units(case: Case, ignored: Container[str] = ()) -> int:
    """The units that end the day away from where one of their class began it."""
    if not (timetable := case.timetable):
        return 0
    gained = Counter[tuple[int, str]]()
    for unit in (unit for unit in case.circulation if unit.name not in ignored):
        workings = list(workings_of(timetable, unit))
        first, last = workings[0], workings[-1]
        gained[timetable.station[last.last], timetable.classes[last.train]] += 1
        gained[timetable.station[first.first], timetable.classes[first.train]] -= 1
    return (+gained).total()


def too_far(legs: Legs) -> Iterator[str]:
    """Trains, and linked trains of single units, that no unit may run from end to end."""
    if legs.case.settings.circulation.max_km is None:
        return
    problem = linked_trips(legs) if legs.are_single else CirculationProblem.of(legs, [[n] for n in range(len(legs))])
    trips = problem.trips
    for trip in np.flatnonzero(trips.metres > trips.most_metres):
        first, *others = (legs.name(leg) for leg in problem.legs_of[trip])
        subject = f"train {first}, going on as {' and '.join(others)}," if others else f"train {first} alone"
        yield f"{subject} runs {trips.metres[trip] / 1000:g} km; max_km is {trips.most_metres / 1000:g}"


def broken_limits(legs: Legs, free: list[Rota], has_full_sidings: bool, is_proved: bool) -> str:
    """`free` are the best rotas without limits."""
    units = CirculationProblem.of(legs, free).trips
    limits = ["sidings"] if has_full_sidings else []
    if units.most_spread != NO_LIMIT:
        without = format_duration(int(np.ptp(units.work)))
        limits.append(f"max_spread of {format_duration(units.most_spread)} (without it, {without})")
    if units.most_metres != NO_LIMIT:
        limits.append(f"max_km of {units.most_metres / 1000:g} (without it, {units.metres.max() / 1000:g})")
    fleet = legs.case.settings.circulation.fleet
    within = f" with at most {fleet} units" if fleet is not None and fleet < legs.most.sum() else ""
    verb = "keeps" if is_proved else "was found that keeps"
    return f"no circulation {verb} the {' and the '.join(limits or ['fleet'])}{within}"
