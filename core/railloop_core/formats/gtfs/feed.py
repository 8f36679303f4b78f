"""The files of a feed, zipped or not."""

import zipfile
import zlib
from pathlib import Path, PurePosixPath

from railloop_core.errors import InputError, Problem
from railloop_core.formats.reading import Reading
from railloop_core.formats.table import Layout, Table, read_table

_MOST_UNPACKED_BYTES = 2**30


def is_feed(path: Path) -> bool:
    return (path / "stop_times.txt").is_file() or (path.is_file() and path.suffix.lower() == ".zip")


class Feed:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading

    def table(self, name: str, required: str, optional: str = "", needed: bool = True) -> Table | None:
        """Columns are given as words. None if the file is absent or unusable; a problem is reported if it is needed."""
        data = self._bytes(name)
        if data is None and needed:
            self.reading.fault(str(self.path), None, "", f"is not a whole GTFS feed: it has no {name}")
        if data is None or (not needed and not data.strip()):
            return None
        layout = Layout(tuple(required.split()), tuple(optional.split()), open=True)
        return read_table(data, f"{self.path}/{name}", layout, self.reading)

    def _bytes(self, name: str) -> bytes | None:
        if self.path.is_dir():
            return (self.path / name).read_bytes() if (self.path / name).is_file() else None
        try:
            with zipfile.ZipFile(self.path) as archive:
                if (entry := _entry(archive, name)) is None:
                    return None
                if entry.file_size > _MOST_UNPACKED_BYTES:
                    raise InputError([Problem(f"{name} unpacks to more than 1 GB", str(self.path))])
                with archive.open(entry) as file:
                    return file.read(entry.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError([Problem(f"cannot be unzipped: {error}", str(self.path))]) from None


def _entry(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo | None:
    """The file of that name nearest the top: feeds are often zipped with their folder."""
    paths = {PurePosixPath(entry.filename.replace("\\", "/")): entry for entry in archive.infolist()}
    found = [path for path in paths if path.name.lower() == name and "__MACOSX" not in path.parts]
    found = [path for path in found if len(path.parts) == min(len(other.parts) for other in found)]
    if len(found) > 1:
        cause = f"holds several feeds ({', '.join(map(str, found))}); unzip it and name one folder"
        raise InputError([Problem(cause, str(archive.filename))])
    return paths[found[0]] if found else None
