"""The command as a process of its own: what it loads, what it prints where, and how it takes Ctrl-C."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import railloop
from commands import exit_status
from railloop_cli.main import app
from servers import ENDLESS, PATIENCE

RAILLOOP = [sys.executable, "-m", "railloop"]


@pytest.mark.parametrize("command", typer.main.get_command(app).commands.values(), ids=lambda command: command.name)
def test_every_command_has_an_example(command):
    assert f"Example: railloop {command.name}" in command.epilog


def test_help_loads_no_heavy_library():
    traced = subprocess.run(
        [sys.executable, "-X", "importtime", *RAILLOOP[1:], "plan", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in traced.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"numpy", "pandas", "numba", "grpc", "matplotlib"})


def test_compiling_is_announced_once_and_only_when_it_happens(tmp_path):
    script = "import numpy; from railloop_cli import aside; from railloop_sim.streams import mix, uniform\n"
    script += "with aside.progress(): mix(numpy.uint64(1)), uniform(numpy.uint64(1), 2)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [
        subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
        for _ in "ab"
    ]
    assert [run.stderr.count("note: compiling") for run in runs] == [1, 0]


@pytest.mark.parametrize("is_remote", [False, True], ids=["here", "on a server"])
def test_ctrl_c_writes_what_is_done_and_a_terminal_sees_progress(tmp_path, request, is_remote):
    screen, terminal = pty.openpty()
    command = [*RAILLOOP, "simulate", "beijing-tianjin", "--runs", str(ENDLESS), "--json", "-o", tmp_path / "out"]
    command += ["--server", request.getfixturevalue("server")] if is_remote else []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while f"/{ENDLESS}".encode() not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=PATIENCE)[0]
    os.close(screen)
    assert process.returncode == 0
    assert 0 < json.loads(printed)["runs"] < ENDLESS
    assert json.loads((tmp_path / "out/summary.json").read_text()) == json.loads(printed)


def test_only_a_terminal_sees_progress(capsys):
    case = railloop.example("beijing-tianjin")
    notices = (*case.notices, *railloop.simulate(case, runs=3).notices)
    assert exit_status(["simulate", "beijing-tianjin", "--runs", 3]) == 0
    assert capsys.readouterr().err == "".join(f"note: {notice}\n" for notice in notices)


def test_no_switch_is_shown_as_taking_a_value():
    for command in ([], *([name] for name in typer.main.get_command(app).commands)):
        shown = CliRunner().invoke(app, [*command, "--help"]).output
        assert "--help" in shown
        assert "bool" not in shown.lower()


def test_a_plan_is_printed_within_80_columns(run, small_case, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    flags = ("--delay-chance", 0.2, "--rounds", 1, "--runs", 3, "--time-limit", 1, "-o", "out")
    lines = run("plan", small_case.name, *flags).splitlines()
    assert [line for line in lines if len(line) > 80 or "…" in line] == []
    assert lines[0].split()[-3:] == ["Trains", "Units", "Seconds"]
