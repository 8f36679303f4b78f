"""Writing a folder or a file whole or not at all, and never over one that somebody else made."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from railloop_core.formats.catalogue import Format, call, format_of
from railloop_core.formats.cells.reading import refusal
from railloop_core.formats.tables.settings_file import WRITTEN_BY_RAILLOOP
from railloop_core.formats.tables.sources import CASE_FILES, RESULT_FILES


def check_target(folder: Path, writes_case: bool, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError if the folder may not be written, so that a caller can know before it does the work."""
    if form := format_of(folder):
        _check_file(folder, form, writes_case, inputs)
        return
    if folder.suffix.lower() in (".xls", ".ods") and not folder.is_dir():
        raise refusal(folder, "railloop writes workbooks as .xlsx only")
    if not next(parent for parent in (folder, *folder.resolve().parents) if parent.exists()).is_dir():
        raise refusal(folder, "is not a folder")
    at_risk = {*RESULT_FILES, *(CASE_FILES.values() if writes_case else ())}
    for source in inputs:
        files = [source / name for name in CASE_FILES.values()] if source.is_dir() else [source]
        # Its tables may be workbooks, which new CSV files beside them would hide.
        is_the_source = writes_case and source.is_dir() and source.resolve() == folder.resolve()
        if is_the_source or any(
            file.exists() and file.resolve().parent == folder.resolve() and file.resolve().name in at_risk
            for file in files
        ):
            raise refusal(folder, "holds the input, which is never written over; choose another output folder")
    if writes_case and any((folder / name).exists() for name in CASE_FILES.values()) and not _is_ours(folder):
        raise refusal(folder, "holds a case that railloop did not write; choose another output folder")


def _check_file(file: Path, form: Format, writes_case: bool, inputs: Iterable[Path]) -> None:
    if not writes_case:
        raise refusal(file, f"these results need a folder; only a case can be written as {file.suffix}")
    if not file.exists():
        return
    if any(source.exists() and (source.samefile(file) or source.samefile(file.resolve().parent)) for source in inputs):
        raise refusal(file, "is part of the input, which is never written over; choose another name")
    if form.is_ours and file.stat().st_size and not _is_our_file(file, form):
        raise refusal(file, "exists, and is not as railloop wrote it; choose another name, or delete it")


def _is_our_file(file: Path, form: Format) -> bool:
    try:
        return call(form.is_ours, file)
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile):
        return False


def write_file(file: Path, content: bytes) -> None:
    check_target(file, writes_case=True)
    with _scratch(file.parent, file) as scratch:
        (scratch / file.name).write_bytes(content)
        (scratch / file.name).replace(file)


@contextmanager
def _scratch(parent: Path, target: Path) -> Iterator[Path]:
    try:
        parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".railloop-", dir=parent))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise refusal(target, f"cannot be written: {(error.strerror or str(error)).lower()}") from None


def _is_ours(folder: Path) -> bool:
    file = folder / CASE_FILES["settings"]
    return file.is_file() and file.read_bytes().startswith(WRITTEN_BY_RAILLOOP.strip().encode())


def write_new_case(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """For a case that its user will edit: it never takes the place of another, even one that railloop wrote."""
    if any((folder / name).exists() for name in files):
        raise refusal(folder, "already holds a case; choose another folder")
    write_folder(folder, files, writes_case=True)


def write_folder(folder: Path, files: Mapping[str, str | bytes], writes_case: bool) -> None:
    """A new case also clears the tables and results of the one before it. Other files in the folder stay."""
    check_target(folder, writes_case)
    stale = {*files, *((*CASE_FILES.values(), *RESULT_FILES) if writes_case else ())}
    is_new = not folder.exists()
    with _scratch(folder.parent if is_new else folder, folder) as scratch:
        (scratch / "new").mkdir()
        for name, content in files.items():
            (scratch / "new" / name).write_bytes(content.encode() if isinstance(content, str) else content)
        if is_new:
            (scratch / "new").rename(folder)
        else:
            _swap(folder, scratch, stale)


def _swap(folder: Path, scratch: Path, stale: set[str]) -> None:
    moves = [(folder / name, scratch / name) for name in sorted(stale) if (folder / name).is_file()]
    moves += [(file, folder / file.name) for file in sorted((scratch / "new").iterdir())]
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
