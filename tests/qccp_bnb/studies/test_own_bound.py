"""The code of docs/own-bound.md, as it stands on the page."""

import re

import pytest
from hypothesis import given, settings

import qccp_bnb
from tests.commands import PROJECT
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems

PAGE = (PROJECT / "docs" / "own-bound.md").read_text(encoding="utf-8")
DEFINITION, USE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[:2]  # search/test_own_bound.py has the rest


def defined(code):
    names = {"__name__": "own_bound"}
    exec(code, names)
    return names


def with_extras():
    """The variant that the text suggests."""
    (evaluation,) = re.findall(r"`(Evaluation\(value=.*?)`", PAGE)
    return "from bounds.node_bound import Evaluation\n" + DEFINITION.replace(
        "else found.value", f"else {evaluation}"
    )


@pytest.mark.parametrize("code", [DEFINITION, with_extras()], ids=["value", "extras"])
@settings(max_examples=30)
@given(problem=problems())
def test_solve_and_study_with_the_bound_agree_with_enumeration(code, problem):
    halves, instance, best = defined(code)["Halves"], as_instance(problem), optimum(problem)
    result = qccp_bnb.solve(instance, bound=halves, threads=1)
    study = qccp_bnb.study(instance, halves, start="rounded", sample_from="gl", samples=1, depths=3)
    for run in (result, *study.runs):
        assert run.status == ("infeasible" if best is None else "optimal")
        if best is not None:
            assert run.objective == pytest.approx(float(best), rel=1e-11, abs=0)
            assert run.search_nodes == 0 or run.root_bound <= best
    assert all(row.valid for row in study.runs + study.nodes)


def test_the_page_runs_as_a_script(tmp_path, monkeypatch, capsys, no_figures):
    (tmp_path / "instances").symlink_to(PROJECT / "instances")
    monkeypatch.chdir(tmp_path)
    names = defined(DEFINITION + USE)
    best = qccp_bnb.solve(names["instance"], threads=1).objective
    assert capsys.readouterr().out.startswith(f"optimal {best} ")
    assert [(run.bound, run.objective) for run in names["study"].runs] == [
        ("Halves", best),
        ("gl", best),
        ("lbb1", best),
    ]
    assert "Halves" in (tmp_path / "halves" / "report.html").read_text(encoding="utf-8")
