"""Names are one line of plain text, so that every file and page that shows them can hold them."""

import re
from dataclasses import fields, is_dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from railloop_core.model.settings import Settings
from railloop_core.model.tables import Tables
from railloop_core.notices import Notice

_BREAKS = re.compile(r"(?<! ) *[\t-\r\x1c-\x1f\x85\u2028\u2029][ \t-\r\x1c-\x1f\x85\u2028\u2029]*")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# These hold no names, or none that a case's other tables refer to.
_AS_THEY_ARE = ("notices", "source_feed", "unread")


def clean_name(name: str) -> str:
    """With a space for each line break or tab within it, and without other control characters."""
    if name.isprintable():
        return name
    cleaned = _CONTROLS.sub("", " ".join(_BREAKS.split(name)))
    return cleaned if cleaned == name else cleaned.strip()


def cleaned_tables(case: Tables) -> dict[str, Any]:
    """Each of the case's attributes with its names cleaned, and a notice; or nothing, if all are clean."""
    timetable = case.timetable
    defined = chain(
        (case.settings.name, *case.settings.classes),
        (name for station in case.stations for name in (station.name, *station.aliases)),
        (row.name for rows in (case.platforms, case.circulation, case.services) for row in rows),
        (row.train_class for rows in (case.sections, case.frequency, case.lines, case.requests) for row in rows),
        (row.train_class for row in case.services),
        (request.train for request in case.requests),
        chain(timetable.trains, timetable.classes, timetable.services) if timetable else (),
        np.unique(timetable.platform[timetable.platform != ""]).tolist() if timetable else (),
    )
    unclean = next((name for name in defined if not name.isprintable() and clean_name(name) != name), None)
    if unclean is None:
        return {}
    tables = {part.name: _cleaned(getattr(case, part.name)) for part in fields(case) if part.name not in _AS_THEY_ARE}
    notice = Notice("names_cleaned", f"took line breaks and control characters out of names, such as {unclean!r}")
    return tables | {"notices": (*case.notices, notice)}


def _cleaned(value: Any) -> Any:
    if isinstance(value, str):
        return clean_name(value)
    if isinstance(value, tuple | list):
        return type(value)(map(_cleaned, value))
    if isinstance(value, dict):
        return {_cleaned(key): _cleaned(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return np.array(_cleaned(value.tolist()), dtype=str)
    if isinstance(value, Settings):
        return Settings.from_dict(_cleaned(value.to_dict()))
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{part.name: _cleaned(getattr(value, part.name)) for part in fields(value)})
    return value
