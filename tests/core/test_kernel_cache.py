import subprocess
import sys

import pytest

from builders import write_files


def test_a_kernel_is_compiled_again_when_a_file_that_it_uses_changes(tmp_path):
    package = write_files(
        tmp_path / "railloop_trial",
        base_py="BASE = 1",
        constants_py="from railloop_trial.base import BASE\nFACTOR = BASE + 1",
        scaling_py="""
            from railloop_core.compiling.kernel import kernel
            from railloop_trial.constants import FACTOR
            scaled = kernel(lambda value: FACTOR * value)
        """,
        caller_py="""
            from railloop_core.compiling.kernel import kernel
            from railloop_trial import scaling
            answer = kernel(lambda value: scaling.scaled(value) + 1)
        """,
    )

    def answer_and_cache_hits():
        program = "from railloop_trial.caller import answer; print(answer(10), answer.stats.cache_hits.total())"
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path, text=True).split()

    assert answer_and_cache_hits() == ["21", "0"]
    assert answer_and_cache_hits() == ["21", "1"]
    cached = len(list(package.rglob("*.nb?")))
    (package / "base.py").write_text("BASE = 2")
    assert answer_and_cache_hits() == ["31", "0"]
    scaling = package / "scaling.py"
    scaling.write_text(scaling.read_text().replace("FACTOR * value", "FACTOR + value"))
    assert answer_and_cache_hits() == ["14", "0"]
    assert len(list(package.rglob("*.nb?"))) == cached


DOUBLING = "from railloop_core.compiling.kernel import kernel\ndouble = kernel(lambda value: 2 * value)"


def doubled(tmp_path, before=""):
    """The answer and the hits in the cache, and what was logged."""
    program = f"""{before}
import logging; logging.basicConfig(level="INFO")
from railloop_trial.doubling import double
print(double(21), double.stats.cache_hits.total())"""
    ended = subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, text=True, capture_output=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip(), ended.stderr


def test_a_damaged_file_is_compiled_again(tmp_path):
    package = write_files(tmp_path / "railloop_trial", doubling_py=DOUBLING)
    doubled(tmp_path)
    (file,) = package.rglob("*.nb?")
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        file.write_bytes(damaged)
        assert doubled(tmp_path)[0] == "42 0"
    assert doubled(tmp_path)[0] == "42 1"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_kernel_runs_where_there_is_no_room_to_keep_it(tmp_path):
    package = write_files(tmp_path / "railloop_trial", doubling_py=DOUBLING)
    answer, log = doubled(tmp_path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))")
    assert answer == "42 0" and "compiled code cannot be kept" in log
    assert not [*package.rglob("*.nb?"), *package.rglob("*.tmp")]


@pytest.mark.parametrize("change", ["del caching.IndexDataCacheFile.load", "del caching.CacheImpl.filename_base"])
def test_a_kernel_runs_without_the_cache_where_numba_differs(tmp_path, change):
    package = write_files(tmp_path / "railloop_trial", doubling_py=DOUBLING)
    assert doubled(tmp_path, f"from numba.core import caching; {change}")[0] == "42 0"
    assert not list(package.rglob("*.nb?"))
