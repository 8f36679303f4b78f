"""Between the model and its messages. A message has the name of its class and the names of its fields."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from railloop_core import calibration, plans, results
from railloop_core.budget import Progress
from railloop_core.errors import Problem
from railloop_core.model import case, circulation, tables
from railloop_core.model.settings import Settings
from railloop_core.model.timetable import CALL_DETAILS
from railloop_core.notices import Notice, code_of

_Message = TypeVar("_Message", bound=Message)
CLASSES: dict[str, Any] = (
    {"Problem": Problem, "Progress": Progress}
    | vars(circulation)
    | vars(tables)
    | vars(case)
    | vars(results)
    | vars(plans)
    | vars(calibration)
)
# Fields that save a caller in another language some counting. The model works them out for itself.
COUNTED = {"Validation": ("errors", "warnings")}
# The field beside `notices` in a message. In the model, each notice carries its own.
NOTICE_CODES = "notice_codes"


def fill(message: _Message, value: Any) -> _Message:
    """Copy an object's attributes, or a dictionary's entries, into a message. None leaves a field unset."""
    message.SetInParent()
    descriptor = message.DESCRIPTOR
    match descriptor.name:
        case "Settings" if isinstance(value, Settings):
            value = value.to_dict()
        case "Validation":
            value = vars(value) | {name: len(getattr(value, name)) for name in COUNTED["Validation"]}
        case "Quantity":
            value = {"text" if isinstance(value, str) else "number": value}
        case "DailyClosure":
            value = dict(zip(("start", "end"), value, strict=False))
    is_mapping = isinstance(value, Mapping)
    for name, write in _writers(descriptor):
        if (part := value.get(name) if is_mapping else getattr(value, name)) is not None:
            write(message, name, part)
    return message


@cache
def _writers(descriptor: Descriptor) -> list[tuple[str, Callable[[Any, str, Any], object]]]:
    """Chosen once for each type of message: asking a descriptor takes longer than copying a field."""
    return [(field.name, _writer(field)) for field in descriptor.fields if field.name != NOTICE_CODES]


def _writer(field: Any) -> Callable[[Any, str, Any], object]:
    if field.name == "notices":
        return _write_notices
    if _is_map(field):
        return _write_tables if field.message_type.fields_by_name["value"].message_type else _write_entries
    if field.is_repeated:
        return _write_rows if field.message_type else _write_column
    if field.message_type:
        return lambda message, name, value: fill(getattr(message, name), value)
    if field.enum_type:
        prefix = _prefix(field.enum_type)
        return lambda message, name, value: setattr(message, name, prefix + value.upper())
    return setattr


def _write_notices(message: Any, _: str, notices: Sequence[str]) -> None:
    message.notices.extend(notices)
    if any(codes := list(map(code_of, notices))):
        message.notice_codes.extend(codes)


def _write_tables(message: Message, name: str, tables: Mapping[str, Any]) -> None:
    for key, table in tables.items():
        fill(getattr(message, name)[key], table)


def _write_entries(message: Message, name: str, entries: Mapping[str, Any]) -> None:
    getattr(message, name).update(entries)


def _write_rows(message: Message, name: str, rows: Any) -> None:
    add = getattr(message, name).add
    for row in rows:
        fill(add(), row)


def _write_column(message: Message, name: str, values: Any) -> None:
    if name in CALL_DETAILS and isinstance(values, np.ndarray) and (values == CALL_DETAILS[name]).all():
        # Most timetables state none of these, and an empty column says the same.
        return
    if name == "services" and message.DESCRIPTOR.name == "Timetable" and not any(values):
        return
    getattr(message, name).extend(values.tolist() if isinstance(values, np.ndarray) else values)


def read(message: Any) -> Any:
    """The model's object for a message, or a dictionary of the fields that are set where it has none.

    Raises InputError if the content is not a valid case.
    """
    name = message.DESCRIPTOR.name
    if name == "Quantity":
        return message.text if message.HasField("text") else message.number
    if name == "DailyClosure":
        return [message.start, message.end] if message.start or message.end else []
    if name == "Settings":
        return Settings.from_dict(read_stated(message))
    if name not in CLASSES:
        return read_stated(message) | _notices(message)
    values = {
        field: None if is_optional and not message.HasField(field) else reader(getattr(message, field))
        for field, is_optional, reader in _readers(message.DESCRIPTOR)
    }
    if name == "Case" and values["settings"] is None:
        del values["settings"]
    return CLASSES[name](**values | _notices(message))


def _notices(message: Any) -> dict[str, Any]:
    """A caller that knows no codes may have added or removed a notice, and then they no longer match."""
    if not (texts := getattr(message, "notices", ())):
        return {}
    codes = message.notice_codes if len(message.notice_codes) == len(texts) else [""] * len(texts)
    return {"notices": tuple(map(Notice, codes, texts))}


def read_stated(message: Any) -> dict[str, Any]:
    """The fields that are set."""
    return {field.name: read_field(field, value) for field, value in message.ListFields()}


def read_field(field: FieldDescriptor, value: Any) -> Any:
    return _reader(field)(value)


@cache
def _readers(descriptor: Descriptor) -> list[tuple[str, bool, Callable[[Any], Any]]]:
    return [
        (field.name, field.has_presence, _reader(field))
        for field in descriptor.fields
        if field.name not in (NOTICE_CODES, *COUNTED.get(descriptor.name, ()))
    ]


def _reader(field: Any) -> Callable[[Any], Any]:
    if _is_map(field):
        return lambda table: {key: read(one) if isinstance(one, Message) else one for key, one in sorted(table.items())}
    if field.is_repeated:
        # A slice is copied at once, which is much quicker than iterating.
        return (lambda rows: tuple(map(read, rows))) if field.message_type else lambda column: tuple(column[:])
    if field.message_type:
        return read
    if enum := field.enum_type:
        words = {value.number: value.name.removeprefix(_prefix(enum)).lower() for value in enum.values}
        kind = CLASSES[enum.name] if enum.name in ("Severity", "Status") else str
        return lambda number: kind(words.get(number, number))
    return lambda value: value


def _is_map(field: FieldDescriptor) -> bool:
    return field.message_type is not None and bool(field.message_type.GetOptions().map_entry)


def _prefix(enum: EnumDescriptor) -> str:
    return f"{enum.name.upper()}_"
