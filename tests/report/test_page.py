"""What the report says."""

import html
import re
from dataclasses import replace

import matplotlib
import pytest

import railloop
from builders import case, demand, line, request
from railloop import Estimate, Frequency
from railloop._report.page import report_html
from railloop_core.plans import Round


def words(page, section):
    part = re.search(rf'<section id="{section}">(.*?)</section>', page, re.S)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())


@pytest.fixture(scope="module")
def page(branching_plan):
    return report_html(branching_plan, None)


def test_the_verdict_and_the_worst_problems_come_first(page, branching_plan):
    verdict, metrics = words(page, "verdict"), branching_plan.simulation.metrics
    assert verdict.startswith("The plan breaks its rules: 1 error.")
    problems = [
        "Trains that enter a section too close together: late enters",
        f"{metrics['unserved'].mean:,.0f} passengers a day",
        "because the trains are full. The worst station is <script>.",
        "train G1 refuses the most",
        "25.0% of trains are not punctual",
        "train D2, by 12.0 min",
    ]
    places = [verdict.index(problem) for problem in problems]
    assert places == sorted(places)
    assert page.index('id="verdict"') < page.index('id="diagram"') < page.index("<table") < page.index('id="reproduce"')


def test_a_table_has_each_trains_platforms_tracks_and_units(splitting, page):
    section = words(report_html(railloop.validate(splitting), splitting), "units-and-platforms")
    assert "front 06:00 A C B 1 2; 1 from B 3; 1 from B coupled with rear u1, extra (A–B)" in section
    assert "Worked by" not in page


def test_it_lists_the_junctions_or_says_that_none_were_checked(crossing):
    assert "junctions 1 row" in words(report_html(railloop.validate(crossing), crossing), "reproduce")
    unstated = replace(crossing, junctions=(), services=())
    assert "Lines meet at Fork, and moves that cross" in words(
        report_html(railloop.validate(unstated), unstated), "verdict"
    )


def test_knock_on_is_put_in_words(page):
    assert "The headway behind another train" in words(page, "delays")


def test_it_says_how_to_reproduce_it(page, branching):
    reproduce = words(page, "reproduce")
    for fact in (
        "--rounds 0 --time-limit 60 --runs 3 --seed 7",
        f"railloop {railloop.__version__}",
        "ortools",
        "1 scripted incident",
        "seats = 200",
    ):
        assert fact in reproduce

    def fingerprints(other):
        page = report_html(railloop.validate(other), other)
        return dict(re.findall(r"(\w+) \d+ \w+ ([0-9a-f]{12})", words(page, "reproduce")))

    one = fingerprints(branching)
    other = fingerprints(replace(branching, demand=replace(branching.demand, passengers=[5000, 101])))
    assert [table for table in one if one[table] != other[table]] == ["demand"]


def test_it_is_the_same_every_time_whatever_the_users_style(page, branching_plan):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "axes.facecolor": "black"}):
        assert report_html(branching_plan, None) == page


def test_punctuality_without_delays_is_not_oversold():
    calm = case({"t": "A 06:00, B 06:10"}, "AB")
    assert "with no delays assumed, 100.0% of trains" in words(
        report_html(railloop.simulate(calm, runs=1), calm), "verdict"
    )


def test_a_plan_that_leaves_a_train_out_says_why():
    wanted = case(sections=line("AB"), requests=(request("a", "AB", "06:00"), request("b", "AB", "06:00")))
    plan = railloop.plan(wanted, rounds=0, runs=1)
    verdict = words(report_html(plan, None), "verdict")
    assert verdict.startswith("The plan is incomplete.")
    assert plan.reasons[0] in verdict


def test_a_plan_without_a_timetable_has_a_report():
    short = case(
        sections=line("ABCD"), demand=demand(("A", "D", "06:00", "12:00", 900)), classes={"c": {"departures": 1}}
    )
    page = report_html(plan := railloop.plan(short, rounds=0, runs=1), None)
    assert words(page, "verdict").startswith("No timetable was found.")
    assert plan.reasons[0] in words(page, "verdict")
    assert 'id="diagram"' not in page


def test_a_finding_that_is_nowhere_in_the_diagram_has_no_link():
    sparse = case(frequency=(Frequency("down", 6 * 3600, 9 * 3600, 1, "train"),)).with_settings(frequency={})
    page = report_html(validation := railloop.validate(sparse), sparse)
    assert validation.errors[0].message in words(page, "findings")
    assert 'href="#finding-' not in page


def test_of_all_dates_only_the_findings_of_the_day_drawn_are_linked(feed):
    # A Saturday and Sunday train leaves together with the one at 05:10.
    with (feed / "trips.txt").open("a") as trips, (feed / "stop_times.txt").open("a") as times:
        trips.write("r,rest,twin\n")
        times.write("twin,05:10:00,05:10:00,NA,1\ntwin,05:21:00,05:21:00,007,2\n")
    for date, is_linked in (("2026-01-07", False), ("2026-01-11", True)):
        day = railloop.read_case(feed, date=date)
        page = report_html(railloop.validate_all_dates(day), day)
        assert "on 27 dates" in words(page, "verdict")
        assert "departure_headway 2026-01-10 7 05:10" in words(page, "findings")
        assert f"Diagram of {date}" in page and f"--date {date} --all-dates" in page
        assert ('<a href="#finding-0">' in page) is is_linked


def test_the_rounds_tell_what_was_seen_changed_and_gained(branching_plan, branching):
    rounds = (
        Round(
            1, "buffers", "D2 is late", "held G1 back", "it costs less", True, Estimate(1234, 1000, 1468, 2000), 9000, 1
        ),
        Round(2, "turns", "nothing turns", "nothing", "no candidate", False, None, 9000, 1),
    )
    comparison = railloop.compare(branching, branching.with_settings(classes={"G": {"seats": 900}}), runs=3)
    looped = replace(
        branching_plan, rounds=rounds, first=branching, comparison=comparison, conclusion="One round helped."
    )
    page = report_html(looped, None)
    assert "One round helped." in words(page, "verdict")
    loop = words(page, "the-loop")
    assert "1 buffers D2 is late held G1 back Kept: it costs less 1,234" in loop
    assert "2 turns nothing turns nothing Not kept: no candidate" in loop
    assert re.search(r"Never arrive [\d,]+ [\d,]+ -700 -700 to -700 better", loop)


def test_a_comparison_says_what_is_worse():
    calm = case({"t": "A 06:00, B 06:10"}, "AB", simulation={"recovery": 0})
    held = calm.with_settings(simulation={"incidents": [{"train": "t", "station": "A", "delay": 10}]})
    page = report_html(railloop.compare(calm, held, runs=2), None)
    assert words(page, "verdict").startswith("The second plan costs 100.00% more than the first")
    assert "Punctual trains: 0.0% against 100.0%" in words(page, "verdict")
    assert "Cost (passenger-min) 500 1,000 +500 +500 to +500 worse" in words(page, "differences")
