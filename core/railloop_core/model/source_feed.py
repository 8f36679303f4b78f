"""The GTFS feed that a case came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.timetable import Timetable


@dataclass(frozen=True)
class SourceFeed:
    """Kept so that the case can be written back into the feed, and so that the feed's other dates can be checked.

    `archive` is the feed as a zip. The case stands for `trains`, which run on `date` (YYYY-MM-DD) on `routes`: one of
    them that its timetable lacks has been cancelled. `classes` has the class of each route's trains.

    `class_per_route`, `encoding`, `pool` ("file" with `pools`) and `infer_links` are as they were for reading. A blank
    `pool` marks a case from before feeds had pools and links: every trip of its routes is a train, and its links
    say nothing of the feed's.
    """

    name: str
    archive: bytes = field(repr=False)
    date: str
    routes: tuple[str, ...] = field(repr=False)
    trains: tuple[str, ...] = field(repr=False)
    class_per_route: bool = False
    encoding: str = ""
    pool: str = ""
    classes: tuple[str, ...] = field(default=(), repr=False)
    infer_links: bool = False


def for_each_pool(
    changes: Mapping[str, Any], feed: SourceFeed | None, timetable: Timetable | None
) -> Mapping[str, Any]:
    """Changes of settings, in which those for the default class go to each of a feed's pools if no train has it."""
    classes = changes.get("classes")
    if not (feed and timetable and isinstance(classes, Mapping) and isinstance(classes.get(DEFAULT_CLASS), Mapping)):
        return changes
    if DEFAULT_CLASS in timetable.classes:
        return changes
    own = {name: values for name, values in classes.items() if name != DEFAULT_CLASS}
    return {**changes, "classes": dict.fromkeys(timetable.classes, classes[DEFAULT_CLASS]) | own}
