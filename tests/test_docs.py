"""The manual's `sh` and `python` examples run, its `toml` examples are valid settings, and its links lead somewhere."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import railloop

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(language):
    blocks = [
        (page.stem, block)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    ]
    return [pytest.param(block, id=name) for name, block in blocks if not block.startswith("make")]


@pytest.mark.parametrize("block", examples("sh"))
def test_commands(block, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    subprocess.run(["sh", "-ec", block], cwd=tmp_path, check=True)


@pytest.mark.parametrize("block", examples("python"))
def test_code(block, tmp_path, monkeypatch, server):
    monkeypatch.chdir(tmp_path)
    exec(block.replace("127.0.0.1:50051", server), {})


@pytest.mark.parametrize("block", examples("toml"))
def test_settings(block):
    assert railloop.Settings.from_dict(tomllib.loads(block)) != railloop.Settings()


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.filterwarnings("ignore:Default value")
def test_every_setting_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    keys = {key for table in railloop.Settings.model_json_schema()["$defs"].values() for key in table["properties"]}
    assert {key for key in keys if not re.search(rf"\b{key}\b", manual)} == set()
