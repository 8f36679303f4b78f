"""The Node example, installed from its lock file, with nothing of railloop's but the .proto files."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import railloop
from builders import case, demand
from servers import PATIENCE

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not shutil.which("npm"), reason="Node.js is not installed")
def test_the_example_validates_and_simulates_a_case_and_validates_a_zip_in_one_call(shared_server, feed, tmp_path):
    server = shared_server.address
    shutil.copytree(ROOT / "proto/railloop", tmp_path / "proto/railloop")
    folder = shutil.copytree(
        ROOT / "clients/node", tmp_path / "clients/node", ignore=shutil.ignore_patterns("node_modules")
    )
    subprocess.run(
        ["npm", "ci", "--no-audit", "--no-fund", "--ignore-scripts"], cwd=folder, check=True, timeout=PATIENCE
    )
    shown = subprocess.run(
        ["node", "example.mjs", server], cwd=folder, check=True, capture_output=True, text=True, timeout=PATIENCE
    ).stdout

    same = case(
        {"first": "Ash 07:00, Birch 07:10-07:11, Cedar 07:25", "second": "Ash 07:02, Birch 07:14-07:15, Cedar 07:29"},
        ["Ash", "Birch", "Cedar"],
        demand=demand(("Ash", "Cedar", "06:30", "07:00", 300)),
        classes={"train": {"seats": 200}},
        rules={"headway": {"departure": 3}},
        simulation={"delay_chance": 0.2, "recovery": None},
    )
    (finding,) = railloop.validate(same).findings
    assert finding.message in shown
    means = {name: float(mean) for name, mean in re.findall(r"^(\w+) +([\d.]+)$", shown, re.M)}
    metrics = railloop.simulate(same, runs=50, seed=1).metrics
    assert means == {name: pytest.approx(estimate.mean, abs=0.001) for name, estimate in metrics.items()}

    archive, calls = shutil.make_archive(tmp_path / "gtfs", "zip", feed), shared_server.metric("railloop_calls_total")
    shown = subprocess.check_output(["node", "example.mjs", server, archive], cwd=folder, text=True, timeout=PATIENCE)
    validation = railloop.validate(railloop.read_case(archive))
    assert f"Checked 3 trains: 0 errors, {len(validation.warnings)} warnings." in shown
    assert "note: " in shown
    assert shared_server.metric("railloop_calls_total") == calls + 1


def test_the_lock_file_names_no_registry():
    assert '"resolved"' not in (ROOT / "clients/node/package-lock.json").read_text()
