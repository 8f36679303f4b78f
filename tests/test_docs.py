"""The manual's `sh` and `python` examples run, its `toml` examples are valid settings, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest
import typer

import railloop
from commands import run_script
from railloop_cli.main import app
from railloop_core.budget import limited_work

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ADDRESS = "127.0.0.1:50051"


def blocks(page, *languages):
    found = re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    return [(language, block) for language, block in found if language in languages and not block.startswith("make")]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.stem)
@limited_work(0.5)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in blocks(page, "sh", "python"):
        if ADDRESS in block:
            block = block.replace(ADDRESS, request.getfixturevalue("server"))
        if language == "sh":
            run_script(block)
        else:
            exec(block, names)


@pytest.mark.parametrize(
    "block", [block for page in PAGES for _, block in blocks(page, "toml")], ids=lambda block: block[:20]
)
def test_settings(block):
    assert railloop.Settings.from_dict(tomllib.loads(block)) != railloop.Settings()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")] == []


def test_every_command_is_in_the_table_of_commands():
    listed = re.findall(r"^\| \[?`(\w+)", (ROOT / "docs/commands.md").read_text(encoding="utf-8"), re.M)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)


def test_the_manual_names_no_flag_that_does_not_exist():
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for parameter in command.params for flag in parameter.opts}
    of_dask = {"--nthreads", "--nworkers"}
    for page in PAGES:
        named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", page.read_text(encoding="utf-8")))
        assert named - flags - of_dask - {"--help", "--version"} == set(), page.name
