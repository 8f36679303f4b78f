"""A broken rule, as the validator and the simulator's monitors report it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum

import pandas as pd


class Severity(StrEnum):
    """An `error` breaks a rule that the case states. A `warning` rests on something that railloop assumed or inferred."""

    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Finding:
    """A broken rule.

    Attributes:
        rule: Its name, such as "departure_headway".
        severity: Error or warning.
        train: The train at fault.
        other_train: The train that it conflicts with, or blank.
        place: The station or the section.
        time: Seconds from the service day's midnight.
        required: What the rule asks: minutes or a count, or text for a time of day or a name.
        actual: What was found, in the same form.
        message: All of this as a sentence.
        date: Where all dates of a feed were checked, the first on which it holds.
        days: On how many it holds.
    """

    rule: str
    severity: Severity
    train: str
    other_train: str
    place: str
    time: int | None
    required: float | str
    actual: float | str
    message: str
    date: str = ""
    days: int = 0


def finding_columns(findings: Sequence[Finding]) -> list[str]:
    is_dated = any(finding.date for finding in findings)
    return [column.name for column in fields(Finding) if is_dated or column.name not in ("date", "days")]


def findings_frame(findings: Sequence[Finding]) -> pd.DataFrame:
    columns = finding_columns(findings)
    rows = [[getattr(finding, name) for name in columns] for finding in findings]
    return pd.DataFrame(rows, columns=columns).astype({"time": "Int64"})
