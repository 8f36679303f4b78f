"""The tables in which a row is one record of the model. One description serves both reading and writing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from railloop_core.clock import format_time, parse_time, to_minutes
from railloop_core.formats.cells import parsers
from railloop_core.formats.cells.headers import TableLayout
from railloop_core.formats.cells.table import REQUIRED, Table
from railloop_core.model.circulation import TrainLink
from railloop_core.model.delay_model import DelayDay, DelayFactor, DelayPlace
from railloop_core.model.infrastructure import Junction, Platform, Section, Skylight, Station, Transfer
from railloop_core.model.service import Connection, Frequency, Line, Request, Service


def format_number(value: float) -> str:
    return str(int(value)) if value == int(value) else repr(float(value))


@dataclass(frozen=True)
class _Kind:
    parse: Callable[..., Any]
    format: Callable[[Any], str]


_TEXT = _Kind(str, str)
_DIRECTION = _Kind(lambda text: {"下行": "down", "上行": "up"}.get(text, text.casefold()), str)
_WORD = _Kind(str.casefold, str)
_COUNT = _Kind(parsers.count, str)
_NAMES = _Kind(parsers.names, parsers.joined)
_NUMBER = _Kind(parsers.number, format_number)
_WHOLE = _Kind(parsers.whole, str)
_MINUTES = _Kind(parsers.minutes, lambda seconds: format_number(to_minutes(seconds)))
_TIME = _Kind(parse_time, format_time)
_SWITCH = _Kind(parsers.switch, lambda value: str(int(value)))


@dataclass(frozen=True)
class _Field:
    """A column with a `blank` value may be left out of the file. An `extra` one is written only when it is in use.

    One with `advice` is lenient: if a cell cannot be read, the column is ignored, and a notice gives that advice.
    """

    column: str
    kind: _Kind
    blank: Any = REQUIRED
    attribute: str = ""
    extra: bool = False
    must_be_present: bool = False
    advice: str = ""

    @property
    def name(self) -> str:
        return self.attribute or self.column


@dataclass(frozen=True)
class RowTable:
    """`part` is the attribute of the case that holds the records. A `lenient` file with other columns is ignored."""

    part: str
    file: str
    record: type
    fields: tuple[_Field, ...]
    lenient: bool = False

    @property
    def layout(self) -> TableLayout:
        required = tuple(field.column for field in self.fields if field.blank is REQUIRED or field.must_be_present)
        lenient = tuple(field.column for field in self.fields if field.advice)
        optional = tuple(field.column for field in self.fields if field.column not in required + lenient)
        return TableLayout(required, optional, lenient=lenient)

    def read(self, table: Table, default_class: str) -> tuple[Any, ...]:
        columns: dict[str, list[Any]] = {}
        for field in self.fields:
            if field.advice:
                table = table.if_readable(field.column, field.kind.parse, field.advice)
            if field.kind is _TEXT:
                blank = default_class if field is _CLASS else ""
                columns[field.name] = [text or blank for text in table.text(field.column)]
            else:
                # A station may be called NA.
                blank = REQUIRED if field.kind is _NAMES else field.blank
                columns[field.name] = table.values(field.column, self._parser(table, field), blank)
        table.reading.remember(self.part, table.source, table.lines)
        return tuple(self.record(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True))

    def _parser(self, table: Table, field: _Field) -> Callable[[str], Any]:
        if field.kind is _TIME:
            return table.time_parser(*(other.column for other in self.fields if other.kind is _TIME))
        if field.kind not in (_NUMBER, _WHOLE, _MINUTES):
            return field.kind.parse
        measure = table.measure(field.column)
        parse = partial(field.kind.parse, decimal=table.decimal_mark(field.column, field.kind is _WHOLE))
        if field.kind is _MINUTES:
            return partial(parse, measure=measure)
        return (lambda text: round(parse(text) * measure.size, 6)) if measure and measure.size != 1 else parse

    def rows(self, records: Sequence[Any]) -> list[list[str]]:
        """The header and the rows."""
        columns = []
        for field in self.fields:
            values = [getattr(record, field.name) for record in records]
            if not field.extra or any(value != field.blank for value in values):
                columns.append([field.column, *("" if value is None else field.kind.format(value) for value in values)])
        return [list(row) for row in zip(*columns, strict=True)]


_CLASS = _Field("class", _TEXT, "", "train_class")
_LINK = (_Field("from", _TEXT, attribute="from_station"), _Field("to", _TEXT, attribute="to_station"))
_PERIOD = (_Field("start", _TIME), _Field("end", _TIME))
_ROUTE = (_Field("origin", _TEXT), _Field("destination", _TEXT), _Field("stops", _NAMES, (), must_be_present=True))


def _extras(kind: _Kind, *columns: str) -> tuple[_Field, ...]:
    return tuple(_Field(column, kind, None, extra=True) for column in columns)


ROW_TABLES = (
    RowTable(
        "stations",
        "stations.csv",
        Station,
        (
            _Field("station", _TEXT, attribute="name"),
            _Field("km", _NUMBER, None),
            _Field("tracks", _WHOLE, None),
            *_extras(_WHOLE, "grade", "max_departures", "max_arrivals"),
            _Field("loop", _SWITCH, False, extra=True),
            *_extras(_NUMBER, "lat", "lon"),
            _Field("aliases", _NAMES, (), extra=True),
            _Field("sidings", _COUNT, None, extra=True, advice="it counts the units that can be stabled there"),
            _Field("couples", _SWITCH, False, extra=True, advice="it is 1 where units may be added or taken off"),
        ),
    ),
    RowTable(
        "sections",
        "sections.csv",
        Section,
        (
            *_LINK,
            _Field("class", _TEXT, "", "train_class"),
            _Field("run", _MINUTES, None, must_be_present=True),
            _Field("start_add", _MINUTES, 0),
            _Field("stop_add", _MINUTES, 0),
            _Field("single_track", _SWITCH, False, extra=True),
            _Field("tracks", _COUNT, None, extra=True, advice="it counts the running tracks in one direction"),
            _Field("blocks", _COUNT, None, extra=True, advice="it counts the trains that one running track holds"),
        ),
    ),
    RowTable(
        "junctions",
        "junctions.csv",
        Junction,
        (
            _Field("station", _TEXT),
            _Field("from", _TEXT, "", "from_station", must_be_present=True),
            _Field("to", _TEXT, "", "to_station", must_be_present=True),
            _Field("other_from", _TEXT, "", must_be_present=True),
            _Field("other_to", _TEXT, "", must_be_present=True),
            _Field("margin", _MINUTES),
            _Field("platform", _TEXT, "", extra=True),
            _Field("other_platform", _TEXT, "", extra=True),
        ),
    ),
    RowTable(
        "platforms",
        "platforms.csv",
        Platform,
        (
            _Field("station", _TEXT),
            _Field("platform", _TEXT, attribute="name"),
            _Field("neighbours", _NAMES, (), extra=True),
            *_extras(_WHOLE, "max_units"),
        ),
        lenient=True,
    ),
    RowTable("skylights", "skylights.csv", Skylight, (*_LINK, *_PERIOD)),
    RowTable(
        "transfers",
        "transfers.csv",
        Transfer,
        (
            *_LINK,
            _Field("min_change", _MINUTES, None),
            _Field("forbidden", _SWITCH, False, extra=True, advice="it is 1 where nobody may change"),
        ),
    ),
    RowTable(
        "frequency",
        "frequency.csv",
        Frequency,
        (
            _Field("direction", _DIRECTION),
            *_PERIOD,
            _Field("trains", _WHOLE),
            _CLASS,
            *_extras(_NUMBER, "passengers", "waiting_cost", "crowding_cost", "load_peak"),
        ),
    ),
    RowTable(
        "lines",
        "lines.csv",
        Line,
        (_CLASS, *_ROUTE, _Field("trains", _WHOLE), *_extras(_NUMBER, "passengers", "load_mean")),
    ),
    RowTable(
        "services",
        "services.csv",
        Service,
        (
            _Field("service", _TEXT, attribute="name"),
            _Field("stops", _NAMES),
            *_PERIOD,
            _Field("every", _MINUTES),
            _CLASS,
            _Field("one_way", _SWITCH, False, extra=True),
            *_extras(_TIME, "at"),
            *_extras(_WHOLE, "units"),
        ),
        lenient=True,
    ),
    RowTable(
        "connections",
        "connections.csv",
        Connection,
        (
            _Field("station", _TEXT),
            _Field("from_service", _TEXT),
            _Field("to_service", _TEXT),
            _Field("min", _MINUTES, attribute="min_change"),
            _Field("max", _MINUTES, attribute="max_change"),
        ),
        lenient=True,
    ),
    RowTable(
        "requests",
        "trains.csv",
        Request,
        (
            _Field("train", _TEXT),
            _CLASS,
            *_ROUTE,
            _Field("earliest", _TIME),
            _Field("latest", _TIME),
            *_extras(_TIME, "preferred"),
        ),
    ),
    RowTable(
        "links",
        "links.csv",
        TrainLink,
        (
            _Field("train", _TEXT),
            _Field("other", _TEXT),
            _Field("kind", _WORD),
            _Field("from", _TEXT, "", "from_station", extra=True),
            _Field("to", _TEXT, "", "to_station", extra=True),
        ),
        lenient=True,
    ),
    RowTable(
        "delay_places",
        "delay_places.csv",
        DelayPlace,
        (
            _Field("kind", _WORD),
            _Field("from", _TEXT, "", "from_station"),
            _Field("to", _TEXT, "", "to_station"),
            _Field("run", _MINUTES, None),
            _Field("make_up", _MINUTES, 0),
            _Field("usual", _MINUTES, 0),
            _Field("chance", _NUMBER, 0),
            _Field("mean", _MINUTES, 0),
            _Field("long_chance", _NUMBER, 0),
            _Field("long_mean", _MINUTES, 0),
        ),
    ),
    RowTable(
        "delay_factors",
        "delay_factors.csv",
        DelayFactor,
        (
            _Field("station", _TEXT, ""),
            _Field("hour", _WHOLE, None),
            _Field("class", _TEXT, "", "train_class"),
            _Field("train", _TEXT, ""),
            _Field("factor", _NUMBER),
        ),
    ),
    RowTable(
        "delay_days",
        "delay_days.csv",
        DelayDay,
        (
            _Field("name", _TEXT),
            _Field("share", _NUMBER),
            _Field("factor", _NUMBER, 1),
            _Field("long_factor", _NUMBER, 1),
            _Field("cancel_chance", _NUMBER, 0),
        ),
    ),
)
