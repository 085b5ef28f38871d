import pytest

from tests.commands import PROJECT, start_python

DELIVERY = PROJECT / "instances" / "delivery.json"


def finish(*arguments, **options):
    with start_python(*arguments, **options) as process:
        out, err = process.communicate()
    return process.returncode, out, err


def test_a_users_bounds_file_does_not_hide_ours_from_the_command(tmp_path):
    (tmp_path / "bounds.py").write_text("raise SystemExit('the wrong bounds')")
    status, out, _ = finish("-m", "qccp_bnb", "solve", DELIVERY, cwd=tmp_path)
    assert status == 0 and "optimal" in out


def test_in_a_script_the_clash_is_named(tmp_path):
    (tmp_path / "bounds.py").write_text("")
    (tmp_path / "script.py").write_text("import qccp_bnb; qccp_bnb.read")
    _, _, err = finish(tmp_path / "script.py")
    assert "bounds.py hides the package" in err


@pytest.mark.parametrize("order", [("highs", "cpsat"), ("cpsat", "highs")])
def test_highs_and_or_tools_share_a_process(order):
    script = f"""
import qccp_bnb
instance = qccp_bnb.read({str(DELIVERY)!r})
print(*(qccp_bnb.solve_baseline(instance, solver=solver).objective for solver in {order}))
"""
    assert finish("-c", script)[:2] == (0, "28 28\n")


def test_the_default_search_loads_no_general_solver():
    script = f"""
import sys, qccp_bnb
qccp_bnb.solve(qccp_bnb.read({str(DELIVERY.with_name("erdos-renyi.json"))!r}))
print([name for name in ("highspy", "ortools", "matplotlib", "networkx") if name in sys.modules])
"""
    assert finish("-c", script)[:2] == (0, "[]\n")


def test_a_tiny_tour_imports_scipy_with_the_clock_stopped():
    script = f"""
import contextlib, sys, qccp_bnb
from bounds.deadline import Deadline

stopped = Deadline.stopped.__wrapped__
def watched(self):
    before = "scipy.sparse.csgraph" in sys.modules
    yield from stopped(self)
    if not before and "scipy.sparse.csgraph" in sys.modules:
        print("imported")
Deadline.stopped = contextlib.contextmanager(watched)
qccp_bnb.solve(qccp_bnb.read({str(DELIVERY)!r}), tour=True)
"""
    assert finish("-c", script)[:2] == (0, "imported\n")
