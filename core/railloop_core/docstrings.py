"""Reading the sections of a docstring, so that a setting's meaning is written once."""

import inspect
import re


def entries(docstring: str | None, heading: str) -> dict[str, str]:
    """Those of a section such as "Attributes", by name."""
    section = inspect.cleandoc(docstring or "").partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    found = re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in found}


def summary(docstring: str | None) -> str:
    """The first paragraph, as one line."""
    return " ".join(inspect.cleandoc(docstring or "").partition("\n\n")[0].split())
