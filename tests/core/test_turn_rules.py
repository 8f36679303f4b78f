"""The one table of turns, platforms and sidings."""

from dataclasses import replace

from builders import case, line
from railloop import Part, Platform, Unit
from railloop_core.model.movements import Movements
from railloop_core.model.tables import network_of
from railloop_core.track.tables import UNLIMITED
from railloop_core.track.ties import ties_of
from railloop_core.track.turns import single_track_stretches, station_rules
from unit_cases import with_stations


def test_a_unit_that_leaves_one_train_on_its_way_and_joins_another_needs_two_couplings():
    trains = {"a": "x: A 06:00, B 06:10-06:13, C 06:23", "b": "x: C 06:10, B 06:20-06:23, A 06:33"}
    made = case(trains, "ABC", units=["a", "b"], classes={"x": {"max_units": 2}}, rules={"min_couple": 3})
    made = replace(made, circulation=(*made.circulation, Unit("moved", ("a", "b"), (Part("", "B"), Part("B", "")))))
    ties = ties_of(Movements(made, made.timetable))
    assert ties.least[ties.is_turn].tolist() == [2 * 180]


def test_room_is_the_sidings_and_the_platforms_or_at_a_halt_the_line():
    sections = (*line("ABC"), *line("CDEF", single_track=True))
    made = case(stations="ABCDEF", sections=sections, loops="E", platforms=[Platform("C", name) for name in "123"])
    stated = {name: {"tracks": 2, "sidings": 10} for name in "ABCE"}
    rules = station_rules(network_of(with_stations(made, D={"sidings": 10}, **stated)))
    assert rules.room.tolist() == [12, 14, 13, 11, 12, UNLIMITED]
    assert rules.has_sides.tolist() == [True, True, False, True, False, True]
    assert list(single_track_stretches(network_of(made))) == [[2, 3, 4], [4, 5]]
