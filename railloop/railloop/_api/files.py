"""The bundled examples, and writing cases and results."""

from pathlib import Path

from railloop_core.calibration import Calibration
from railloop_core.errors import InputError, Problem, unknown
from railloop_core.formats.case_reader import read_case
from railloop_core.formats.case_writer import case_file, case_files
from railloop_core.formats.catalogue import GRIDS_IN_WORDS, Format, format_of
from railloop_core.formats.output import check_target, write_file, write_folder, write_new_case
from railloop_core.formats.result_files import WITH_A_CASE, Result, result_files
from railloop_core.formats.tables.sources import PathName
from railloop_core.model.case import Case
from railloop_core.notices import Notice
from railloop_core.plans import Comparison, Plan
from railloop_core.results import Simulation, SolverResult, Validation

_EXAMPLES_FOLDER = Path(__file__).parents[1] / "_examples"
EXAMPLES = tuple(sorted(file.parent.name for file in _EXAMPLES_FOLDER.glob("*/case.toml")))


def example_folder(name: str) -> Path:
    if name not in EXAMPLES:
        raise InputError(f"{unknown('example', name, EXAMPLES)} (there are {', '.join(EXAMPLES)})")
    return _EXAMPLES_FOLDER / name


def example(name: str) -> Case:
    """A bundled case: an everyday railway, or a study's.

    Args:
        name: One of `EXAMPLES`.

    Returns:
        The case.

    Raises:
        InputError: There is no such example.
    """
    return read_case(example_folder(name))


def write_example(name: str, folder: PathName) -> None:
    """Copy a bundled case's files into a folder, to edit.

    Args:
        name: One of `EXAMPLES`.
        folder: It is made if it does not exist.

    Raises:
        InputError: There is no such example, or the folder holds a case already.
    """
    files = {file.name: file.read_text(encoding="utf-8") for file in sorted(example_folder(name).iterdir())}
    write_new_case(Path(folder), files)


def write(
    content: Case | Result, folder: PathName, *, case: Case | None = None, as_grid: bool = False
) -> tuple[Notice, ...]:
    """Write a case or a result, whole or not at all.

    Args:
        content: A case, or the result of any function. A plan, a comparison and a calibration get report.html.
        folder: A folder. Or, for a case alone, one file: a GTFS feed (.zip), a Netzgrafik (.json), a pyETRC or qETRC
            diagram (.pyetgr), a workbook (.xlsx), or the timetable (.csv, .tsv).
        case: The case of a validation or a simulation, which then gets report.html too.
        as_grid: Writes the timetable with stations down and trains across, in a .xlsx, .csv or .tsv file.

    Returns:
        Notices of what was assumed or left out.

    Raises:
        InputError: The target cannot be written, or holds something that railloop did not write.
    """
    target = Path(folder)
    form = format_of(target)
    if as_grid and not (form and form.has_grids):
        raise InputError([Problem(f"a grid is written into {GRIDS_IN_WORDS}", str(target))])
    if form:
        return _write_one_file(content, target, form, as_grid)
    files = case_files(content) if isinstance(content, Case) else result_files(content, case)
    if isinstance(content, Plan | Comparison | Calibration) or (
        case is not None and isinstance(content, Validation | Simulation)
    ):
        # Imported here: matplotlib is slow to load, and most results need no figure.
        from railloop._report.page import report_html

        files["report.html"] = report_html(content, case)
    write_folder(target, files, writes_case=isinstance(content, WITH_A_CASE))
    return ()


def _write_one_file(content: Case | Result, target: Path, form: Format, as_grid: bool) -> tuple[Notice, ...]:
    match content:
        case SolverResult(solution=None):
            return (Notice("nothing_written", f"did not write {target}, as there is no solution"),)
        case Plan(case=made) | Calibration(case=made) | SolverResult(solution=Case() as made):
            content = made
    check_target(target, writes_case=isinstance(content, Case))
    assert isinstance(content, Case), "check_target refuses anything else"
    data, notices = case_file(content, form, as_grid)
    write_file(target, data)
    return notices
