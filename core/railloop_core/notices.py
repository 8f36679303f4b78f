"""What railloop says of whatever it assumed or left out."""

from collections.abc import Iterable
from typing import Self

# How the words begin of a notice that puts the figures in doubt.
WARNING = "warning: "
_WARNINGS = ("delay_runs_away", "model_fits_badly")


class Notice(str):
    """A sentence for a person, with a code for a program. It is a string, and equals the same words without a code.

    Args:
        code: Says which notice this is, such as `table_not_read`. The words may change in a release; the code does not.
        text: The words.

    Attributes:
        code: As given. It is blank where a notice was a plain string: a caller's own, or one that was stored
            before notices had codes.
    """

    def __new__(cls, code: str, text: str) -> Self:
        return super().__new__(cls, text)

    def __init__(self, code: str, text: str) -> None:
        self.code = code

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def some_of(names: Iterable[str], most: int = 5) -> str:
    """The first few, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def code_of(notice: str) -> str:
    return notice.code if isinstance(notice, Notice) else ""


def reworded(notice: str, text: str) -> Notice:
    """Other words under the same code. Joining or formatting a notice gives a plain string."""
    return Notice(code_of(notice), text)


def coded(notices: Iterable[str]) -> tuple[Notice, ...]:
    return tuple(notice if isinstance(notice, Notice) else Notice("", notice) for notice in notices)


def is_warning(notice: str) -> bool:
    """Whether it puts the figures in doubt. One that was stored without a code has only its words to show that."""
    return code in _WARNINGS if (code := code_of(notice)) else notice.startswith(WARNING)


def notices_summary(notices: Iterable[str], of: str = "") -> dict[str, list[str]]:
    """The two keys that notices have in a summary, each after the prefix `of`."""
    listed = coded(notices)
    return {f"{of}notices": list(map(str, listed)), f"{of}notice_codes": [notice.code for notice in listed]}
