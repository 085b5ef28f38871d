"""A study keeps its finished steps, and uses one again only where it would have run the same step."""

import csv
import importlib.util
import json
import signal
import sys
from dataclasses import replace
from functools import partial

import pytest

import qccp_bnb

pytestmark = pytest.mark.usefixtures("no_figures")

EVERY_STEP = ["reference", "race lbb1", "race gl", "sample", "optima", "nodes lbb1", "nodes gl"]


def run(instance, out, bounds="lbb1,gl", at_step=lambda name: None, **options):
    """The study, and the steps that it had to run."""
    started = []

    def progress(state):
        if "search_nodes" not in state:
            started.append(f"{state['step']} {state['bound'] or ''}".strip())
            at_step(started[-1])

    options = {"samples": 1, "depths": 3, "node_limit": 10, **options}
    return qccp_bnb.study(instance, bounds, out=out, progress=progress, **options), started


@pytest.mark.parametrize("stop", range(len(EVERY_STEP)))
def test_after_ctrl_c_in_any_step_a_study_carries_on_with_that_step(branching, tmp_path, stop):
    def interrupt(name):
        if name == EVERY_STEP[stop]:
            signal.raise_signal(signal.SIGINT)

    first, started = run(branching, tmp_path, at_step=interrupt)
    assert first.interrupted and started == EVERY_STEP[: stop + 1]
    assert "Interrupted" in (tmp_path / "report.html").read_text()
    assert [each.stop_reason for each in first.runs].count("interrupted") == EVERY_STEP[stop].startswith("race")

    second, started = run(branching, tmp_path)
    assert not second.interrupted and started == EVERY_STEP[stop:] and second.steps_kept == stop
    finished = [each for each in first.runs if each.stop_reason != "interrupted"]
    assert second.runs[: len(finished)] == finished and second.nodes[: len(first.nodes)] == first.nodes
    assert "interrupted" not in (tmp_path / "runs.csv").read_text() + (tmp_path / "report.html").read_text().lower()


def test_a_crash_loses_only_the_step_that_it_is_in(branching, tmp_path):
    with pytest.raises(ZeroDivisionError):
        run(branching, tmp_path, at_step=lambda name: 1 / (name != "race gl"))
    assert [row["bound"] for row in csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())] == ["lbb1"]
    assert run(branching, tmp_path)[1] == EVERY_STEP[2:]


@pytest.mark.parametrize(
    ("change", "again"),
    [
        ({"time_limit": 60}, []),
        ({"bounds": "gl"}, []),
        ({"bounds": "skew,gl"}, ["race skew", "nodes skew"]),
        ({"node_limit": 11}, EVERY_STEP[1:3]),
        ({"extras": True}, EVERY_STEP[1:3]),
        ({"start": "rounded"}, EVERY_STEP[1:3]),
        ({"samples": 2}, EVERY_STEP[3:]),
        ({"depths": 2}, EVERY_STEP[3:]),
        ({"sample_from": "skew"}, EVERY_STEP[3:]),
        ({"time_limit": 59}, EVERY_STEP),
        ({"seed": 1}, EVERY_STEP),
    ],
)
def test_another_option_runs_again_what_depends_on_it_and_loses_nothing(branching, tmp_path, change, again):
    first, _ = run(branching, tmp_path)
    changed, started = run(branching, tmp_path, **change)
    assert started == again and [each.bound for each in changed.runs] == changed.bounds
    back, started = run(branching, tmp_path)
    assert started == [] and (back.runs, back.nodes, back.history) == (first.runs, first.nodes, first.history)


def test_steps_belong_to_the_costs_of_an_instance_and_not_to_its_name(branching, tmp_path):
    run(branching, tmp_path)
    renamed, started = run(replace(branching, name="other"), tmp_path)
    assert started == [] and {each.instance for each in renamed.runs} == {"other"}
    dearer = replace(branching.problem, arc_cost=branching.problem.arc_cost + 1)
    assert run(replace(branching, problem=dearer), tmp_path)[1] == EVERY_STEP
    assert run(replace(branching, options={"cost": "angle"}), tmp_path)[1] == EVERY_STEP


@pytest.mark.parametrize(
    ("name", "other"), [("runs.store.FORMAT_VERSION", 2), ("studies.schedule.code_digest", lambda: "edited")]
)
def test_steps_of_another_version_are_left_alone(branching, tmp_path, monkeypatch, name, other):
    with monkeypatch.context() as patch:
        patch.setattr(f"qccp_bnb.{name}", other)
        run(branching, tmp_path)
    study, started = run(branching, tmp_path)
    assert started == EVERY_STEP and "code has changed" in study.notes[0]
    assert len(list((tmp_path / "state").iterdir())) == 2 * len(EVERY_STEP)


def edit_record(text):
    document = json.loads(text)
    document["record"]["search_nodes"] += 1
    return json.dumps(document)


@pytest.mark.parametrize("damage", [lambda text: text[:-20], lambda text: "", lambda text: "[]", edit_record])
def test_a_damaged_step_is_run_again_with_all_that_builds_on_it(branching, tmp_path, damage):
    run(branching, tmp_path)
    (path,) = (tmp_path / "state").glob("reference-*")
    path.write_text(damage(path.read_text()))
    study, started = run(branching, tmp_path)
    assert started == EVERY_STEP and path.name in study.notes[0]


def test_the_runs_of_an_own_bound_are_kept_until_anything_in_it_changes(branching, tmp_path, monkeypatch):
    path = tmp_path / "my_bound.py"
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("my_bound", path))
    monkeypatch.setitem(sys.modules, "my_bound", module)

    def steps(*, written, loaded, setting=0, **arguments):
        source = "def flat(problem, level=0):\n    return lambda node: level * {} + SETTING\n"
        path.write_text(source.format(written))
        exec(source.format(loaded), vars(module))
        module.SETTING = setting
        return run(branching, tmp_path / "out", [partial(module.flat, **arguments)])[1]

    steps(written=1, loaded=1)
    assert steps(written=1, loaded=1) == []
    for change in ({"loaded": 1}, {}, {"setting": 1}, {"level": 1}):
        assert steps(**{"written": 2, "loaded": 2, **change}) == ["race flat", "nodes flat"]


def test_the_runs_of_a_bound_that_cannot_be_recognised_are_never_kept(branching, tmp_path):
    for level in (0.0, 1.0):
        study, started = run(branching, tmp_path, {"mine": lambda problem, level=level: lambda node: level})
    assert started == ["race mine", "nodes mine"] and "not kept" in study.notes[0]
