"""Where nobody gave the tracks, many conflicts in one place have one cause, such as more tracks than was assumed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from railloop_core.model.case import Case
from railloop_core.model.tables import network_of
from railloop_core.results import Finding
from railloop_core.rules.choices import first_fit, rivals_in

# The worst first.
_SECTION_RULES = ("overtaking", "departure_headway", "arrival_headway")


def fold_conflicts(case: Case, findings: Iterable[Finding]) -> list[Finding]:
    """On inferred infrastructure, one finding for each section in which several pairs of trains conflict, and for each
    station at which several share a platform.

    A lone pair is more likely a fault than a sign of another track, so it keeps its findings. So does a section whose
    tracks are stated, and a station whose platforms are listed.
    """
    if case.settings.infrastructure != "inferred":
        return list(findings)
    network = network_of(case)
    stated = [(network.index[row.from_station], network.index[row.to_station]) for row in case.sections if row.tracks]
    known = {network.label(*link) for here, there in stated for link in ((here, there), (there, here))}
    kept: list[Finding] = []
    by_section: dict[str, list[Finding]] = defaultdict(list)
    by_station: dict[str, list[Finding]] = defaultdict(list)
    listed = {platform.station for platform in case.platforms}
    for finding in findings:
        if finding.rule in _SECTION_RULES and finding.place not in network.index and finding.place not in known:
            by_section[finding.place].append(finding)
        elif finding.rule == "platform" and finding.place not in listed:
            by_station[finding.place].append(finding)
        else:
            kept.append(finding)
    kept += map(_folded_station, by_station.values())
    return kept + [finding for own in by_section.values() for finding in _folded_section(own)]


def _folded_station(findings: Sequence[Finding]) -> Finding:
    first = min(findings, key=lambda finding: finding.time or 0)
    if len(findings) == 1:
        return first
    message = (
        f"two trains state one platform at once {len(findings):,} times at {first.place} "
        f"(with platforms.csv, each is listed); the first: {first.message}"
    )
    return replace(first, message=message)


def _folded_section(findings: Sequence[Finding]) -> Sequence[Finding]:
    number: dict[str, int] = {}
    for finding in sorted(findings, key=lambda finding: finding.time or 0):
        number.setdefault(finding.other_train, len(number))
        number.setdefault(finding.train, len(number))
    pairs = {frozenset((number[finding.train], number[finding.other_train])) for finding in findings}
    if len(pairs) == 1:
        return findings
    rivals = rivals_in(sorted(pair) for pair in pairs)
    # This count of tracks is always enough, and it is the least if it is 2 or 3.
    enough = range(1, 2 + max(map(len, rivals.values())))
    track = first_fit(dict.fromkeys(number.values(), enough), rivals)
    tracks = max(2, *track.values())

    def badness(finding: Finding) -> tuple[int, int, float]:
        needed = max(2, track[number[finding.train]], track[number[finding.other_train]])
        return needed, -_SECTION_RULES.index(finding.rule), float(finding.required) - float(finding.actual)

    worst = max(findings, key=badness)
    message = (
        f"{len(pairs):,} pairs of trains conflict in {worst.place}, which {tracks} tracks in that direction would explain "
        f"(`tracks` in sections.csv); the worst: {worst.message}"
    )
    # One knot of trains that needs a track more than all the rest may well be a fault.
    on_last_track = [train for train in track if track[train] == tracks]
    if tracks > 2 and len(on_last_track) == 1:
        knot = rivals[on_last_track[0]] | {on_last_track[0]}
        message += f"; {tracks - 1} would do but for {', '.join(name for name in number if number[name] in knot)}"
    return [replace(worst, required=1, actual=tracks, message=message)]
