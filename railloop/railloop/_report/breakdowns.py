"""The simulation's tables, in words and with units."""

import math

from railloop._report.diagram import train_link
from railloop._report.parts import PageTable, Text
from railloop._report.subject import Subject
from railloop.figures._waits import LAST_MINUTE

MOST_ROWS = 1200
# For each column that is shown: its heading, and how to write a figure. A label has no format.
_COLUMNS = {
    "train": ("Train", ""),
    "class": ("Class", ""),
    "from": ("From", ""),
    "to": ("To", ""),
    "station": ("Station", ""),
    "destination": ("Destination", ""),
    "hour": ("Hour from", ""),
    "place": ("Place", ""),
    "cause": ("Cause", ""),
    "other_train": ("Train in the way", ""),
    "boarded": ("Boardings (a day)", ",.0f"),
    "passengers": ("Passengers (a day)", ",.0f"),
    "left_behind": ("Refusals (a day)", ",.0f"),
    "wait_mean": ("Mean wait (min)", ",.1f"),
    "wait_p95": ("95% wait (min at most)", ",.1f"),
    "load_mean": ("Mean load (of seats)", ".0%"),
    "load_peak": ("Peak load (of seats)", ".0%"),
    "delay_mean": ("Mean delay (min)", ",.1f"),
    "punctuality": ("Punctual (of arrivals)", ".0%"),
    "minutes": ("Lost (min a day)", ",.2f"),
}
# What a train waited for, by the cause in the table of knock-on delay.
_WAITED_FOR = {
    "headway": "The headway behind another train",
    "junction": "A move that crosses its path",
    "blocks": "Room in the section ahead",
    "tracks": "A free platform",
    "single_track": "A train on the single track",
    "turn": "Its unit",
    "through": "The train that it continues",
    "coupling": "Its other portion",
    "blocked": "A closed section",
}


def breakdown(
    subject: Subject, name: str, title: str, caption: str = "", worst: tuple[str, ...] = ()
) -> list[PageTable]:
    """One of `subject.tables`, if it has rows; with the highest first, in those of the `worst` columns that it has."""
    if (frame := subject.tables.get(name)) is None or frame.empty:
        return []
    if keys := [key for key in worst if key in frame]:
        frame = frame.sort_values(keys, ascending=False, kind="stable")
    if len(frame) > MOST_ROWS:
        caption += f" The first {MOST_ROWS:,} of {len(frame):,} rows; {name}.csv has all."
    columns = [column for column in _COLUMNS if column in frame]
    cells = [[_cell(subject, column, value) for value in frame[column].head(MOST_ROWS).tolist()] for column in columns]
    figures = [heading for heading, form in _COLUMNS.values() if form]
    return [
        PageTable(title, caption, [_COLUMNS[column][0] for column in columns], list(zip(*cells, strict=True)), figures)
    ]


def _cell(subject: Subject, column: str, value: str | float) -> Text | str:
    if isinstance(value, str) and column == "cause":
        return _WAITED_FOR.get(value, value)
    if isinstance(value, str):
        return Text(value, train_link(subject, value)) if column in ("train", "other_train") else value
    if column == "wait_p95" and value >= LAST_MINUTE:
        return f"{LAST_MINUTE}+"
    return "" if math.isnan(value) else format(value, _COLUMNS[column][1])
