"""The script that rebuilds the paper's tables, and the rivals of the bounds' benchmark."""

import pytest

from bounds.gilmore_lawler.forms import gl
from bounds.lbb.incident import lbb1
from qccp_bnb.generators import erdos_renyi
from scripts import paper_tables
from scripts.benchmarks.bounds import paper_gl, paper_lbb1
from scripts.paper_tables import Outcome, agrees
from scripts.published_tables import TABLES
from tests.public_data import authors_file


def rebuilt(number, rows, capsys, monkeypatch, *options):
    """The cells of each printed row, for a table that is cut down to these rows."""
    monkeypatch.setitem(TABLES, number, TABLES[number]._replace(rows=TABLES[number].rows[rows]))
    paper_tables.main([str(number), *options])
    lines = capsys.readouterr().out.splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")]


def test_a_public_row_comes_out_as_published(capsys, monkeypatch):
    authors_file("ER_3")
    row = rebuilt(7, slice(1), capsys, monkeypatch)[2]
    assert row == ["ER_3", "0.3", "30", "284", "111 (111)", "122 (122)", "230 (230)", "232 (232)"]


def test_a_generated_row_and_a_run_that_is_cut_short_say_so(capsys, monkeypatch):
    rows = rebuilt(2, slice(3, 4), capsys, monkeypatch, "--generated-time-limit", "0", "--times")
    assert rows[2][:4] == ["generated", "0.3", "15", "61"]
    assert [cell.startswith("≥") for cell in rows[2][5:]] == [False, True, True]
    assert rows[5][5].endswith("(0.010)")


@pytest.mark.parametrize(
    ("value", "reference", "met"),
    [
        (259.73913, "259.7391", True),
        (259.7392, "259.7391", False),
        (132.04, "132.0", False),
        (288.5, "289", True),
        (288.0, "289", False),
    ],
)
def test_a_reference_value_is_met_to_its_last_digit(value, reference, met):
    assert agrees(Outcome(value, 0.0, True), reference) == met
    assert not agrees(Outcome(value, 0.0, False), reference)


def test_a_missed_reference_value_is_an_error(monkeypatch):
    authors_file("ER_1")
    monkeypatch.setattr(paper_tables, "_reference_values", lambda: {("ER_1", "gl"): "133.0"})
    with pytest.raises(SystemExit, match="missed: gl on ER_1"):
        paper_tables.main(["reference"])


def test_the_rivals_in_the_benchmark_compute_the_same_bounds():
    problem = erdos_renyi(10, 0.5, seed=1).problem
    assert [paper_lbb1(problem, solver) for solver in ("choose", "ipm")] == pytest.approx([lbb1(problem).value] * 2)
    assert [paper_gl(problem, warm) for warm in (False, True)] == pytest.approx([gl(problem).value] * 2)
