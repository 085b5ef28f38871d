"""Reading a table of published values, and the verdict on each."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb.batches.members import members
from qccp_bnb.batches.rows import reference_values
from qccp_bnb.batches.verdicts import judged, precision_of
from qccp_bnb.formats.notes import Notes
from qccp_bnb.verification.case import Case
from qccp_bnb.verification.claim import as_written
from qccp_bnb.verification.precision import Precision
from tests.commands import run_command
from tests.enumeration import optimum
from tests.public_data import public_file
from tests.qccp_bnb.batches.conftest import read_rows, ring
from tests.random_problems import as_instance, problems

pytestmark = pytest.mark.usefixtures("in_this_process", "rings")

EXPECTED = {"r2": ("1234.50", True), "r9": ("-7", False)}


def read(text, sources=("set",), encoding="utf-8", **reading):
    if text is not None:
        Path("values").write_bytes(text.encode(encoding))
    notes, reading = Notes(), {"sheet": None, "decimal": None, **reading}
    values, unmatched = reference_values("values", reading, members(sources, "out", [], notes), notes)
    return {name: (each.value, each.is_optimal) for name, each in values.items()}, unmatched, notes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "instance,value,standing\nr2,1234.50,optimal\nr9,-7,best known\n",
        "Value by instance\r\n\r\nSTANDING;Instance;Value (m)\r\n;R2;1.234,50\r\nBest-Known; r9 ;-7\r\n;;",
        'name\toptimum\tn\tstatus\nset/r2.json\t"1,234.50"\t3\topt\nset\\r9\t−7\t3\tBKS\nr10\t-\t3\t\n',
        "# instance value standing\nr2   1234.50  optimal\nr9   -7       best_known\n",
        "instance value standing\nr2 1234.50 optimal\nr9 -7 best known\n",
        "|instance|value|standing|\n| --- | ---: | --- |\n| r2 | 1 234.50 | optimal |\n| r9 | -7 | best known |\n",
    ],
)
def test_a_table_is_read_as_people_save_it(text, encoding):
    assert read(text, encoding=encoding)[:2] == (EXPECTED, [])


def test_a_workbook_is_read_by_its_sheet():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Tours")
    for row in (["Table 3"], [], ["Instance", "Value", "Standing"], ["r2", 1234.5], ["r9", -7, "Best known"]):
        sheet.append(row)
    book.save("values")
    assert read(None, sheet="Tours")[0] == EXPECTED | {"r2": ("1234.5", True)}
    with pytest.raises(qccp_bnb.InputError, match="--reference-sheet names another"):
        read(None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r2,2\nr9,9\n", "no row is a header"),
        ("instance,value\nr2,2*\n", r"line 2, column 'value': '2\*' is not a finite number"),
        ("instance,value\nr2,1e-999\n", "line 2"),
        ("instance,value\n,2\n", "line 2, column 'instance': the cell is empty"),
        ("instance,value,value\nr2,2,3\n", "two columns"),
        ("instance,value,standing\nr2,2,lower bound\n", "line 2.*write optimal or best known"),
        ("instance;value\nr2;1.234\n", "add --reference-decimal point"),
        ("instance,value\nr2,2\nR2,3\n", "lines 2 and 3 differ on 'r2'"),
    ],
)
def test_a_table_that_leaves_a_doubt_is_refused(text, cause):
    with pytest.raises(qccp_bnb.InputError, match=cause):
        read(text)


def test_a_name_that_two_files_have_goes_to_neither():
    ring(Path("other/r2.json"), 5)
    values, unmatched, notes = read("instance,value\nr2,2\nother/r2,5\nr3,1\n", ["set", "other"])
    assert (values, unmatched) == ({"r2 (2)": ("5", True)}, ["r3"]) and "'r2' could be" in " ".join(notes)


PROVED = qccp_bnb.Result(status="optimal", stop_reason="proved", objective=100.126, lower_bound=100.126)
STOPPED = replace(PROVED, status="feasible", lower_bound=90.004)
NO_COVER = replace(STOPPED, status="unknown", objective=None)


@pytest.mark.parametrize(
    ("result", "value", "tolerance", "if_optimal", "if_best_known"),
    [
        (PROVED, "100.13", None, "confirmed", "confirmed"),
        (PROVED, "100.1", None, "confirmed", "confirmed"),
        (PROVED, "100.10", None, "refuted", "refuted"),
        (PROVED, "100", None, "refuted", "refuted"),
        (PROVED, "100.14", None, "refuted", "improved"),
        (PROVED, "100", 0.2, "confirmed", "confirmed"),
        (PROVED, "100.1", 0.01, "refuted", "refuted"),
        (STOPPED, "100.13", None, "matched", "matched"),
        (STOPPED, "101", None, "refuted", "improved"),
        (STOPPED, "95", None, "open", "open"),
        (STOPPED, "90.00", None, "open", "open"),
        (STOPPED, "90", None, "refuted", "refuted"),
        (NO_COVER, "500", None, "open", "open"),
        (NO_COVER, "89", None, "refuted", "refuted"),
        (qccp_bnb.Result(status="infeasible", stop_reason="proved"), "1", None, "refuted", "refuted"),
    ],
)
def test_verdicts(result, value, tolerance, if_optimal, if_best_known):
    written, precision = as_written("value", value, tolerance), Precision(1e-9, 1e-14, 5)
    verdicts = [judged(written, result, precision, called_optimal=each)[0] for each in (True, False)]
    assert verdicts == [if_optimal, if_best_known]


@settings(max_examples=15)
@given(problems(), st.sampled_from([None, 0, 0.5]))
def test_a_value_compares_as_it_does_in_verify_and_the_true_one_is_confirmed(problem, tolerance):
    instance, best = as_instance(problem), optimum(problem)
    result = qccp_bnb.solve(instance, threads=1)
    if best is None:
        return
    precision, cost = precision_of(instance, result), Fraction(result.objective)
    for value in (
        repr(result.objective),
        f"{float(best):.2f}",
        round(best),
        round(best) + 1,
        float(best) * (1 - 1e-8),
    ):
        written = as_written("value", value, tolerance)
        case = Case(instance, None, None, False, written, Deadline(), 1, None, cover=instance.cover(result.cycles))
        assert precision.compare_value(written, cost) == case.compare_value(cost)
    assert (
        judged(as_written("value", f"{float(best):.17e}"), result, precision, called_optimal=True)[0] == "confirmed"
    )


def test_published_angle_tours_are_confirmed_and_moved_ones_are_not(capsys):
    files = [public_file(f"data/points/PointSet_5_{number}.tsp") for number in (1, 3, 5)]
    command = "batch", *files, "--out", "out", "--length-cost", 0, "--turn-cost", 1000, "--tour", "--no-figures"
    assert run_command(capsys, *command, "--reference", public_file("reference/angle-tours.csv")).status == 0
    rows = read_rows()
    assert [row["verdict"] for row in rows] == ["confirmed"] * 3

    moves = zip(rows, (-5, 5, 5), ("best known", "optimal", "best known"), strict=True)
    lines = [f"{row['instance']},{float(row['reference']) + move:.2f},{standing}" for row, move, standing in moves]
    Path("moved.csv").write_text("\n".join(["instance,value,standing", *lines]))
    assert run_command(capsys, *command, "--reference", "moved.csv").status == 1
    assert [row["verdict"] for row in read_rows()] == ["refuted", "refuted", "improved"]
