"""Findings grouped by their cause, so that thousands of them fit on a page."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from railloop_core.findings import Finding, Severity

# What cannot be run at all comes before what can be run badly.
_TITLES = {
    "calendar": "Services that run on the same dates by mistake",
    "unreadable": "Trains that could not be read",
    "speed": "Impossible speeds",
    "single_track": "Opposing trains on single track",
    "junction": "Moves that cross too close together",
    "overtaking": "Overtaking where it is not possible",
    "link": "Trips that are one train, or should be",
    "turn": "Units with too little time to turn",
    "continuity": "Units that start elsewhere than they ended",
    "coverage": "Trains without the right units",
    "formation": "Trains that are too long, or cannot be coupled",
    "skylight": "Trains in a closed section",
    "blocks": "More trains in a section than it has blocks",
    "tracks": "More trains than tracks",
    "platform": "Trains without a free platform that fits",
    "sidings": "More stabled units than there is room for",
    "departure_headway": "Trains that enter a section too close together",
    "arrival_headway": "Trains that leave a section too close together",
    "run_time": "Runs faster than the section allows",
    "dwell": "Stops that are too short or too long",
    "window": "Trains that do not leave as requested",
    "request": "Trains that do not run as requested",
    "regularity": "Services that do not keep their interval",
    "connection": "Connections that are not offered",
    "train_hours": "More hours of running than are allowed",
    "fleet": "More units than there are",
    "distance": "Units that run too far",
    "spread": "Units that work too unequally",
    "repeat": "Units that end the day in the wrong place",
    "interval": "Intervals that are too short or too long",
    "departures": "More departures than a class has",
    "terminus": "Lines that end at a minor station",
    "line_limit": "More trains than a station or a section takes",
}


@dataclass(frozen=True, repr=False)
class Cause:
    """The findings of one rule and one severity.

    Attributes:
        rule: The rule's name.
        severity: Error or warning.
        findings: The worst first.
    """

    rule: str
    severity: Severity
    findings: tuple[Finding, ...]

    @property
    def title(self) -> str:
        """The rule in words."""
        return _TITLES.get(self.rule, self.rule)

    @property
    def places(self) -> dict[str, int]:
        """The number of findings at each place, the most first."""
        return dict(Counter(finding.place for finding in self.findings).most_common())

    def __repr__(self) -> str:
        return f"Cause({self.rule}: {len(self.findings)} {self.severity}s at {len(self.places)} places)"


def by_cause(findings: Iterable[Finding]) -> tuple[Cause, ...]:
    groups: dict[tuple[str, Severity], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.rule, finding.severity), []).append(finding)
    causes = (Cause(*key, tuple(sorted(group, key=_shortfall, reverse=True))) for key, group in groups.items())
    rank = {rule: place for place, rule in enumerate(_TITLES)}
    return tuple(
        sorted(causes, key=lambda cause: (cause.severity is Severity.WARNING, rank.get(cause.rule, len(rank))))
    )


def _shortfall(finding: Finding) -> float:
    required, actual = finding.required, finding.actual
    return 0 if isinstance(required, str) or isinstance(actual, str) else abs(required - actual)
