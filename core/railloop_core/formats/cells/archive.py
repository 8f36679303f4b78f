"""Files and zip archives, read within the limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from railloop_core import limits
from railloop_core.formats.cells.reading import refusal

ZIP_MARK = b"PK\x03\x04"
GZIP_MARK = b"\x1f\x8b"


def _megabytes(size: int) -> str:
    return f"{size / limits.MEGABYTE:,.0f} MB"


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        # A pipe has no size, so the read is bounded too.
        size = path.stat().st_size
        data = b"" if size > limits.MOST_FILE_BYTES else file.read(size or limits.MOST_FILE_BYTES + 1)
    if max(size, len(data)) > limits.MOST_FILE_BYTES:
        raise refusal(path, f"is larger than the limit of {_megabytes(limits.MOST_FILE_BYTES)}")
    return data


def first_bytes(path: Path, size: int = 256) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def gunzipped(data: bytes, source: str) -> bytes:
    """Data that is not gzipped stays as it is. No more is unpacked than the limits allow."""
    if not data.startswith(GZIP_MARK):
        return data
    most = min(max(limits.PACKING_RATIO_FLOOR, limits.MOST_PACKING_RATIO * len(data)), limits.MOST_FILE_BYTES)
    content = io.BytesIO()
    with unzipping(source), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        while piece := file.read(limits.MEGABYTE):
            if content.write(piece) and content.tell() > most:
                raise refusal(source, f"unpacks to more than the limit of {_megabytes(most)}")
    return content.getvalue()


@contextmanager
def unzipping(source: str) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        UnicodeError,
        OverflowError,
    ) as error:
        raise refusal(source, f"cannot be unzipped: {error}") from None
    except ValueError as error:
        # zipfile seeks wherever a damaged directory points.
        if "seek" not in str(error):
            raise
        raise refusal(source, "cannot be unzipped: it is damaged") from None


def open_zip(data: bytes, source: str, most_bytes: int) -> zipfile.ZipFile:
    """Refused, before anything is unpacked, if it says that it holds too much. It is never read past what it says."""
    if data.count(b"PK\x01\x02") > limits.MOST_ZIPPED_FILES + len(data) // limits.MEGABYTE:
        raise refusal(source, f"holds more than the limit of {limits.MOST_ZIPPED_FILES:,} files")
    with unzipping(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
    for entry in archive.infolist():
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise refusal(source, f"{entry.filename} is packed by an unusual method; zip it again with Deflate")
        if entry.file_size > (most := min(most_bytes, limits.MOST_FILE_BYTES)):
            cause = f"{entry.filename} unpacks to {_megabytes(entry.file_size)}; the limit is {_megabytes(most)}"
            raise refusal(source, cause)
    size = sum(entry.file_size for entry in archive.infolist())
    if size > most_bytes:
        raise refusal(source, f"unpacks to {_megabytes(size)}; the limit is {_megabytes(most_bytes)}")
    if size > max(limits.PACKING_RATIO_FLOOR, limits.MOST_PACKING_RATIO * len(data)):
        cause = f"unpacks to {_megabytes(size)}; the limit is {limits.MOST_PACKING_RATIO} times its own size"
        raise refusal(source, cause)
    return archive


def unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, source: str) -> bytes:
    with unzipping(source), archive.open(entry) as file:
        # One more than it says, so that the checksum is verified also for an empty file.
        return file.read(entry.file_size + 1)
