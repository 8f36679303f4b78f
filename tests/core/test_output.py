from pathlib import Path

import pytest

import railloop
from railloop import InputError


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_typed_case_is_never_written_over(small_case):
    before = contents(small_case)
    with pytest.raises(InputError, match="did not write"):
        railloop.write(railloop.example("wuhan-hefei"), small_case)
    with pytest.raises(InputError, match="already holds"):
        railloop.write_example("wuhan-hefei", small_case)
    assert contents(small_case) == before


def test_a_new_case_clears_the_old_one_but_not_other_files(planned, tmp_path):
    railloop.write(planned, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    railloop.write(railloop.example("wuhan-hefei"), tmp_path)
    assert set(contents(tmp_path)) == {"case.toml", "stations.csv", "sections.csv", "demand.csv", "notes.txt"}


@pytest.mark.parametrize("method", ["write_bytes", "rename"])
def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch, method):
    railloop.write(railloop.example("wuhan-hefei"), tmp_path)
    before, real, calls = contents(tmp_path), getattr(Path, method), []

    def fails_once(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise OSError(28, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(Path, method, fails_once)
    with pytest.raises(InputError, match="no space"):
        railloop.write(railloop.example("beijing-tianjin"), tmp_path)
    assert contents(tmp_path) == before
