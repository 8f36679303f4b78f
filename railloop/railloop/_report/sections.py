"""The body of a report, below the diagram."""

from collections.abc import Iterator
from functools import partial

from railloop import figures
from railloop._report.breakdowns import breakdown
from railloop._report.findings import findings_section
from railloop._report.formations import units_and_platforms
from railloop._report.parts import Chapter, PageTable, Picture, Text, Tone
from railloop._report.pictures import picture
from railloop._report.services import network_section
from railloop._report.subject import Subject
from railloop._wording import results as wording
from railloop._wording.loop import comparison_rows
from railloop.figures._comparison import judgement
from railloop.figures._progress import comparable_steps
from railloop.figures._stops import stop_patterns
from railloop_core.model.case import Case
from railloop_core.model.service import DIRECTIONS, Direction
from railloop_core.plans import Comparison, Plan, Round
from railloop_core.results import Simulation

_PATTERNS_IN_HALF_A_PAGE = 24
_TONES: dict[str, Tone] = {"better": "good", "worse": "error"}


def sections_of(subject: Subject) -> list[Chapter]:
    return [section for section in _sections(subject) if section.lead or section.pictures or section.tables]


def _sections(subject: Subject) -> Iterator[Chapter]:
    case, plan, simulation = subject.case, subject.plan, subject.simulation
    yield findings_section(subject)
    if plan and plan.rounds:
        yield _loop(plan)
    elif subject.comparison:
        yield _comparison(subject.comparison)
    if case and subject.command != "compare":
        yield network_section(subject, case)
    if case and simulation:
        yield _passengers(subject, case, simulation)
        yield _delays(subject, simulation)
    if case and subject.command != "compare":
        yield Chapter("Service", pictures=[*_frequencies(subject, case), *_stops(subject, case)])
        yield units_and_platforms(subject, case)
    if simulation:
        yield _results(subject, simulation)
    if plan and plan.stages:
        yield _solvers(plan)


def _way(subject: Subject, direction: Direction) -> str:
    first, *_, last = subject.corridors[0].names
    return f"Down, from {first} to {last}." if direction == "down" else f"Up, from {last} to {first}."


def _passengers(subject: Subject, case: Case, simulation: Simulation) -> Chapter:
    means = "By the hour of departure, as a mean over the simulated days."
    pictures = picture("Load by hour", means, partial(figures.plot_load, simulation=simulation))
    pictures += picture(
        "Waiting", "Of the passengers who arrive, changes included.", partial(figures.plot_waits, simulation=simulation)
    )
    network = " For other corridors, see the diagram." * (len(subject.corridors) > 1)
    for direction in DIRECTIONS:
        draw = partial(figures.plot_section_load, simulation=simulation, case=case, direction=direction)
        pictures += picture("Load by section and hour", _way(subject, direction) + network, draw, inches=None)
    tables = breakdown(subject, "unserved", "Passengers who never arrive", "By the station at which they are stranded.")
    return Chapter("Passengers", "", pictures, tables if subject.means["unserved"] >= 1 else [])


def _delays(subject: Subject, simulation: Simulation) -> Chapter:
    if not subject.means["delay_mean"]:
        return Chapter("Delays", "No train was late on any simulated day.")
    caption = "Rounded up to the minute, as a mean over the simulated days."
    pictures = picture(
        "Delay at the destination", caption, partial(figures.plot_delays, simulation=simulation), wide=True, inches=2.4
    )
    caption = "Time that a train loses by waiting for another, and does not make up."
    return Chapter("Delays", "", pictures, breakdown(subject, "knock_on", "Knock-on delay", caption))


def _frequencies(subject: Subject, case: Case) -> Iterator[Picture]:
    title = "Trains against demand" if case.demand else "Trains through the day"
    counted = "by the period in which they leave" if case.frequency else "by the hour in which they leave their origin"
    if len(subject.corridors) != 1:
        yield from picture(title, f"All trains, {counted}.", partial(figures.plot_frequency, case=case), wide=True)
        return
    for direction in DIRECTIONS:
        draw = partial(figures.plot_frequency, case=case, direction=direction)
        yield from picture(title, f"{_way(subject, direction)} Trains count {counted}.", draw)


def _stops(subject: Subject, case: Case) -> Iterator[Picture]:
    if not subject.corridors:
        return
    patterns = [stop_patterns(subject.corridors[0], direction) for direction in DIRECTIONS]
    # Where every train stops everywhere, there is nothing to see.
    if all(len(stops) == len(subject.corridors[0].stations) for found in patterns for *_, stops in found):
        return
    wide = max(map(len, patterns)) > _PATTERNS_IN_HALF_A_PAGE
    for direction in DIRECTIONS:
        draw = partial(figures.plot_stops, case=case, direction=direction)
        yield from picture(
            "Stopping patterns", f"{_way(subject, direction)} A dot is a stop.", draw, wide=wide, inches=None
        )


def _results(subject: Subject, simulation: Simulation) -> Chapter:
    runs = wording.count(simulation.runs, "run")
    caption = f"For one day, over {runs}. The interval bounds the mean; the percentile is over the days."
    headings, worst = wording.METRIC_HEADINGS, ("left_behind", "load_peak", "delay_mean")
    tables = [PageTable("Metrics", caption, headings, wording.metric_rows(simulation.metrics), headings[1:])]
    tables += breakdown(subject, "by_train", "By train", "The most strained first.", worst)
    tables += breakdown(subject, "by_station", "By station", "The most strained first.", worst)
    tables += breakdown(subject, "by_section", "By section", "The most strained first.", worst)
    tables += breakdown(subject, "by_hour", "By hour")
    return Chapter("Results", tables=tables)


def _loop(plan: Plan) -> Chapter:
    caption = "On the days used to choose, which flatter the plan."
    pictures = picture(
        "Cost, round by round", caption, partial(figures.plot_rounds, plan=plan), wide=not plan.comparison, inches=3.2
    )
    headings = ("Round", "Feedback", "What it saw", "What it changed", "Outcome", "Saves a day (passenger-min)")
    tables = [PageTable("Rounds", caption, headings, [_round_row(entry) for entry in plan.rounds], headings[-1:])]
    if plan.comparison:
        caption = "On fresh days, which played no part in choosing."
        draw = partial(figures.plot_comparison, comparison=plan.comparison)
        pictures += picture("The final plan against the first", f"{caption} Lines are 95% intervals.", draw, inches=3.2)
        tables.append(_differences(plan.comparison, ("First plan", "Final plan"), caption))
    return Chapter("The loop", plan.conclusion, pictures, tables)


def _round_row(entry: Round) -> tuple[Text | str, ...]:
    outcome = Text(f"Kept: {entry.verdict}", tone="good") if entry.kept else f"Not kept: {entry.verdict}"
    return (
        str(entry.number),
        entry.feedback,
        entry.seen,
        entry.change,
        outcome,
        f"{entry.gain.mean:,.0f}" if entry.gain else "",
    )


def _comparison(comparison: Comparison) -> Chapter:
    caption = f"Both plans meet the same {wording.count(comparison.runs, 'random day')}."
    draw = partial(figures.plot_comparison, comparison=comparison)
    pictures = picture(
        "The second plan against the first", f"{caption} Lines are 95% intervals.", draw, wide=True, inches=None
    )
    return Chapter("Differences", "", pictures, [_differences(comparison, ("First plan", "Second plan"), caption)])


def _differences(comparison: Comparison, names: tuple[str, str], caption: str) -> PageTable:
    judged = {wording.METRIC_TEXTS[found.name][0]: judgement(found) for found in comparison.measured}
    rows: list[tuple[Text | str, ...]] = [
        (*row, Text(word := judged.get(row[0], ""), tone=_TONES.get(word, ""))) for row in comparison_rows(comparison)
    ]
    headings = ("Metric", *names, "Change", "95% interval of the change", "Verdict")
    return PageTable("Side by side", caption, headings, rows, headings[1:-1])


def _solvers(plan: Plan) -> Chapter:
    pictures = []
    for stage in plan.stages:
        caption = "The line plans that no other beats both for the passengers and for the operator."
        pictures += picture("Trade-off", caption, partial(figures.plot_trade_off, result=stage))
        if len({step.objective for step in comparable_steps(stage)}) > 1:
            in_turn = "direction and each weighting" if stage.breakdowns else "direction"
            caption = f"Each {in_turn} is solved in turn." if stage.stage in ("frequency", "lines") else ""
            pictures += picture(
                f"Progress of the {stage.stage} solver", caption, partial(figures.plot_progress, result=stage)
            )
    headings, caption = wording.STAGE_HEADINGS, "Each stage is solved in turn; optimal means proved for that stage."
    if plan.first:
        caption += " These made the first plan."
    table = PageTable("Stages", caption, headings, [wording.stage_row(stage) for stage in plan.stages], headings[2:])
    return Chapter("Solvers", "", pictures, [table])
