"""The flags that say what to read and how. Every command that has a source takes them all."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option


class Way(StrEnum):
    down = "down"
    up = "up"


def _flag(panel: str, kind: Any, metavar: str | None, meaning: str, *names: str) -> Any:
    return Annotated[kind, Option(*names, metavar=metavar, help=meaning, rich_help_panel=panel)]


_INPUT, _FEED, _DOUBT = "Input", "A GTFS feed", "Where a file leaves doubt"
_PATH, _TEXT, _TEXTS = Path | None, str | None, list[str] | None
# Under the names of read_case's keywords, but for `direction` and `no_inferred_links`.
INPUT_FLAGS = {
    "direction": _flag(_INPUT, Way | None, "down|up", "Only this direction. Down follows stations.csv."),
    "timetable": _flag(_INPUT, _PATH, "FILE", "In place of the source's timetable."),
    "circulation": _flag(_INPUT, _PATH, "FILE", "In place of the source's circulation."),
    "demand": _flag(_INPUT, _PATH, "FILE", "In place of the source's demand: rows, or a matrix."),
    "profile": _flag(_INPUT, _PATH, "FILE", "Each hour's share of demand that has no times."),
    "case": _flag(_INPUT, _PATH, "CASE", "The real tracks and rules, for a feed or a timetable file.", "--case"),
    "delay_model": _flag(_INPUT, _PATH, "DIR", "The delays that `railloop calibrate` wrote there, for these trains."),
    "date": _flag(_INPUT, _TEXT, "YYYY-MM-DD", "The day to read; by default the busiest."),
    "day": _flag(_INPUT, _TEXT, "mon..sun", "The day of the week to read, in place of a date."),
    "skip_bad": _flag(_INPUT, bool | None, None, "Leave out the trains that cannot be read.", "--skip-bad"),
    "routes": _flag(_FEED, _TEXTS, "NAME", "Only this route, by id or name. May be repeated.", "--route"),
    "agencies": _flag(_FEED, _TEXTS, "NAME", "Only this agency's routes. May be repeated.", "--agency"),
    "class_per_route": _flag(_FEED, bool | None, None, "Make each route a class of its own.", "--class-per-route"),
    "pool": _flag(
        _FEED, _TEXT, "all|agency|route", "Which trips may share units; by default one agency's of one mode."
    ),
    "pools": _flag(_FEED, _PATH, "FILE", "The same, as a table of route and class."),
    "no_inferred_links": _flag(
        _FEED, bool | None, None, "Join only the trips that the feed says are one train.", "--no-inferred-links"
    ),
    "encoding": _flag(_DOUBT, _TEXT, "NAME", "Of files that are not Unicode, such as cp1252 or gb18030."),
    "columns": _flag(
        _DOUBT, _TEXT, "NAME=TITLE,...", 'Which title is which column: "train=Zugnummer,station=Bahnhof".'
    ),
    "matrix": _flag(_DOUBT, _TEXT, "WAY", "Of demand: origins-down or origins-across."),
    "no_time": _flag(_DOUBT, _TEXTS, "TEXT", "A further spelling of no call, such as 00:00. May be repeated."),
    "sheet": _flag(_DOUBT, _TEXT, "NAME", "The workbook's sheet to read."),
    "grid": _flag(_DOUBT, _TEXT, "WAY", "stations-down or stations-across."),
    "decimal": _flag(_DOUBT, _TEXT, "MARK", "point or comma: the one that comes before a fraction."),
    "time_format": _flag(
        _DOUBT, _TEXT, "FORM", "Of times that are bare numbers: hhmm, hours, minutes, seconds or days."
    ),
    "day_start": _flag(_DOUBT, _TEXT, "HH:MM", "Hours before this end the service day; 03:00 if not given."),
}
FILE_FLAGS = ("timetable", "circulation", "demand", "profile", "case", "pools", "delay_model")
