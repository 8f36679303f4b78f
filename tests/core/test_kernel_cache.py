import subprocess
import sys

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
