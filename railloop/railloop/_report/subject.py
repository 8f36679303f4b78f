"""What a report is about."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from railloop.figures._corridor import Corridor, corridors
from railloop_core.model.case import Case
from railloop_core.model.trains import train_index
from railloop_core.plans import Comparison, Plan
from railloop_core.results import Finding, Simulation, Validation
from railloop_core.rules.validator import validate

_MOST_MARKS = 20_000

Content = Plan | Validation | Simulation | Comparison


@dataclass(frozen=True)
class Subject:
    """A result taken apart. `command` is the one that gives such a result; of two plans, `case` is the later."""

    command: str
    case: Case | None = None
    plan: Plan | None = None
    validation: Validation | None = None
    simulation: Simulation | None = None
    comparison: Comparison | None = None

    @classmethod
    def of(cls, content: Content, case: Case | None) -> "Subject":
        match content:
            case Plan():
                return cls("plan", content.case, content, content.validation, content.simulation, content.comparison)
            case Validation():
                return cls("validate", case, validation=content)
            case Simulation():
                return cls("simulate", case, simulation=content)
            case Comparison():
                return cls("compare", content.cases[1] if content.cases else None, comparison=content)

    @property
    def earlier(self) -> Case | None:
        """The plan that `case` is set against."""
        if self.plan:
            return self.plan.first
        return self.comparison.cases[0] if self.comparison and self.comparison.cases else None

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The simulation's."""
        return self.simulation.tables if self.simulation else {}

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: found.mean for name, found in self.simulation.metrics.items()} if self.simulation else {}

    @cached_property
    def corridors(self) -> list[Corridor]:
        return corridors(self.case) if self.case and len(self.case.stations) > 1 else []

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """Those of the plan, and then those of the first simulated day that the plan does not have already."""
        known = set(self.planned_findings)
        as_run = sorted(
            self.simulation.findings if self.simulation else (), key=lambda found: (found.severity, found.time)
        )
        return (*self.planned_findings, *(finding for finding in as_run if finding not in known))

    @cached_property
    def marks(self) -> dict[Finding, int]:
        """The findings that the diagram marks, each with its place in `findings`."""
        if not self.case or not (timetable := self.case.timetable):
            return {}
        # Of a whole feed's findings, the diagram can show those that hold on its one day.
        today = set(validate(self.case).findings) if self.validation and self.validation.days else set()
        marked = [
            (finding, number)
            for number, finding in enumerate(self.findings)
            if finding.time is not None
            and finding.train in train_index(timetable)
            and (not finding.date or replace(finding, date="", days=0) in today)
        ]
        return dict(marked[:_MOST_MARKS])

    @property
    def planned_findings(self) -> tuple[Finding, ...]:
        return self.validation.findings if self.validation else ()
