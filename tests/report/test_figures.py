"""Each figure is read back from its axes, and held against arithmetic."""

import io
import warnings
from dataclasses import replace
from itertools import pairwise

import matplotlib.font_manager
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import railloop
from builders import case, demand, request, timetable
from railloop import Estimate, Frequency, InputError, Line, Progress, SolverResult, Station, Status, figures
from railloop.figures import _names
from railloop.figures._corridor import corridors
from railloop_core.clock import HOUR, format_time
from railloop_core.plans import Round
from railloop_core.results import Breakdown


def drawn(plot, *data, size=(10, 4), **options):
    ax = Figure(figsize=size, layout="constrained").add_subplot()
    plot(ax, *data, **options)
    ax.figure.draw_without_rendering()
    return ax


def boxes(patch):
    """Left, right, low and high."""
    corners = patch.get_path().vertices.reshape(-1, 5, 2)
    return [(*box[:2, 0].tolist(), *box[1:3, 1].tolist()) for box in corners]


def texts(labels):
    return [label.get_text() for label in labels]


def legend(ax):
    return texts(ax.get_legend().get_texts())


def renamed(plain, *names):
    return replace(plain, stations=tuple(map(Station, names)), timetable=replace(plain.timetable, stations=names))


def test_the_diagram_has_each_train_in_its_colour_with_skylights_and_conflicts():
    trains = {"g": "G: A 06:00, B 06:10-06:12, C 06:22", "d": "D: B 06:13, C 06:30"}
    plain = case(trains, "ABC", rules={"headway": {"departure": 3}, "skylight": ["23:00", "06:00"]})
    ax = drawn(figures.plot_time_distance, plain, findings=railloop.validate(plain).findings)
    lines = {
        to_hex(lines.get_color()[0]): np.unique(lines.get_segments()[0], axis=0).tolist() for lines in ax.collections
    }
    assert lines == {
        "#d62728": [[21600, 0], [22200, 0.5], [22320, 0.5], [22920, 1]],
        "#1f5fbf": [[22380, 0.5], [23400, 1]],
    }
    assert boxes(ax.patches[0]) == [(-HOUR, 6 * HOUR, 0, 0.5), (-HOUR, 6 * HOUR, 0.5, 1)]
    assert ax.lines[0].get_xydata().tolist() == [[22380, 0.5]]
    assert legend(ax) == ["D", "G", "skylight", "error"]


def test_the_diagram_draws_a_day_over_its_plan_along_a_chosen_corridor(branching, branching_plan):
    names = [station.name for station in branching.stations]
    ax = drawn(
        figures.plot_time_distance, branching, corridor=[names[4], names[0]], as_run=branching_plan.simulation.as_run
    )
    assert [label.replace(r"\$", "$") for label in texts(ax.get_yticklabels())] == [names[at] for at in (4, 2, 1, 0)]
    planned, as_run = (lines.get_segments() for lines in ax.collections[:2])
    assert as_run[0][-1, 0] - planned[1][-1, 0] == 12 * 60
    with pytest.raises(InputError, match="did you mean '=1\\+1'"):
        drawn(figures.plot_time_distance, branching, corridor=["=1+2", names[0]])


def test_a_day_may_list_its_stations_in_another_order():
    ax = drawn(
        figures.plot_time_distance, case({"t": "B 06:00, A 06:10"}, "AB"), as_run=timetable(t="B 06:01, A 06:11")
    )
    assert ax.collections[1].get_segments()[0][[0, -1]].tolist() == [[21660, 1], [22260, 0]]


@pytest.mark.parametrize("way", ["ABCDA", "CDABC", "ADCBA", "ABCBD"])
def test_every_visit_of_a_ring_or_a_reversal_is_drawn(way):
    ax = drawn(figures.plot_time_distance, case({"t": ", ".join(f"{name} 06:{at}0" for at, name in enumerate(way))}))
    station_at = dict(zip(ax.get_yticks(), (label[0] for label in texts(ax.get_yticklabels())), strict=True))
    visits = {(time, station_at[height]) for line in ax.collections[0].get_segments() for time, height in line}
    assert sorted(visits) == [(6 * HOUR + 600 * at, name) for at, name in enumerate(way)]
    assert all(np.abs(np.diff(line[:, 1])).max() < 1 for line in ax.collections[0].get_segments())


def test_the_corridors_cover_every_run(branching):
    runs = {frozenset(link) for link in [(0, 1), (1, 2), (2, 3), (2, 4)]}
    assert {frozenset(link) for way in corridors(branching) for link in pairwise(way.stations)} == runs


def test_names_thin_out_rather_than_overlap():
    names = [f"station{number}" for number in range(80)]
    long = case({"t": ", ".join(f"{name} {6 + at // 60}:{at % 60:02d}" for at, name in enumerate(names))}, names)
    ax = drawn(figures.plot_time_distance, long, size=(4, 3))
    for labels in (ax.get_yticklabels(), ax.get_xticklabels()):
        assert len(labels) > 1
        assert not any(one.get_window_extent().overlaps(other.get_window_extent()) for one, other in pairwise(labels))


def test_units_have_a_named_bar_for_each_train():
    ax = drawn(figures.plot_units, case({"a": "A 06:00, B 06:30", "b": "B 07:00, A 07:30"}, "AB", ["a b"]))
    assert [boxes(patch)[0][:2] for patch in ax.patches] == [(21600, 23400), (25200, 27000)]
    assert (legend(ax), texts(ax.texts)) == (["train down", "train up"], ["a", "b"])


def test_tracks_show_the_train_for_which_the_validator_finds_none():
    trains = {
        "a": "A 06:00, B 06:10-06:20, C 06:30",
        "b": "A 06:05, B 06:15-06:25, C 06:35",
        "c": "A 06:10, B 06:20-06:30, C 06:40",
    }
    crowded = case(trains, "ABC", tracks={"B": 2})
    assert not railloop.validate(crowded).findings
    assert legend(drawn(figures.plot_tracks, crowded)) == ["train"]
    ax = drawn(figures.plot_tracks, case(trains, "ABC", tracks={"B": 1}), station="B")
    assert [(left, right, round((low + high) / 2)) for left, right, low, high in boxes(ax.patches[0])] == [
        (22200, 22800, 0),
        (22500, 23100, 1),
        (22800, 23400, 0),
    ]
    assert [box[2:] for box in boxes(ax.patches[1])] == [(0.5, 1.5)]
    assert (texts(ax.get_yticklabels()), legend(ax)) == (["down 1", "down 2"], ["train", "no such track"])


def test_a_turning_unit_holds_its_track():
    ax = drawn(figures.plot_tracks, case({"a": "A 06:00, B 06:30", "b": "B 06:50, A 07:30"}, "AB", ["a b"]))
    assert (ax.get_title("left"), boxes(ax.patches[0])[0][:2]) == ("B", (23400, 24600))


def rows_of(patch):
    """Each bar's row, start and end."""
    return sorted(
        (round((low + high) / 2), format_time(left), format_time(right)) for left, right, low, high in boxes(patch)
    )


def test_units_show_their_parts_and_where_they_are_coupled(splitting):
    ax = drawn(figures.plot_units, splitting)
    trains, coupled = ax.patches
    assert rows_of(trains)[-1] == (3, "06:00", "06:20")
    assert rows_of(coupled) == [(row, "06:00", "06:20") for row in (0, 1, 3)]
    assert set(texts(ax.texts)) == {"front ×1–3", "rear ×1–3", "local", "front ×3, A–B"}


def test_named_platforms_show_a_choice_that_works_or_the_train_that_has_none(splitting):
    ax = drawn(figures.plot_tracks, splitting)
    assert texts(ax.get_yticklabels()) == ["1", "2", "bay"]
    assert rows_of(ax.patches[0]) == [(0, "06:20", "06:35"), (1, "06:15", "06:40")]
    ax = drawn(figures.plot_tracks, replace(splitting, platforms=splitting.platforms[:1]))
    assert (texts(ax.get_yticklabels()), legend(ax)) == (["1", "none 1"], ["train", "no such track"])


def test_stated_platforms_are_drawn_with_the_time_that_two_trains_share_one(splitting):
    stated = replace(splitting.timetable, platform=["10", "1", "", "", "", "", "9", "1", ""])
    unlisted = replace(splitting, platforms=(), timetable=stated)
    assert texts(drawn(figures.plot_tracks, unlisted, station="A").get_yticklabels()) == ["9", "10"]
    ax = drawn(figures.plot_tracks, unlisted, station="B")
    assert (legend(ax)[-1], rows_of(ax.patches[-1])) == ("two trains at once", [(0, "06:20", "06:30")])


def test_load_by_section_and_hour(branching, branching_plan):
    def cells(direction):
        ax = drawn(figures.plot_section_load, branching_plan.simulation, branching, direction=direction)
        bands = zip(legend(ax), ax.patches, strict=True)
        return {(left / HOUR, low): band for band, patch in bands for left, _, low, _ in boxes(patch)}

    # G1 is full all the way, D2 has about 100 in 400 seats, and nobody takes `early`.
    assert cells("down") == {(7, 0): "95–110%", (7, 1): "95–110%", (7, 2): "95–110%", (15, 1): "0–50%"}
    assert cells("up") == {(9, row): "0–50%" for row in range(3)}
    hours = drawn(figures.plot_load, branching_plan.simulation)
    assert [high for *_, high in boxes(hours.patches[0])] == pytest.approx([1, 0.25, 0], abs=0.05)


def test_without_seats_the_load_is_in_passengers():
    unlimited = case({"t": "A 07:00, B 07:10"}, "AB", demand=demand(("A", "B", "06:00", "07:00", 900)))
    ax = drawn(figures.plot_section_load, railloop.simulate(unlimited, runs=2), unlimited)
    assert [band for band, patch in zip(legend(ax), ax.patches, strict=True) if boxes(patch)] == [
        "800–1,000 passengers"
    ]


def test_waits_for_an_hourly_train_are_even_over_the_hour():
    hourly = case({"t": "A 07:00, B 07:10"}, "AB", demand=demand(("A", "B", "06:00", "07:00", 60_000)))
    ax = drawn(figures.plot_waits, railloop.simulate(hourly, runs=2))
    assert [high for *_, high in boxes(ax.patches[0])] == pytest.approx([1000] * 60, rel=0.1)
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([30, 57], abs=1)


def test_waits_beyond_the_table_give_no_percentile():
    rare = case({"t": "A 16:00, B 16:10"}, "AB", demand=demand(("A", "B", "06:00", "16:00", 6000)))
    simulation = railloop.simulate(rare, runs=2)
    ax = drawn(figures.plot_waits, simulation)
    assert legend(ax) == ["over 235 min"]
    assert sum(high for patch in ax.patches for *_, high in boxes(patch)) == simulation.metrics["delivered"].mean


def test_delays(branching_plan):
    ax = drawn(figures.plot_delays, branching_plan.simulation)
    # D2 is held for 12 minutes, and `late` waits 2 for its headway.
    assert {round((left + right) / 2): high for left, right, _, high in boxes(ax.patches[0]) if high} == {
        0: 2,
        2: 1,
        12: 1,
    }
    assert legend(ax) == ["half on time", "95% within 12 min"]


def test_frequencies_are_rates_whatever_the_period():
    rows = (Frequency("down", 6 * HOUR, 8 * HOUR, 6, "G", 1000), Frequency("down", 8 * HOUR, 9 * HOUR, 5, "G", 900))
    ax = drawn(figures.plot_frequency, case(frequency=(*rows, replace(rows[0], direction="up"))), direction="down")
    assert [high for *_, high in boxes(ax.patches[0])] == pytest.approx([3, 5])
    assert ax.figure.axes[1].lines[0].get_ydata() == pytest.approx([500, 900])


def test_frequencies_of_a_timetable():
    trains = {"a": "A 06:00, B 06:30", "b": "A 06:59, B 07:30", "c": "B 08:00, A 08:30"}
    ax = drawn(figures.plot_frequency, case(trains, "AB", demand=demand(("A", "B", "05:30", "07:30", 400))))
    assert [high for *_, high in boxes(ax.patches[0])] == pytest.approx([0, 2, 0, 1])
    assert ax.figure.axes[1].lines[0].get_ydata() == pytest.approx([100, 200, 100, 0])


@pytest.mark.parametrize(
    "service",
    [
        {"lines": (Line("train", "A", "D", (), 2), Line("train", "B", "D", ("C",), 1))},
        {"requests": (request("a", "AD", "06:00"), request("b", "AD", "07:00"), request("c", "BCD", "08:00"))},
        {
            "trains": {
                "a": "A 06:00, B (06:10), C (06:20), D 06:30",
                "b": "A 07:00, B (07:10), C (07:20), D 07:30",
                "c": "B 08:00, C 08:10, D 08:20",
                "up": "D 09:00, C 09:10",
            }
        },
    ],
)
def test_stop_patterns(service):
    ax = drawn(figures.plot_stops, case(**service))
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [0, 3], [1, 1], [1, 2], [1, 3]]
    assert texts(ax.get_xticklabels()) == ["2", "1"]


def test_the_trade_off():
    table = Breakdown.of(
        "trade_off", {"direction": ["down"] * 2}, {"passenger_cost": [0.55, 0.5], "profit": [900, 700]}
    )
    ax = drawn(figures.plot_trade_off, SolverResult("lines", Status.FEASIBLE, None, 1, None, 1, breakdowns=(table,)))
    assert ax.lines[0].get_xydata().ravel() == pytest.approx([0, 700, 10, 900])


def test_progress_leaves_out_solutions_that_lack_trains():
    steps = [(1, 50, None, 5, 10), (2, 120, 90, 10, 10), (3, 100, 100)]
    history = tuple(Progress("timetable", *step) for step in steps)
    ax = drawn(figures.plot_progress, SolverResult("timetable", Status.OPTIMAL, None, 100, 100, 3, history))
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[2, 120], [3, 100]], [[2, 90], [3, 100]]]


def test_rounds(branching_plan):
    steps = [(True, 10, 190), (False, -4, 190), (False, None, 190), (True, 20, 170)]
    rounds = tuple(
        Round(number, "buffers", "", "", "", kept, gain and Estimate(gain, None, None, gain), cost, 1)
        for number, (kept, gain, cost) in enumerate(steps, 1)
    )
    in_hand, kept, rejected = drawn(figures.plot_rounds, replace(branching_plan, rounds=rounds)).lines
    assert in_hand.get_ydata().tolist() == [0, -5, -5, -5, -15]
    assert (kept.get_xydata().tolist(), rejected.get_xydata().tolist()) == ([[1, -5], [4, -15]], [[2, -3]])


def test_a_comparison_tells_better_from_worse():
    calm = case({"t": "A 06:00, B 06:10"}, "AB", simulation={"recovery": 0})
    held = calm.with_settings(simulation={"incidents": [{"train": "t", "station": "A", "delay": 10}], "recovery": 0})
    ax = drawn(figures.plot_comparison, railloop.compare(calm, held, runs=2))
    assert texts(ax.get_yticklabels()) == ["Mean delay at the destination", "Punctual trains", "Cost"]
    assert [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "o"] == [100, -100, 50]
    assert legend(ax) == ["worse"]
    assert legend(drawn(figures.plot_comparison, railloop.compare(held, calm, runs=2))) == ["better"]


def test_a_figure_without_its_data_says_what_it_needs(branching_plan):
    bare = case({"t": "A 06:00, B 06:10"}, "AB")
    simulation = railloop.simulate(bare, runs=1)
    for plot, data, needs in [
        (figures.plot_time_distance, [case()], "needs trains"),
        (figures.plot_units, [bare], "needs a circulation"),
        (figures.plot_tracks, [bare], "no train stands"),
        (figures.plot_load, [simulation], "needs demand"),
        (figures.plot_section_load, [simulation, bare], "needs demand"),
        (figures.plot_waits, [simulation], "needs passengers"),
        (figures.plot_frequency, [case()], "needs frequencies"),
        (figures.plot_stops, [case()], "no train runs"),
        (figures.plot_trade_off, [branching_plan.stages[0]], "--trade-off"),
        (figures.plot_rounds, [branching_plan], "with rounds"),
    ]:
        with pytest.raises(InputError, match=needs):
            drawn(plot, *data)


@pytest.mark.parametrize(("kind", "begins"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_odd_names_can_be_saved(kind, begins):
    odd = renamed(case({"t": "A 06:00, B 06:10, C 06:20"}, "ABC"), r"$\nothing$", "_<b>&", "北京南 さんのみや")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        drawn(figures.plot_time_distance, odd).figure.savefig(file := io.BytesIO(), format=kind)
    assert file.getvalue().startswith(begins)
    # Either every letter was drawn, or no font on this machine has them and the message says so.
    assert not caught or "fonts-noto-cjk" in str(caught[0].message)
    assert not caught or not any("NotoSansCJK" in file for file in matplotlib.font_manager.findSystemFonts())


def test_a_font_installed_after_matplotlib_made_its_list_is_found(monkeypatch):
    manager = matplotlib.font_manager.fontManager
    system = {font.fname for font in manager.ttflist} & set(matplotlib.font_manager.findSystemFonts())
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if font.fname not in system])
    _names._installed_fonts.__wrapped__()
    assert system <= {font.fname for font in manager.ttflist}


def test_a_missing_font_is_named(monkeypatch):
    monkeypatch.setattr(_names, "_installed_fonts", list)
    with pytest.warns(UserWarning, match="can draw 京北; install Noto Sans CJK"):
        figures.plot_time_distance(Figure().add_subplot(), renamed(case({"t": "A 06:00, B 06:10"}, "AB"), "北京", "B"))
