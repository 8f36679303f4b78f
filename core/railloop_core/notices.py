"""What railloop says of whatever it assumed or left out."""

from collections.abc import Iterable
from typing import Self


class Notice(str):
    """A sentence for a person, with a code for a program. It is a string, and equals the same words without a code.

    Args:
        code: Says which notice this is, such as `table_not_read`. The words may change in a release; the code does not.
        text: The words.

    Attributes:
        code: As given. It is blank where a notice was a plain string: a caller's own, or one that 0.1.0 stored.
    """

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(notice: str) -> str:
    return notice.code if isinstance(notice, Notice) else ""


def reworded(notice: str, text: str) -> Notice:
    """Other words under the same code. Joining or formatting a notice gives a plain string."""
    return Notice(code_of(notice), text)


def notices_summary(notices: Iterable[str]) -> dict[str, list[str]]:
    """The keys that notices have in a summary."""
    listed = list(notices)
    return {"notices": listed, "notice_codes": [code_of(notice) for notice in listed]}
