"""The class `train` stands for every pool of a feed, however a case's settings are changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from railloop_core.model.service import DEFAULT_CLASS
from railloop_core.model.settings import Settings, merged
from railloop_core.model.tables import Tables
from railloop_core.notices import Notice

ONE_FLEET = Notice("pools_joined", "read several pools as one, since case.toml gives them one fleet")


def _pools_of(case: Tables) -> list[str]:
    """The classes of a feed's trains, unless one of them is the default class itself."""
    classes = dict.fromkeys(case.timetable.classes if case.source_feed and case.timetable else ())
    return [] if DEFAULT_CLASS in classes else list(classes)


def updated_for_each_pool(case: Tables, changes: Mapping[str, Any]) -> Settings:
    """The case's settings with these changes. Those for the default class reach each pool, unless it gets its own."""
    classes = changes.get("classes")
    general = classes.get(DEFAULT_CLASS) if isinstance(classes, Mapping) else None
    if not isinstance(general, Mapping):
        return case.settings.updated(changes)
    values, pools = case.settings.to_dict(), _pools_of(case)
    if general.get("fleet") is None:
        values = merged(values, {"classes": dict.fromkeys(pools, general)})
    else:
        # A number of units is that of one pool. Without settings of their own, the pools become that one.
        values["classes"] = {name: own for name, own in values.get("classes", {}).items() if name not in pools}
    return Settings.from_dict(merged(values, changes))


def fitted_to_pools(case: Tables) -> dict[str, Any]:
    """The tables that change so that each pool without settings has those of the default class."""
    declared = case.settings.classes
    missing = [pool for pool in _pools_of(case) if pool not in declared] if DEFAULT_CLASS in declared else []
    if not missing:
        return {}
    if declared[DEFAULT_CLASS].fleet is None:
        shared = case.settings.to_dict()["classes"][DEFAULT_CLASS]
        return {"settings": case.settings.updated({"classes": dict.fromkeys(missing, shared)})}

    def as_one(classes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name if name in declared else DEFAULT_CLASS for name in classes)

    assert case.timetable and case.source_feed
    return {
        "timetable": replace(case.timetable, classes=as_one(case.timetable.classes)),
        "source_feed": replace(case.source_feed, classes=as_one(case.source_feed.classes)),
        "notices": (*case.notices, ONE_FLEET) if len(missing) > 1 else case.notices,
    }
