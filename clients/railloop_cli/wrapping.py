"""Printing text so that it fits a terminal, and stays one line to a statement for a program that reads it."""

import os
import textwrap

from rich.console import Console


def has_width(console: Console) -> bool:
    return console.is_terminal or "COLUMNS" in os.environ


def print_line(console: Console, text: str, style: str | None = None) -> None:
    """Breaks only at spaces, so that a path or a flag can still be copied."""
    if has_width(console):
        indent = " " * (len(text) - len(text.lstrip()) + 2)
        text = textwrap.fill(
            text, console.width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    console.print(text, style=style, soft_wrap=True)
