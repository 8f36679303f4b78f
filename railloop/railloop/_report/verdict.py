"""What a report opens with: the verdict, the worst problems and the headline figures."""

from collections.abc import Iterator, Sequence

import pandas as pd

from railloop._report.diagram import finding_link, train_link
from railloop._report.findings import worst_findings
from railloop._report.parts import Text, Tile, Tone, Verdict
from railloop._report.subject import Subject
from railloop._wording.loop import comparison_verdict
from railloop._wording.results import METRIC_TEXTS, count, validation_line
from railloop.figures._comparison import judgement
from railloop_core.findings import Severity
from railloop_core.model.tables import has_random_delays
from railloop_core.notices import WARNING, code_of, is_warning
from railloop_core.plans import Comparison

_MOST_PROBLEMS = 5
# Below these shares, something that happens on random days is not called a problem.
_FEW_PASSENGERS, _FEW_TRAINS = 0.005, 0.05
_COST = "Cost is in passenger-minutes, and weighs waiting, riding, crowding, lateness, trains and units."
_STRANDED = {
    "no journey all day": "no train serves their journey",
    "after the last journey": "they come after the last train",
    "left behind": "the trains are full",
    "no seat": "no seat is left to book",
    "missed a connection": "they miss a connection",
}


def _share(value: float) -> str:
    """Never rounded to all or to nothing."""
    return "<0.1%" if 0 < value < 0.001 else ">99.9%" if 0.999 < value < 1 else f"{value:.1%}"


def verdict_of(subject: Subject) -> Verdict:
    if subject.comparison and not subject.plan:
        return _of_comparison(subject.comparison)
    plan, validation = subject.plan, subject.validation
    problems = [
        *worst_findings(subject, Severity.ERROR),
        *(Text(_sentence(reason), tone="error") for reason in (plan.reasons if plan else ())),
        *warnings_in(subject.simulation.notices if subject.simulation else ()),
        *_passenger_problems(subject),
        *_train_problems(subject),
        *worst_findings(subject, Severity.WARNING),
    ]
    tone: Tone = "warning" if problems else "good"
    what = "plan" if plan else "timetable" if validation and validation.trains else "service"
    if validation and validation.errors:
        tone, headline = "error", f"The {what} breaks its rules: {count(len(validation.errors), 'error')}."
    elif plan and not plan.ok:
        tone, headline = "error", "The plan is incomplete." if validation else "No timetable was found."
    elif validation and validation.warnings:
        headline = f"The {what} has no errors, and {count(len(validation.warnings), 'warning')} to look into."
    elif validation:
        strain = ", but shows strain on random days" if problems else ""
        headline = f"The {what} keeps every rule that could be checked{strain}."
    else:
        headline = _on_random_days(subject)
    return Verdict(tone, headline, list(_lines(subject)), problems[:_MOST_PROBLEMS])


def _lines(subject: Subject) -> Iterator[str]:
    plan, validation = subject.plan, subject.validation
    if validation:
        yield _sentence(validation_line(validation)) + (f" {_on_random_days(subject)}" if subject.simulation else "")
    if validation and validation.not_checked and not plan:
        yield f"Not checked, for lack of data: {', '.join(validation.not_checked)}."
    # Without this, "keeps every rule" would be taken for a word on the junctions.
    for notice in validation.notices if validation else ():
        if code_of(notice) == "junctions_not_checked":
            yield _sentence(_capitalised(notice))
    if plan and plan.conclusion:
        yield _sentence(plan.conclusion) + (f" {_COST}" if plan.comparison else "")


def _sentence(words: str) -> str:
    return words.removesuffix(".") + "."


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]


def warnings_in(notices: Sequence[str]) -> Iterator[Text]:
    for notice in notices:
        if is_warning(notice):
            yield _warning(notice)


def _warning(notice: str) -> Text:
    return Text(_sentence(_capitalised(notice.removeprefix(WARNING))), tone="warning")


def _on_random_days(subject: Subject) -> str:
    assert subject.simulation and subject.case
    mean, settings = subject.means, subject.case.settings.simulation
    words = f"Over {count(subject.simulation.runs, 'simulated day')}"
    if not has_random_delays(subject.case) and not settings.incidents and not settings.seconds_per_passenger:
        words += " with no delays assumed"
    words += f", {_share(mean['punctuality'])} of trains are at most {settings.punctual_within:g} min late"
    if mean["generated"]:
        words += f", and {_share(mean['delivered'] / mean['generated'])} of passengers arrive"
    return words + "."


def _top(table: pd.DataFrame, column: str) -> pd.Series:
    return table.nlargest(1, column).iloc[0]


def _passenger_problems(subject: Subject) -> Iterator[Text]:
    mean, tables = subject.means, subject.tables
    if not (everyone := mean.get("generated")):
        return

    def people(metric: str) -> str:
        return f"{count(mean[metric], 'passenger')} a day ({_share(mean[metric] / everyone)})"

    if mean["unserved"] > _FEW_PASSENGERS * everyone:
        cause = str(tables["unserved"].groupby("cause")["passengers"].sum().idxmax())
        place = tables["unserved"].groupby("station")["passengers"].sum().idxmax()
        why = f"most often because {_STRANDED.get(cause, cause)}"
        yield Text(f"{people('unserved')} never arrive, {why}. The worst station is {place}.", tone="warning")
    if mean["left_behind"] > _FEW_PASSENGERS * everyone:
        station, hour, train = (_top(tables[f"by_{key}"], "left_behind")[key] for key in ("station", "hour", "train"))
        worst = f"The worst station is {station}, the worst hour is from {hour}, and train {train} refuses the most."
        yield Text(
            f"{people('left_behind')} are left behind by a full train. {worst}", train_link(subject, train), "warning"
        )
    if "load_peak" in mean and (fullest := _top(tables["by_train"], "load_peak"))["load_peak"] > 1:
        standing = f"Passengers spend {mean['crowded_minutes']:,.0f} minutes a day aboard trains with too few seats."
        train = f"The fullest is train {fullest['train']}, at {fullest['load_peak']:.0%} of its seats."
        yield Text(f"{standing} {train}", train_link(subject, fullest["train"]), "warning")


def _train_problems(subject: Subject) -> Iterator[Text]:
    if not subject.simulation:
        return
    mean, tables = subject.means, subject.tables
    if mean["punctuality"] < 1 - _FEW_TRAINS:
        latest = _top(tables["by_train"], "delay_mean")
        words = f"{_share(1 - mean['punctuality'])} of trains are not punctual."
        if mean["knock_on_minutes"] and len(tables["knock_on"]):
            place = tables["knock_on"].groupby("place")["minutes"].sum().idxmax()
            words += f" Knock-on delay is {mean['knock_on_minutes']:,.1f} min a day, and greatest at {place}."
        words += f" The latest is train {latest['train']}, by {latest['delay_mean']:.1f} min on average."
        yield Text(words, train_link(subject, latest["train"]), "warning")
    if mean["rule_breaches"]:
        words = f"As they run, the trains break a rule {mean['rule_breaches']:,.2f} times a day."
        as_run = subject.findings[len(subject.planned_findings) :]
        if first := next((finding for finding in as_run if finding.severity is Severity.ERROR), None):
            yield Text(f"{words} On the first day, {first.message}.", finding_link(subject, first), "warning")
        else:
            yield Text(words, tone="warning")


def _of_comparison(comparison: Comparison) -> Verdict:
    worse = [found for found in comparison.measured if judgement(found) == "worse" and found.name != "cost"]
    worse.sort(key=lambda found: -abs(found.change.mean) / max(found.first.estimate.mean, found.second.estimate.mean))
    problems = list(map(_warning, comparison.notices))
    for found in worse:
        meaning, write = METRIC_TEXTS[found.name][0], METRIC_TEXTS[found.name][1].format
        means = f"{write(found.second.estimate.mean)} against {write(found.first.estimate.mean)}"
        problems.append(Text(f"Worse in the second plan. {meaning}: {means}.", tone="warning"))
    tones: dict[str, Tone] = {"better": "good", "worse": "warning"}
    tone = tones.get(judgement(comparison.differences["cost"]), "")
    headline, _, figures = comparison_verdict(comparison).partition(": ")
    return Verdict(tone, _sentence(headline), [f"{figures.capitalize()} {_COST}"], problems[:_MOST_PROBLEMS])


def tiles_of(subject: Subject) -> Iterator[Tile]:
    case, validation, mean = subject.case, subject.validation, subject.means
    if subject.comparison and not subject.plan:
        yield from _comparison_tiles(subject.comparison)
        return
    if validation and (days := validation.days):
        yield Tile(f"{sum(len(day.dates) for day in days):,}", "Dates", f"{len(days):,} distinct")
        yield Tile(f"{validation.trains:,}", "Trains on any date", f"at {count(validation.stations, 'station')}")
    elif case and case.timetable:
        yield Tile(f"{len(case.timetable):,}", "Trains", f"at {count(len(case.stations), 'station')}")
    if case and case.circulation and not (validation and validation.days):
        yield Tile(f"{len(case.circulation):,}", "Units")
    if validation and not mean:
        yield Tile(f"{len(validation.errors):,}", "Errors")
        yield Tile(f"{len(validation.warnings):,}", "Warnings")
        yield Tile(str(len(validation.not_checked)), "Rules not checked", "for lack of data")
    if mean:
        yield Tile(_share(mean["punctuality"]), "Punctual trains", f"mean delay {mean['delay_mean']:,.1f} min")
    if mean.get("generated"):
        yield Tile(f"{mean['generated']:,.0f}", "Passengers a day", f"never arrive: {mean['unserved']:,.0f}")
    if "wait_mean" in mean:
        yield Tile(f"{mean['wait_mean']:,.1f} min", "Mean wait", f"of a {mean['journey_mean']:,.1f} min journey")
    if "load_mean" in mean:
        yield Tile(f"{mean['load_mean']:.0%}", "Mean load, of seats", f"left behind: {mean['left_behind']:,.0f}")


def _comparison_tiles(comparison: Comparison) -> Iterator[Tile]:
    first, second = comparison.first, comparison.second
    yield Tile(f"{second.trains:,}", "Trains", f"first plan: {first.trains:,}")
    if first.units or second.units:
        yield Tile(f"{second.units:,}", "Units", f"first plan: {first.units:,}")
    for name in ("punctuality", "wait_mean", "cost"):
        if found := comparison.differences.get(name):
            meaning, write = METRIC_TEXTS[name][0], METRIC_TEXTS[name][1].format
            yield Tile(write(found.second.estimate.mean), meaning, f"first plan: {write(found.first.estimate.mean)}")
