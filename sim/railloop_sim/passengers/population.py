"""A day's passengers before the first train runs: who books, who walks to another station, and who comes on time."""

import numpy as np
from numpy.typing import NDArray

from railloop_core.arrays import Flags, offsets_of
from railloop_core.clock import to_seconds
from railloop_core.compiling.kernel import kernel
from railloop_core.model.demand import Demand, recode_demand
from railloop_core.model.movements import Movements
from railloop_core.track.tables import NONE
from railloop_sim.passengers.arrivals import ArrivalProcess, Arrivals
from railloop_sim.passengers.booking import BookingOffice, Bookings, Tastes, Wishes, no_bookings
from railloop_sim.passengers.flow import Flow, start_flow
from railloop_sim.passengers.journeys import NEVER, Journeys, plan_journeys
from railloop_sim.passengers.places import places_of
from railloop_sim.passengers.walking import after_walking, walk_between
from railloop_sim.streams import Keys, mix, run_key, uniform

# Passengers book in a random one of so many rounds, which shuffles them without a sort.
_BOOKING_ROUNDS = 2**14


class Population:
    def __init__(self, moves: Movements) -> None:
        case, demand = moves.case, moves.case.demand
        if demand is None:
            demand = recode_demand(Demand.from_rows([]), moves.timetable.stations, np.zeros(0, dtype=np.int64))
        self._settings = settings = case.settings.simulation
        places = places_of(moves)
        self.seats = places.seats
        self.journeys = plan_journeys(moves, np.unique(demand.destination), places.to_fill)
        self._arrivals = ArrivalProcess(case, demand, self.journeys)
        self._no_bookings = no_bookings(self.journeys)
        self._office = None
        if settings.booked_share and len(demand):
            tastes = Tastes(off_wish=float(settings.cost.off_wish), riding=float(settings.cost.riding))
            self._office = BookingOffice(self.journeys, places.to_book, moves.stops, tastes)

    def wishes(self, seed: int, run: int) -> tuple[Wishes, Arrivals]:
        """Those who book, and the others."""
        arrivals, key = self._arrivals.draw(seed, run), run_key(seed, run, "booking")
        return _part(self.journeys, arrivals, self._arrivals.queue_keys, key, self._settings.booked_share)

    def draw(self, seed: int, run: int) -> tuple[Arrivals, Bookings]:
        settings, bookings = self._settings, self._no_bookings
        if self._office:
            wishes, arrivals = self.wishes(seed, run)
            bookings = self._office.book(wishes)
        else:
            arrivals = self._arrivals.draw(seed, run)
        arrivals = after_walking(self.journeys, arrivals)
        if settings.timed_share:
            key, lead = run_key(seed, run, "timed"), to_seconds(settings.timed_lead)
            _time_to_trains(arrivals, self.journeys, self._arrivals.queue_keys, key, settings.timed_share, lead)
        return arrivals, bookings

    def start(self, arrivals: Arrivals, bookings: Bookings, cancelled: Flags) -> Flow:
        """`cancelled` has a flag for each call."""
        return start_flow(self.journeys, arrivals, bookings, to_seconds(self._settings.timed_lead), cancelled)


def _part(journeys: Journeys, arrivals: Arrivals, keys: Keys, run: np.uint64, share: float) -> tuple[Wishes, Arrivals]:
    booking_round = _booking_rounds(journeys, arrivals, keys, run, float(share))
    queues = len(arrivals.queue_start) - 1
    queue = np.repeat(np.arange(queues), np.diff(arrivals.queue_start))
    # A stable sort of 16-bit numbers is a radix sort. Those who do not book come first.
    order = np.argsort(booking_round, kind="stable")
    others, booked = np.split(order, [np.count_nonzero(booking_round == NONE)])
    rest = Arrivals(arrivals.time[others], offsets_of(np.bincount(queue[others], minlength=queues)), arrivals.walked)
    return Wishes(queue[booked], arrivals.time[booked]), rest


@kernel
def _booking_rounds(
    journeys: Journeys, arrivals: Arrivals, keys: Keys, run: np.uint64, share: float
) -> NDArray[np.int16]:
    """NONE for those who do not book. Nobody does for a journey that can be walked."""
    rounds = np.full(len(arrivals.time), NONE, dtype=np.int16)
    for queue in range(len(keys)):
        origin, to = divmod(queue, len(journeys.destinations))
        if walk_between(journeys, origin, journeys.destinations[to]) == NONE:
            stream, first = mix(keys[queue] ^ run), arrivals.queue_start[queue]
            for person in range(arrivals.queue_start[queue + 1] - first):
                chance = uniform(stream, person)
                if chance < share:
                    rounds[first + person] = int(chance / share * (_BOOKING_ROUNDS - 1))
    return rounds


@kernel
def _time_to_trains(
    arrivals: Arrivals, journeys: Journeys, keys: Keys, run: np.uint64, share: float, lead: int
) -> None:
    """A share of passengers come `lead` seconds before the train that they would have waited for."""
    destinations = len(journeys.destinations)
    for queue in range(len(arrivals.queue_start) - 1):
        first, end = arrivals.queue_start[queue], arrivals.queue_start[queue + 1]
        station, to = divmod(queue, destinations)
        if first == end or station == journeys.destinations[to]:
            continue
        times, stream = arrivals.time[first:end], mix(keys[queue] ^ run)
        place, best, leaves = journeys.board_start[station + 1] - 1, NEVER, 0
        for person in range(len(times) - 1, -1, -1):
            while place >= journeys.board_start[station] and journeys.departure[journeys.board[place]] >= times[person]:
                call = journeys.board[place]
                if journeys.arrives[call, to] <= best:
                    best, leaves = journeys.arrives[call, to], journeys.departure[call]
                place -= 1
            if best < NEVER and uniform(stream, person) < share:
                times[person] = max(times[person], leaves - lead)
        if len(arrivals.walked):
            arrivals.walked[first:end] = arrivals.walked[first:end][np.argsort(times)]
        times.sort()
