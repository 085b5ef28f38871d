"""`convert` and `info`, and that every command reads every format."""

import argparse
import json
import pkgutil
import shutil
from importlib import import_module

import pytest

from qccp_bnb import cli, read
from qccp_bnb.formats.options import OPTION_NAMES
from tests.commands import PROJECT, run_command, start_python
from tests.enumeration import optimum

EXAMPLES = PROJECT / "instances"
POINTS = "name,x,y\n[red]x[/],0,0\n<script>,10,1\n$\\frac$,12,9\n=1+1,3,11\nE,5,4\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text(POINTS)
    return lambda *arguments: run_command(capsys, *arguments)


def test_one_instance_in_each_format_has_one_optimum(run):
    expected = optimum(read("points.csv", cost="angle").problem)
    for name in ("a.json", "a.csv", "a.txt.gz"):
        assert run("convert", "points.csv", name, "--cost", "angle").status == 0
        assert run("solve", name, "--json").json["objective"] == expected
    for name, source in [("b.tsp", "points.csv"), ("b.csv", "points.csv"), ("c.tsp", "a.json")]:
        assert run("convert", source, name).status == 0
        assert run("solve", name, "--cost", "angle", "--json").json["objective"] == expected


def test_convert_says_what_it_leaves_out(run):
    assert "leaves out the labels" in run("convert", EXAMPLES / "delivery.json", "a.txt", "--quiet").err
    assert run("convert", EXAMPLES / "angle.json", "a.tsp", "--json").json["left_out"] == [
        "the labels: nodes are numbered from 1, in their order",
        "the costs: read it with --cost angle",
    ]
    assert run("convert", EXAMPLES / "six.aqtsp", "a.json", "--json").json["left_out"] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["points.csv", "a.json"], "add --cost"),
        (["points.csv", "a.xlsx"], "add --to"),
        (["points.csv", "points.csv"], "would overwrite"),
        (["points.csv", "a.aqtsp", "--cost", "angle"], "allows U-turns"),
        ([EXAMPLES / "freight.csv", "points.csv", "--reload-costs", "points.csv"], "would overwrite"),
        ([EXAMPLES / "delivery.json", "a.tsp"], "holds points alone"),
    ],
)
def test_convert_refuses_and_loses_nothing(run, tmp_path, arguments, message):
    refusal = run("convert", *arguments)
    assert refusal.status == 2 and message in refusal.err
    assert [path.read_text() for path in tmp_path.iterdir()] == [POINTS]


def test_info_says_what_was_read(run, tmp_path):
    (tmp_path / "a").write_bytes("From;Via;To;Cost;Note\né;b;é;1,5;x\nb;é;b;2\nb;é;c;3\n".encode("cp1252"))
    found = run("info", "a", "--json")
    expected = {"format": "CSV transitions", "encoding": "cp1252", "nodes": 3, "arcs": 3, "transitions": 3}
    expected |= {"u_turns": 2, "forbidden_transitions": 0, "transition_costs": [1.5, 3], "stranded_nodes": ["c"]}
    assert {key: found.json[key] for key in expected} == expected
    assert found.json["details"]["decimal"] == "comma" and "read as cp1252" in found.err
    assert "ignored     column 'Note'" in run("info", "a").out


def test_info_needs_no_cost_and_invents_none(run):
    assert "none yet" in run("info", "points.csv").out
    assert run("info", "points.csv", "--json").json["options"] == {}
    assert run("info", "points.csv", "--cost", "angle", "--json").json["transition_costs"][1] == 3142


def test_labels_stay_text_in_the_terminal_and_in_tables(run, tmp_path):
    for command in ("info", "solve"):
        out = run(command, "points.csv", "--cost", "angle").out
        assert all(label in out for label in ["[red]x[/]", "<script>", "$\\frac$", "=1+1"])
    run("convert", "points.csv", "a.csv")
    assert "\n'=1+1,3,11\n" in (tmp_path / "a.csv").read_text()


def test_the_summary_states_the_rule_for_unlisted_transitions(run):
    assert "not listed are forbidden" in run("solve", EXAMPLES / "junctions.csv").out
    assert "not listed cost 0" in run("solve", EXAMPLES / "junctions.csv", "--unlisted", "0").out


def test_every_command_with_an_instance_has_every_flag_for_reading():
    readers = []
    for found in pkgutil.iter_modules(cli.__path__):
        module, parser = import_module(f"qccp_bnb.cli.{found.name}"), argparse.ArgumentParser()
        getattr(module, "configure", lambda _: None)(parser)
        names = {action.dest for action in parser._actions}
        if names & {"file", "files"}:
            assert names >= set(OPTION_NAMES), found.name
            readers.append(found.name)
    assert len(readers) >= 9


@pytest.mark.parametrize(
    "command",
    [
        ["bound", "--method", "lbb1"],
        ["linearize"],
        ["baseline", "--solver", "highs", "--threads", "1"],
        ["plot", "--output", "a.svg"],
    ],
    ids=lambda command: command[0],
)
def test_commands_read_with_the_flags(run, command):
    reloads = ["--reload-costs", EXAMPLES / "freight-reloads.csv"]
    assert run(command[0], EXAMPLES / "freight.csv", *command[1:], *reloads).status == 0
    assert run(command[0], EXAMPLES / "freight.csv", *command[1:]).status == 2


def test_a_study_applies_a_flag_to_the_files_that_it_suits(run, unrendered_figures):
    files = ["points.csv", EXAMPLES / "six.aqtsp"]
    assert run("study", *files, "--cost", "angle", "--bounds", "lbb1", "--samples", "0", "--out", "s").status == 0


def test_verify_and_plot_take_the_options_from_the_result(run, tmp_path):
    run("solve", "points.csv", "--cost", "angle", "--output", "r.json", "--certificate", "proof")
    assert json.loads((tmp_path / "r.json").read_text())["options"] == {"cost": "angle"}
    assert run("verify", "points.csv", "r.json", "--certificate", "proof", "--json").json["proved"]
    assert run("plot", "points.csv", "r.json", "--output", "a.svg").status == 0
    other = run("verify", "points.csv", "r.json", "--cost", "angle-distance")
    assert other.status == 1 and "the result is for --cost 'angle'" in other.out
    run("convert", "points.csv", "a.json", "--cost", "angle")
    assert run("verify", "a.json", "r.json").status == 0


def test_a_result_never_names_a_file_to_read(run, tmp_path):
    shutil.copy(EXAMPLES / "freight-reloads.csv", tmp_path)
    run("solve", EXAMPLES / "freight.csv", "--reload-costs", "freight-reloads.csv", "--output", "r.json")
    assert "--reload-costs" in run("verify", EXAMPLES / "freight.csv", "r.json").err
    assert run("verify", EXAMPLES / "freight.csv", "r.json", "--reload-costs", "freight-reloads.csv").status == 0


@pytest.mark.parametrize("command", [["info"], ["convert", "/dev/stdout", "--to", "csv"]], ids=["info", "convert"])
def test_a_closed_pipe_ends_a_command_quietly(command):
    with start_python("-m", "qccp_bnb", command[0], EXAMPLES / "angle.json", *command[1:]) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)
