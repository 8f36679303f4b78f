"""The parts of the editor's file that railloop reads. Times are minutes."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from railloop_core.errors import InputError, Problem
from railloop_core.limits import MOST_PROBLEMS

_Minutes = Annotated[float, Field(ge=0, le=10_000)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, alias_generator=to_camel, allow_inf_nan=False)


class Port(_Part):
    id: int
    trainrun_section_id: int


class Transition(_Part):
    """Joins two sections of a trainrun within a node."""

    first_port: int = Field(alias="port1Id")
    second_port: int = Field(alias="port2Id")
    is_non_stop_transit: bool = False


class Node(_Part):
    id: int
    betriebspunkt_name: str
    full_name: str | None = None
    ports: tuple[Port, ...] = ()
    transitions: tuple[Transition, ...] = ()
    connections: tuple[object, ...] = ()
    connection_time: _Minutes | None = None


class Time(_Part):
    """`time` is the minute of the hour. `consecutive_time` runs on along the trainrun, and so tells the hour."""

    time: _Minutes
    consecutive_time: Annotated[float, Field(ge=-(10**6), le=10**6)] | None = None


class TrainrunSection(_Part):
    id: int
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: Time
    target_arrival: Time
    target_departure: Time
    source_arrival: Time
    travel_time: Time
    backward_travel_time: Time | None = None
    number_of_stops: int | None = 0


class Trainrun(_Part):
    id: int
    name: str = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: str = "round_trip"


class Category(_Part):
    id: int
    short_name: str
    minimal_turnaround_time: _Minutes | None = None
    section_headway: _Minutes | None = None


class Frequency(_Part):
    id: int
    frequency: Annotated[_Minutes, Field(ge=1)]
    offset: _Minutes = 0


class DayTime(_Part):
    start: _Minutes = Field(alias="from")
    end: _Minutes = Field(alias="to")


class TimeCategory(_Part):
    id: int
    day_time_interval: tuple[DayTime, ...] = ()


class Metadata(_Part):
    trainrun_categories: tuple[Category, ...]
    trainrun_frequencies: tuple[Frequency, ...]
    trainrun_time_categories: tuple[TimeCategory, ...] = ()


class Document(_Part):
    nodes: tuple[Node, ...]
    trainrun_sections: tuple[TrainrunSection, ...]
    trainruns: tuple[Trainrun, ...]
    metadata: Metadata


def parse_document(data: bytes, source: str) -> Document:
    """Raises InputError with the place of each fault, such as `nodes[3].id`."""
    try:
        document = Document.model_validate_json(data.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        faults = [(_place(fault["loc"]), fault["msg"]) for fault in error.errors()]
    else:
        faults = _dangling(document)
    if faults:
        raise InputError(Problem(cause, source, column=place) for place, cause in faults[:MOST_PROBLEMS])
    return document


def _place(path: tuple[int | str, ...]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


def _dangling(document: Document) -> list[tuple[str, str]]:
    metadata = document.metadata
    references = (
        ("trainrunSections", document.trainrun_sections, "source_node_id", document.nodes),
        ("trainrunSections", document.trainrun_sections, "target_node_id", document.nodes),
        ("trainrunSections", document.trainrun_sections, "trainrun_id", document.trainruns),
        ("trainruns", document.trainruns, "category_id", metadata.trainrun_categories),
        ("trainruns", document.trainruns, "frequency_id", metadata.trainrun_frequencies),
    )
    faults = []
    for title, rows, key, targets in references:
        known = {target.id for target in targets}
        faults += [
            (f"{title}[{at}].{to_camel(key)}", f"nothing has the id {getattr(row, key)}")
            for at, row in enumerate(rows)
            if getattr(row, key) not in known
        ]
    for at, section in enumerate(document.trainrun_sections):
        if section.source_node_id == section.target_node_id:
            faults.append((f"trainrunSections[{at}].targetNodeId", "is the same node as sourceNodeId"))
    return faults or ([] if document.trainrun_sections else [("trainrunSections", "there are none")])
