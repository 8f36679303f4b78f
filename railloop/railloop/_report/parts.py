"""What a page is made of. The template escapes every text; only a picture's SVG is taken as it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["good", "warning", "error", ""]


@dataclass(frozen=True)
class Text:
    """Words that may `link` into the diagram."""

    words: str
    link: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class PageTable:
    """Columns named in `figures` are set flush right. A heading may end with its unit in brackets."""

    title: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Text | str]]
    figures: Sequence[str] = ()

    def cells(self, row: Sequence[Text | str]) -> list[tuple[Text | str, bool]]:
        """Each with whether it is a figure."""
        return [(cell, heading in self.figures) for cell, heading in zip(row, self.headings, strict=True)]


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    svg: str
    is_wide: bool


@dataclass(frozen=True)
class Chapter:
    title: str
    lead: str = ""
    pictures: Sequence[Picture] = ()
    tables: Sequence[PageTable] = ()

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    value: str
    meaning: str
    detail: str = ""


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    headline: str
    lines: Sequence[str]
    problems: Sequence[Text]
