"""What release 575f923 saved for points that it read otherwise. The files are never made anew."""

import json
import shutil
from pathlib import Path

import pytest

import qccp_bnb
from tests.commands import run_command

STORED = Path(__file__).parent / "read_otherwise"
FLAGS = {"grid.csv": "--turn-cost 0.05 --join nearest:3 --tour", "routes.gpx": "--turn-cost 500 --first 2"}
FAR = "--turn-cost 0.05 --max-turn 90 --tour"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


@pytest.mark.parametrize("name", FLAGS)
def test_a_result_is_proved_and_drawn_as_it_stands(name, capsys):
    stem = Path(name).stem
    for proof in (["--certificate", f"{stem}.cert"], ["--resolve", "--threads", 1]):
        assert run_command(capsys, "verify", name, f"{stem}.result.json", *proof, "--json").json["proved"]
    run = run_command(capsys, "verify", name, f"{stem}.result.json", "--certificate", f"{stem}.cert")
    assert "as release 0.1.0 read it" in run.err
    assert run_command(capsys, "plot", name, f"{stem}.result.json", "--output", "route.svg").status == 0


@pytest.mark.parametrize("name", FLAGS)
def test_a_false_result_is_false_on_both_instances(name, capsys):
    result = json.loads(Path(name).with_suffix(".result.json").read_text())
    Path("false.json").write_text(json.dumps(result | {"objective": 1.5, "lower_bound": 1.5}))
    assert run_command(capsys, "verify", name, "false.json", "--json").json["verdict"] == "refuted"


@pytest.mark.parametrize("name", FLAGS)
def test_a_checkpoint_resumes(name, capsys):
    stem = Path(name).stem
    options = [*FLAGS[name].split(), "--resume", f"{stem}.ck", "--threads", 1, "--output", "route.csv", "--json"]
    run = run_command(capsys, "solve", name, *options)
    assert run.status == 0 and run.json["status"] == "optimal" and Path("route.csv").exists()
    assert run.json["objective"] == pytest.approx(json.loads(Path(f"{stem}.result.json").read_text())["objective"])


def test_a_result_of_today_is_about_the_instance_of_today():
    instance = qccp_bnb.read("grid.csv", turn_cost=0.05, join="nearest:3")
    result = qccp_bnb.solve(instance, threads=1, certificate="new.cert")
    found = qccp_bnb.verify(instance, result, certificate="new.cert")
    assert found.proved and not found.input_notes


def test_a_proof_about_a_wrong_table_is_explained(capsys):
    found = run_command(capsys, "verify", "far.csv", "far.result.json", "--certificate", "far.cert", "--json").json
    assert found["verdict"] == "not_decided" and "solve again" in found["note"]
    run = run_command(capsys, "solve", "far.csv", *FAR.split(), "--resume", "far.ck")
    assert run.status == 2 and "solve again" in run.err
