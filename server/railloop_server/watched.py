"""Noticing that an operator has replaced a file."""

from pathlib import Path


class WatchedFiles:
    """Make it before the files are first read, so that no change falls between the two."""

    def __init__(self, *files: Path) -> None:
        self._files = files
        self._seen = self._stamps()

    def have_changed(self) -> bool:
        """Since it was last asked."""
        before, self._seen = self._seen, self._stamps()
        return before != self._seen

    def _stamps(self) -> list[tuple[int, ...]]:
        return [_stamp(file) for file in self._files]


def _stamp(file: Path) -> tuple[int, ...]:
    try:
        status = file.stat()
    except OSError:
        return ()
    # A pipe, as from a shell's <(...), can be read only once.
    return (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) if file.is_file() else ()
