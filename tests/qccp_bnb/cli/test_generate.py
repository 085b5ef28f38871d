"""The `generate` command, and the examples that it made."""

import re
import shlex

import pytest

from qccp_bnb import generators, read
from tests.commands import PROJECT, run_command
from tests.enumeration import covers
from tests.qccp_bnb.formats.samples import QAPLIB, costs, saved

EXAMPLES = re.findall(r"`qccp (generate .*?) --output (\S+)`", (PROJECT / "instances" / "README.md").read_text())


@pytest.mark.parametrize("family", ["erdos-renyi", "manhattan", "angle", "angle-distance", "reload", "carriers"])
def test_the_command_has_the_defaults_of_the_function(capsys, tmp_path, family):
    run = run_command(capsys, "generate", family, "--seed", 4, "--output", tmp_path / "a.json", "--json")
    written, expected = read(tmp_path / "a.json"), getattr(generators, family.replace("-", "_"))(seed=4)
    assert (run.status, run.json["arcs"], run.err) == (0, expected.problem.arc_count, "")
    assert (written.name, costs(written.problem)) == (expected.name, costs(expected.problem))


@pytest.mark.parametrize(("command", "file"), EXAMPLES)
def test_an_example_is_what_its_command_makes(capsys, tmp_path, monkeypatch, command, file):
    monkeypatch.chdir(PROJECT)
    assert run_command(capsys, *shlex.split(command), "--output", tmp_path / "a.json").status == 0
    assert costs(read(tmp_path / "a.json").problem) == costs(read(file).problem)


def test_the_delivery_example_has_one_optimum():
    instance = read(PROJECT / "instances" / "delivery.json")
    (best, cost), (_, next_cost) = sorted(covers(instance.problem), key=lambda pair: pair[1])[:2]
    assert instance.cycles(best) == [["depot", "bakery", "market", "school"], ["harbour", "mill", "clinic"]]
    assert cost == 28 < next_cost


@pytest.mark.parametrize(
    "arguments",
    [
        "torus",
        "erdos-renyi --density 30",
        "erdos-renyi --nodes 1000000000",
        "erdos-renyi --shape 4,4",
        "manhattan --shape 4,,4",
        "angle --seed -1",
        "qap",
        "qap --from missing.dat",
    ],
)
def test_bad_usage_gets_one_message_and_no_file(capsys, tmp_path, arguments):
    run = run_command(capsys, "generate", *arguments.split(), "--output", tmp_path / "a.json")
    assert (run.status, run.out, run.err.count("\n"), list(tmp_path.iterdir())) == (2, "", 1, [])


def test_the_qaplib_file_is_not_overwritten(capsys, tmp_path):
    path = saved(tmp_path, QAPLIB)
    assert run_command(capsys, "generate", "qap", "--from", path, "--output", path).status == 2
    assert path.read_text() == QAPLIB
