"""Files that are sent in place of a case."""

from collections.abc import Mapping
from typing import Any

from railloop_client._connection import PathName
from railloop_core.errors import unknown
from railloop_core.model.settings import Settings
from railloop_proto.v1 import service_pb2


class Files:
    """Stands for a case in any call, and is read by the server: `client.validate(Files("feed.zip", day="mon"))`.

    The result's `notices` begin with those of the reading. A plan has them in its case.

    Args:
        source: A case folder or workbook, a GTFS feed or a timetable file, on this machine.
        settings: Changes to the case that is read, in the form of case.toml, such as `{"rules": {"min_turn": 5}}`.
        **options: The keywords of `railloop.read_case`.

    Raises:
        TypeError: An option is unknown.
        InputError: A setting is unknown or out of range.
    """

    def __init__(self, source: PathName, *, settings: Mapping[str, Any] | None = None, **options: Any) -> None:
        known = service_pb2.ImportFilesRequest.DESCRIPTOR.fields_by_name
        for name in options.keys() - known.keys():
            raise TypeError(unknown("argument", name, known))
        if settings:
            # A key that no message has would be dropped on the way.
            Settings.from_dict(settings)
        # This client accepts replies of any size, so a case comes back as the library would give it.
        self._arguments = {"source": source, "settings": settings or None, "echo_feed": True, **options}
