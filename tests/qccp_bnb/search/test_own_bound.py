"""A bound that is named by its file, and the state that a bound hands down."""

import inspect
import pickle
import re
import sys
import threading
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given, settings

import qccp_bnb
from bounds.node_bound import Evaluation, Node
from qccp_bnb.search import own_bound
from qccp_bnb.search.node_bounds import load_bound
from qccp_bnb.search.parent_state import ParentState
from qccp_bnb.search.subproblem import Subproblem
from tests.commands import PROJECT, run_command
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems, random_problem

PROBLEM = random_problem(2, "integer", nodes=5, density=1, loops=0, forbidden=0)
LAGRANGIAN = re.search(r"# mine\.py\n.*?(?=```)", (PROJECT / "docs/own-bound.md").read_text("utf-8"), re.DOTALL)[0]

HISTORY = """
from dataclasses import dataclass
from bounds.node_bound import Evaluation

@dataclass
class Path:
    branches: list

class History:
    def __init__(self, problem):
        pass

    def __call__(self, node):
        path = node.state or Path([])
        if node.depth:
            path.branches.append(node.branch)
        assert len(path.branches) == node.depth and (node.branch is None) == (node.depth == 0)
        for arc, used in path.branches:
            rivals = node.problem.usable_arcs() & (node.root.arc_tail == node.root.arc_tail[arc])
            assert (rivals[arc] and rivals.sum() == 1) if used else not rivals[arc]
        return Evaluation(value=0.0, state=path)
"""
"""Changes its state in place, and fails unless that holds exactly the decisions above the node."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(LAGRANGIAN, "utf-8")
    qccp_bnb.write(as_instance(PROBLEM), "five.json")


@settings(max_examples=12)
@given(problems(nodes=5))
def test_the_manuals_lagrangian_finds_the_optimum_and_bounds_it(problem):
    instance, least = as_instance(problem), optimum(problem)
    result, root = (
        qccp_bnb.solve(instance, bound="mine.py:Lagrangian"),
        qccp_bnb.bound(instance, "mine.py:Lagrangian"),
    )
    if least is None:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(float(least)) and root.value <= least
        assert root.value == pytest.approx(result.root_bound)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_child_has_its_own_copy_of_the_state_and_sees_its_branch(threads):
    Path("history.py").write_text(HISTORY)
    result = qccp_bnb.solve(as_instance(PROBLEM), bound="history.py:History", threads=threads)
    assert result.objective == optimum(PROBLEM) and result.search_nodes > 20


def test_a_state_that_cannot_be_pickled_is_shared_and_refused_by_a_cluster():
    lock, seen = threading.Lock(), []
    evaluate = lambda node: seen.append(node.state) or Evaluation(state=lock)  # noqa: E731
    qccp_bnb.solve(as_instance(PROBLEM), bound=lambda _: evaluate, threads=1, node_limit=5)
    assert seen[0] is None and set(seen[1:]) == {lock}
    assert pickle.loads(pickle.dumps(ParentState.of(lambda: 7))).copy()() == 7
    with pytest.raises(qccp_bnb.InputError, match="on a cluster its state must"):
        pickle.dumps(ParentState.of(lock))


def test_a_state_counts_as_memory():
    assert Subproblem(0.0, PROBLEM.arc_tail, state=ParentState.of([bytes(10**6)])).size > 10**6


def test_a_resumed_search_keeps_depths_and_branches_and_begins_its_states_anew():
    seen = []
    evaluate = lambda node: seen.append(node) or Evaluation(state="parent")  # noqa: E731
    solve = partial(qccp_bnb.solve, as_instance(PROBLEM), bound=lambda _: evaluate, threads=1)
    solve(checkpoint="run.ck", node_limit=5)
    seen.clear()
    assert solve(resume="run.ck").objective == optimum(PROBLEM)
    assert all(node.depth and node.branch for node in seen)
    assert seen[0].state is None and any(node.state == "parent" for node in seen)


def test_the_commands_take_it(capsys):
    solved = run_command(capsys, "solve", "five.json", "--bound", "mine.py:Lagrangian", "--json").json
    assert (solved["objective"], solved["method"]) == (optimum(PROBLEM), "Lagrangian")
    Path("mine.py").rename("[red]x.py")
    run = run_command(capsys, "bound", "five.json", "--method", "[red]x.py:Lagrangian,gl")
    assert "[red]x.py:Lagrangian" in run.out and "your own" in run.out


@pytest.mark.parametrize(
    ("options", "message"),
    [(("--certificate", "a.cert"), "cannot be certified"), (("--output", "mine.py"), "overwrite")],
)
def test_what_cannot_go_with_it_is_refused(capsys, options, message):
    run = run_command(capsys, "solve", "five.json", "--bound", "mine.py:Lagrangian", *options)
    assert run.status == 2 and message in run.err and Path("mine.py").read_text("utf-8") == LAGRANGIAN


@pytest.mark.parametrize("command", [("solve", "--bound"), ("bound", "--method")])
@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("none.py:A", "", "none.py: cannot read"),
        ("mine:Lagrangian", "", "as FILE.py:NAME"),
        ("mine.py", "", "as mine.py:NAME; it defines Lagrangian"),
        ("mine.py:lagrangian", "", "no 'lagrangian'; it defines Lagrangian"),
        ("a.py:A", "A = 3", "A is of type int"),
        ("a.py:A", "class A: pass", "A(problem) cannot be called"),
        ("a.py:A", "def A(problem): return 3", "something to call at each node, and gives 3"),
        ("a.py:A", "\ndef A(:", "a.py, line 2: cannot be imported: SyntaxError"),
        ("a.py:A", "\n\nimport no_such_module", "a.py, line 3: cannot be imported: ModuleNotFoundError"),
        ("a.py:A", "raise SystemExit", "a.py, line 1: cannot be imported: SystemExit"),
        ("a.py:A", "def A(node):\n  node.live", "a.py, line 2: A(problem) failed: AttributeError"),
        ("a.py:A", "A = lambda _: lambda node: 1 / node.depth", "line 1: A failed at a node of depth 0: ZeroDiv"),
        ("a.py:A", "A = lambda _: lambda node: None", "must return a number or an Evaluation"),
    ],
)
def test_a_fault_gets_one_message(capsys, command, name, source, message):
    Path("a.py").write_text(source)
    run = run_command(capsys, command[0], "five.json", command[1], name, "--quiet")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and message in run.err


def test_a_fault_does_not_cost_the_other_bounds(capsys):
    Path("a.py").write_text("A = lambda _: lambda node: 1 / 0")
    run = run_command(capsys, "bound", "five.json", "--method", "a.py:A,gl", "--json")
    assert run.status == 2 and "ZeroDivisionError" in run.json["a.py:A"]["error"] and run.json["gl"]["converged"]


def test_the_file_hides_no_package_imports_its_neighbours_and_is_read_again_when_it_changes():
    Path("beside_the_bound.py").write_text("VALUE = 1")
    for extra in (0, 2):
        source = f"import bounds.links, beside_the_bound as b\nA = lambda _: lambda node: b.VALUE + {extra}"
        Path("bounds.py").write_text(source)
        assert load_bound("bounds.py:A")(PROBLEM)(Node(PROBLEM, None, 0.0, None)) == 1 + extra


def test_it_is_pickled_with_its_source_and_shows_its_signature(monkeypatch):
    bound = load_bound("mine.py:Lagrangian")
    assert "warm" in inspect.signature(bound).parameters and inspect.getmodule(bound).__file__.endswith("mine.py")
    pickled = pickle.dumps(partial(bound, warm=False))
    Path("mine.py").unlink()
    monkeypatch.setattr(own_bound, "_sources", {})
    assert qccp_bnb.solve(as_instance(PROBLEM), bound=pickle.loads(pickled)).objective == optimum(PROBLEM)
