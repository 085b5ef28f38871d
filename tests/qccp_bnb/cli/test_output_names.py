"""A file holds what its name says, or is not written."""

import gzip
import json

import highspy
import pytest

import qccp_bnb
from tests.commands import PROJECT, run_command

DELIVERY = PROJECT / "instances" / "delivery.json"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["solve", DELIVERY, "--output"], "route.xlsx"),
        (["solve", DELIVERY, "--output"], "route.PNG"),
        (["solve", DELIVERY, "--output"], "route.csv.gz"),
        (["solve", DELIVERY, "--certificate"], "proof.pdf"),
        (["solve", DELIVERY, "--checkpoint"], "saved.csv"),
        (["baseline", DELIVERY, "--output"], "model.lp"),
        (["baseline", DELIVERY, "--write-model"], "model.json"),
        (["generate", "angle", "--nodes", 5, "--output"], "points.geojson"),
    ],
)
def test_the_name_of_another_format_is_refused(capsys, tmp_path, command, name):
    run = run_command(capsys, *command, tmp_path / name)
    assert (run.status, run.out, list(tmp_path.iterdir())) == (2, "", []) and "the name says" in run.err


def test_a_result_is_packed_if_its_name_says_so(capsys, tmp_path):
    result = run_command(capsys, "solve", DELIVERY, "--output", tmp_path / "r.json.gz", "--json").json
    assert json.loads(gzip.decompress((tmp_path / "r.json.gz").read_bytes())) == result
    assert run_command(capsys, "verify", DELIVERY, tmp_path / "r.json.gz").status == 0


@pytest.mark.parametrize("options", [{"model": "glover"}, {"tour": True}])
def test_another_solver_finds_the_optimum_of_an_lp_file(tmp_path, options):
    instance = qccp_bnb.read(DELIVERY)
    result = qccp_bnb.solve_baseline(instance, write_model=tmp_path / "model.lp", threads=1, **options)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    assert highs.readModel(str(tmp_path / "model.lp")) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result.objective)
