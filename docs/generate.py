"""The parts of the site that `make docs` generates, as hooks of MkDocs.

The README is the home page, and its table of pages is the navigation. A comment such as `<!-- settings -->` in a page is
replaced by that reference, which comes from the docstrings and the commands' help.
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from mkdocs.structure.files import File
from notice_codes import wordings

import railloop
import railloop.figures
import railloop_client
from railloop_cli.main import app
from railloop_core.model.settings_reference import tables

_ROOT = Path(__file__).parents[1]
_README = (_ROOT / "README.md").read_text(encoding="utf-8")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "&#124;") for cell in cells) + " |"


def _settings() -> Iterator[str]:
    for table in tables(railloop.Settings):
        yield f"## `{table.heading}`\n\n{table.summary}\n" if table.heading else "## At the top\n"
        if table.keys:
            yield "| Key | Default | Meaning |\n|---|---|---|"
        for key in table.keys:
            yield _row(f"`{key.name}`", f"`{key.default}`" if key.default else "", key.meaning)
        yield ""


def _commands() -> Iterator[str]:
    commands: dict[str, Any] = typer.main.get_command(app).commands  # type: ignore[attr-defined]
    for name, command in commands.items():
        yield f"### railloop {name}\n\n{command.help}\n\n```text\n{command.epilog.removeprefix('Example: ')}\n```\n"
        yield "| Argument | Value | Default | Meaning |\n|---|---|---|---|"
        for parameter in command.params:
            is_flag = parameter.opts[0].startswith("-")
            names = ", ".join(f"`{one}`" for one in parameter.opts) if is_flag else f"`{parameter.name.upper()}`"
            value = parameter.metavar or ""
            is_stated = parameter.default is not None and parameter.default is not False
            yield _row(names, value if is_flag else "", str(parameter.default) if is_stated else "", parameter.help)
        yield ""


def _library() -> Iterator[str]:
    functions = [name for name in railloop.__all__ if inspect.isfunction(getattr(railloop, name))]
    # The settings have a page of their own.
    classes = [name for name in railloop.__all__ if inspect.isclass(getattr(railloop, name)) and name != "Settings"]
    for heading, module, names in [
        ("All functions", railloop, functions),
        ("All classes", railloop, classes),
        ("Figures", railloop.figures, railloop.figures.__all__),
        ("The client", railloop_client, railloop_client.__all__),
    ]:
        yield f"## {heading}\n"
        yield from (f"::: {module.__name__}.{name}\n" for name in names)


def _notices() -> Iterator[str]:
    yield "| Code | Says, for example |\n|---|---|"
    yield from (_row(f"`{code}`", words) for code, words in wordings().items())


_REFERENCES = {"settings": _settings, "notices": _notices, "commands": _commands, "library": _library}


def on_config(config: Any) -> None:
    config.nav = [{"Home": "index.md"}]
    for section, links in re.findall(r"^\| (\w+) \| (\[.*) \|$", _README.partition("## Manual")[2], re.MULTILINE):
        config.nav.append({section: [{title: page} for title, page in re.findall(r"\[(.*?)\]\(docs/(.*?)\)", links)]})


def on_files(files: Any, config: Any) -> None:
    files.append(File.generated(config, "index.md", content=re.sub(r"\]\((docs/)?", _from_the_root, _README)))


def _from_the_root(link: re.Match[str]) -> str:
    return "](" if link[1] or link.string.startswith("http", link.end()) else "](../"


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace("](../README.md", "](index.md")
    # The site holds no other file of the repository.
    markdown = re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", markdown)
    return re.sub(r"<!-- (\w+) -->", lambda mark: "\n".join(_REFERENCES[mark[1]]()), markdown)
