"""The command and the call: their rows, their files, and carrying on."""

import json
import signal
from dataclasses import fields, replace
from pathlib import Path

import pytest

import qccp_bnb
from qccp_bnb.batches import BatchRow, figures, solving
from qccp_bnb.cli.main import _parser
from qccp_bnb.formats.results import read_result
from tests.commands import PROJECT, run_command
from tests.qccp_bnb.batches.conftest import read_rows, ring
from tests.qccp_bnb.studies.test_outputs import NAMES, SHOWN, Page

pytestmark = pytest.mark.usefixtures("in_this_process", "rings")


def command(capsys, *more):
    return run_command(capsys, "batch", "set", "--out", "out", "--no-figures", *more)


def call(instances="set", **options):
    return qccp_bnb.batch(instances, **{"out": "out", "figures": False, **options})


def test_the_command_writes_a_row_a_result_and_a_certificate_for_each_instance(capsys, rings):
    Path("set/README.md").write_text("Three rings")
    Path("set/values.csv").write_text("instance,value\nR2,2\nr9.json,9.00\nr11,4\n")
    done = command(capsys, "--reference", "set/values.csv", "--certify", "--tour", "--time-limit", 60)
    assert done.status == 0 and "2/3 r9: optimal 9" in done.err
    assert "not in the batch: r11" in done.out and "no value for r10" in done.out and "README.md was" in done.out
    columns = ("instance", "status", "objective", "verdict", "certificate")
    assert [[row[column] for column in columns] for row in read_rows()] == [
        ["r2", "optimal", "2", "confirmed", "checked"],
        ["r9", "optimal", "9", "confirmed", "checked"],
        ["r10", "optimal", "10", "", "checked"],
    ]
    row = read_rows()[1]
    assert json.loads(row["cycles"]) == [["a", "b", "c"]] and "to 2 decimals" in row["verdict_note"]
    assert float(row["cpu_seconds"]) > 0 and read_result("out/results/r9.json").history
    check = run_command(
        capsys, "verify", rings[1], "out/results/r9.json", "--certificate", "out/certificates/r9.cert"
    )
    assert check.status == 0

    document = json.loads(Path("out/batch.json").read_text())
    (made_by,) = document["made_by"]
    assert document["format_version"] == 1 and document["options"]["time_limit"] == 60
    page = " ".join(Page(Path("out/report.html")).text)
    assert all(text in page for text in (made_by["version"], made_by["processor"], "--time-limit 60", "--tour"))
    assert made_by["code"] in Path("out/table.tex").read_text()


def test_it_takes_every_flag_of_solve_and_records_those_that_are_given(capsys):
    flags = [vars(_parser().parse_args(words)) for words in (["solve", "f"], ["batch", "f", "--out", "o"])]
    assert flags[0].keys() <= flags[1].keys()
    given = "--bound gl --node-limit 9 --gap 0.5 --seed 3 --threads 1 --memory-limit 99GB --path --first c"
    document = command(capsys, *given.split(), "--json").json
    expected = {"bound": "gl", "node_limit": 9, "gap": 0.5, "seed": 3, "threads": 1, "memory_limit": "99GB"}
    assert document["options"] == expected | {"path": True, "first": "c"}
    assert {(row["method"], row["path"][0]) for row in document["runs"]} == {("gl", "c")}


def test_an_option_of_reading_counts_for_the_files_that_it_suits(rings):
    Path("square.csv").write_text("x,y\n0,0\n1,0\n1,1\n0,1\n")
    points, graph = call(["square.csv", rings[0]], length_cost=3, tour=True).runs
    assert (points.objective, graph.objective) == (12, 2) and "--length-cost has no meaning" in graph.input_notes[0]


def test_the_flags_that_name_a_file_name_one_for_each_instance():
    call(output="tours/{}.tour", checkpoint="saved/{}.ck", tour=True, node_limit=0)
    Path("tours/r9.tour").unlink()
    rows = call(out="next", start="tours/{}.tour", tour=True, node_limit=0).runs
    assert [row.found_by == "start" for row in rows] == [True, False, True] and "afresh" in rows[1].input_notes[0]
    assert [row.objective for row in call(out="last", resume="saved/{}.ck", tour=True).runs] == [2, 9, 10]
    again = call(output="tours/{}.tour", checkpoint="saved/{}.ck", tour=True, node_limit=0)
    assert (again.rows_run, again.runs[1].error) == (1, None) and Path("tours/r9.tour").exists()


@pytest.mark.parametrize(
    ("failure", "reason", "cause"),
    [(MemoryError(), "memory_limit", "out of memory"), (KeyError("x"), "error", "KeyError: 'x' (test_batch.py")],
)
def test_a_failure_keeps_its_row_and_is_tried_again_last(capsys, monkeypatch, failure, reason, cause):
    def solve(instance, **options):
        if instance.name == "r2":
            raise failure
        return qccp_bnb.solve(instance, **options)

    Path("set/r5.json").write_text('{"nodes": ')
    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve", solve)
        done = command(capsys)
    rows = read_rows()
    assert done.status == 2 and [row["stop_reason"] for row in rows] == [reason, "bad_input", "proved", "proved"]
    assert cause in rows[0]["error"] and cause in done.out and "r5.json: line 1" in rows[1]["error"]
    assert (rows[0]["status"], rows[0]["seconds"]) == ("error", "")

    ring(Path("set/r5.json"), 5)
    done = command(capsys)
    assert done.status == 0 and "Run now: 2" in done.out and done.err.index("r5:") < done.err.index("r2:")


def test_after_ctrl_c_the_same_call_runs_only_what_is_left_or_has_changed(rings):
    def interrupt(state):
        if state["instance"] == "r9" and state.keys() == {"number", "steps", "instance"}:
            signal.raise_signal(signal.SIGINT)

    first = call(progress=interrupt, figures=True)
    assert first.interrupted and [row["instance"] for row in read_rows()] == ["r2", "r9"]
    assert "Interrupted" in Path("out/report.html").read_text() and not list(Path("out/figures").iterdir())
    second = call(jobs=2, seed=0, bound="auto", time_limit=float("inf"))
    assert (second.interrupted, second.rows_kept, second.rows_run) == (False, 1, 2) and second.runs[
        0
    ] == first.runs[0]

    ring(rings[0], 3)
    Path("values.csv").write_text("instance,value\nr9,9\n")
    third = call(reference="values.csv")
    assert third.rows_run == 1 and [(row.objective, row.verdict) for row in third.runs[:2]] == [
        (3, None),
        (9, "confirmed"),
    ]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"time_limit": 6}, "with --time-limit 5, and this command is with --time-limit 6"),
        ({"time_limit": None}, "this command is without --time-limit"),
        ({"tour": True}, "without --tour"),
        ({"certify": True}, "--certify"),
        ({"threads": 7}, "--threads 7"),
        ({"cost": "angle"}, "--cost angle"),
    ],
)
def test_other_options_are_refused_and_nothing_is_lost(rings, change, named):
    call(rings[0], time_limit=5)
    before = Path("out/runs.csv").read_bytes()
    with pytest.raises(qccp_bnb.InputError, match=named):
        call(rings[0], **{"time_limit": 5, **change})
    assert Path("out/runs.csv").read_bytes() == before and call(rings[0], time_limit=5.0).rows_kept == 1


def test_an_edited_bound_is_another_option(rings):
    Path("mine.py").write_text("def flat(problem):\n    return lambda node: 0\n")
    assert [call(rings[0], bound="mine.py:flat").rows_kept for _ in range(2)] == [0, 1]
    Path("mine.py").write_text("def flat(problem):\n    return lambda node: -1\n")
    with pytest.raises(qccp_bnb.InputError, match=r"--bound mine\.py:flat, which has changed"):
        call(rings[0], bound="mine.py:flat")


def test_a_command_that_made_no_row_can_be_mended():
    Path("square.csv").write_text("x,y\n0,0\n1,0\n1,1\n0,1\n")
    assert call("square.csv").runs[0].error and call("square.csv", length_cost=1).runs[0].objective == 4


@pytest.mark.parametrize(("text", "cause"), [('{"format_version": 2}', "upgrade"), ("[", "damaged")])
def test_a_folder_of_another_format_is_refused(rings, text, cause):
    call(rings[0])
    Path("out/state/options.json").write_text(text)
    with pytest.raises(qccp_bnb.InputError, match=cause):
        call(rings[0])


def test_a_batch_and_a_study_do_not_share_a_folder(rings):
    call(rings[0])
    with pytest.raises(qccp_bnb.InputError, match="holds a batch"):
        qccp_bnb.study(rings[0], out="out")


def test_a_rejected_certificate_leaves_only_the_cover_to_judge_by(capsys, monkeypatch):
    def verify(instance, result, certificate, **options):
        certificate.write_bytes(certificate.read_bytes()[:-3])
        return qccp_bnb.verify(instance, result, certificate=certificate, **options)

    monkeypatch.setattr(solving, "verify", verify)
    Path("values.csv").write_text("instance,value\nr2,2\nr9,8\n")
    done = command(capsys, "--certify", "--reference", "values.csv")
    assert done.status == 1 and "r2: rejected certificate" in done.out
    assert [row["verdict"] for row in read_rows()] == ["matched", "open", ""]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere --out out", "nowhere: no such file"),
        ("empty --out out", "holds no instance"),
        ("set --out set/r2.json", "it is a file"),
        ("set --out out --bound best", "bound: expected one of"),
        ("set --out out --bound gl --certify", "cannot be certified"),
        ("set --out out --bound absent.py:Bound", "absent.py"),
        ("set --out out --memory-limit lots", "memory_limit"),
        ("set --out out --tour --path", "either closed"),
        ("set --out out --output one.json", "put {} for its name"),
        ("set --out out --output set/{}.json", "would overwrite"),
        ("set --out out --output {}.png", "the name says .png"),
        ("set --out out --tolerance 1", "add --reference"),
        ("set --out out --reference set/r2.json", "instance and value"),
        ("set --out out --compare empty", "batch.json"),
        ("set --out out --jobs 0", "--jobs"),
    ],
)
def test_bad_usage_is_one_message_and_no_rows(capsys, arguments, cause):
    Path("empty").mkdir()
    done = run_command(capsys, "batch", *arguments.split(), "--no-figures")
    assert (done.status, done.out) == (2, "") and cause in done.err and done.err.count("\n") == 1
    assert not Path("out/runs.csv").exists()


def test_an_unknown_keyword_is_named():
    with pytest.raises(TypeError, match="time_limt"):
        call(time_limt=1)


def test_names_stay_text_and_files_stay_in_their_folder(rings):
    instance = qccp_bnb.read(rings[0])
    batch = call([replace(instance, name=name) for name in (*NAMES, "same", "SAME", "same")])
    assert batch.instances == [*SHOWN, "same", "SAME", "same (2)"] and read_rows()[0]["instance"] == f"'{NAMES[0]}"
    page = Page(Path("out/report.html"))
    assert set(SHOWN) <= set(page.text) and "script" not in {tag for tag, _ in page.tags}
    assert len({path.name.lower() for path in Path("out/results").iterdir()}) == len(batch.runs)


def test_the_figures_count_the_instances_within_each_time_and_gap(unrendered_figures):
    def row(name, seconds, status="optimal", **more):
        return BatchRow(instance=name, status=status, stop_reason="proved", seconds=seconds, **more)

    times = figures.solving_times(
        {
            "ours": [row("a", 1), row("b", 6), row("c", 9, "feasible"), row("d", 1)],
            "theirs": [row("c", 5), row("b", 2), row("a", 4)],
        }
    )
    assert figures.time_ratios(times) == {"ours": [1, 3, None], "theirs": [4, 1, 1]}
    stopped = row("a", 1, "feasible", objective=100, lower_bound=60, root_bound=40, reference=80, verdict="open")
    gaps = figures.gaps([stopped, row("b", None, "error")])
    assert gaps == {"cover": [20, None], "final bound": [25, None], "root bound": [50, None]}

    call(["set/r2.json", "set/r9.json"], out="other", tour=True)
    notes = call(compare="other", figures=True).notes
    assert notes == ["other has no row to compare for r10", "other has solved another problem on r2 and r9"]
    assert {path.stem for path in Path("out/figures").iterdir()} == {"time-profile", "profile", "solved"}


def test_the_manual_explains_every_column():
    manual = (PROJECT / "docs" / "batch.md").read_text(encoding="utf-8")
    own = {each.name for each in fields(BatchRow)} - {each.name for each in fields(qccp_bnb.Result)}
    assert [name for name in own if f"`{name}`" not in manual] == []
