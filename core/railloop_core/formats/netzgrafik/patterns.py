"""From a trainrun's sections, which the file lists in any order and either way round, to the times of its trains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from railloop_core.clock import HOUR, to_seconds
from railloop_core.formats.netzgrafik.document import Document, Time, TrainrunSection

# For a section and one of its nodes: the section that goes on from there, and whether trains stop.
_Joints = dict[tuple[int, int], tuple[TrainrunSection, bool]]


class Leg(NamedTuple):
    """A section as a train runs over it, and whether the train stops at its end."""

    section: TrainrunSection
    is_forward: bool
    stops: bool = True

    @property
    def nodes(self) -> tuple[int, int]:
        ends = self.section.source_node_id, self.section.target_node_id
        return ends if self.is_forward else (ends[1], ends[0])

    @property
    def departure(self) -> Time:
        return self.section.source_departure if self.is_forward else self.section.target_departure

    @property
    def arrival(self) -> Time:
        return self.section.target_arrival if self.is_forward else self.section.source_arrival

    @property
    def stated_seconds(self) -> int:
        backward = None if self.is_forward else self.section.backward_travel_time
        return to_seconds((backward or self.section.travel_time).time)

    @property
    def seconds(self) -> int:
        """The minutes at its ends decide. The stated travel time only tells how many hours lie between them."""
        within_an_hour = (to_seconds(self.arrival.time) - to_seconds(self.departure.time)) % HOUR
        return within_an_hour + max(0, round((self.stated_seconds - within_an_hour) / HOUR)) * HOUR


@dataclass(frozen=True)
class Call:
    """Times are seconds after the train's start."""

    node: int
    arrival: int
    departure: int
    stops: bool


def ways_of_trainruns(document: Document) -> dict[int, list[list[Leg]]]:
    """Each trainrun's legs from end to end. One that is drawn in pieces has a way for each."""
    sections: dict[int, list[TrainrunSection]] = {}
    for section in document.trainrun_sections:
        sections.setdefault(section.trainrun_id, []).append(section)
    joints = _drawn_joints(document)
    if not any(node.ports for node in document.nodes):
        joints = {key: joint for own in sections.values() for key, joint in _listed_joints(own).items()}
    return {trainrun: list(_ways(own, joints)) for trainrun, own in sections.items()}


def _drawn_joints(document: Document) -> _Joints:
    sections = {section.id: section for section in document.trainrun_sections}
    joints: _Joints = {}
    for node in document.nodes:
        at_port = {port.id: sections.get(port.trainrun_section_id) for port in node.ports}
        for transition in node.transitions:
            one, other = at_port.get(transition.first_port), at_port.get(transition.second_port)
            if one and other and one.trainrun_id == other.trainrun_id and node.id in _ends(one) & _ends(other):
                joints[one.id, node.id] = other, not transition.is_non_stop_transit
                joints[other.id, node.id] = one, not transition.is_non_stop_transit
    return joints


def _listed_joints(sections: Sequence[TrainrunSection]) -> _Joints:
    """Other programs give no ports, and list the sections in running order. A train stops where it stands."""
    joints: _Joints = {}
    for one, other in pairwise(sections):
        if one.target_node_id == other.source_node_id:
            stops = one.target_arrival.time != other.source_departure.time
            joints[one.id, one.target_node_id] = other, stops
            joints[other.id, one.target_node_id] = one, stops
    return joints


def _ends(section: TrainrunSection) -> set[int]:
    return {section.source_node_id, section.target_node_id}


def _ways(sections: Sequence[TrainrunSection], joints: _Joints) -> Iterator[list[Leg]]:
    starts = [Leg(section, is_forward) for is_forward in (True, False) for section in sections]
    # Whatever is left after the ways with an end is a ring.
    starts.sort(key=lambda leg: (leg.section.id, leg.nodes[0]) in joints)
    done: set[int] = set()
    for start in starts:
        way, leg = [], start
        while leg.section.id not in done:
            done.add(leg.section.id)
            node = leg.nodes[1]
            following, stops = joints.get((leg.section.id, node), (leg.section, True))
            way.append(leg._replace(stops=stops))
            leg = Leg(following, following.source_node_id == node)
        if way:
            yield way


def way_back(way: Sequence[Leg]) -> list[Leg]:
    stops = [True, *(leg.stops for leg in way[:-1])]
    return [Leg(leg.section, not leg.is_forward, stop) for leg, stop in zip(way, stops, strict=True)][::-1]


def calls_along(way: Sequence[Leg]) -> list[Call]:
    calls = [Call(way[0].nodes[0], 0, 0, stops=True)]
    for leg, following in zip(way, [*way[1:], None], strict=True):
        arrival = calls[-1].departure + leg.seconds
        dwell = (to_seconds(following.departure.time) - to_seconds(leg.arrival.time)) % HOUR if following else 0
        calls.append(Call(leg.nodes[1], arrival, arrival + dwell, stops=leg.stops or not following))
    return calls


def one_departure(way: Sequence[Leg], offset: float) -> int:
    """The seconds after midnight at which one of its trains starts. A consecutive time includes the `offset`."""
    departure = way[0].departure
    minute, consecutive = to_seconds(departure.time) % HOUR, to_seconds(departure.consecutive_time or 0)
    is_counted = departure.consecutive_time is not None and consecutive % HOUR == minute
    return consecutive if is_counted and consecutive >= to_seconds(offset) else minute + to_seconds(offset)
