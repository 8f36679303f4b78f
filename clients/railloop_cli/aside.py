"""What goes to standard error: notices, errors and progress."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from railloop_cli.wrapping import print_line
from railloop_core import budget
from railloop_core.notices import is_warning

_console = Console(stderr=True, markup=False, highlight=False, emoji=False)


def error(text: str) -> None:
    print_line(_console, text, "red")


def notices(texts: Iterable[str]) -> None:
    for text in texts:
        if is_warning(text):
            print_line(_console, text, "yellow")
        else:
            print_line(_console, f"note: {text}", "dim")


class _AsNotice(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notices([record.getMessage()])


@contextmanager
def _library_notices() -> Iterator[None]:
    log, handler = logging.getLogger("railloop"), _AsNotice()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress() -> Iterator[budget.ProgressCallback]:
    """A bar on a terminal only. What the library logs meanwhile, such as that it is compiling, is a notice anywhere."""
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with (
        _library_notices(),
        Progress(*columns, console=_console, transient=True, disable=not _console.is_terminal) as bar,
    ):
        task = bar.add_task("working", total=None)

        def show(step: budget.Progress) -> None:
            best = (
                "" if step.objective is None else f", best {step.objective:,.{4 if abs(step.objective) < 10 else 0}f}"
            )
            share = f" {step.done}/{step.total}" if step.total else ""
            # Never quite full: a finished bar stops its spinner, and another stage may follow.
            done = 0.99 * (step.done or 0) / (step.total or 1)
            bar.update(task, description=f"{step.stage}{share}{best}", completed=done, total=1)

        yield show
