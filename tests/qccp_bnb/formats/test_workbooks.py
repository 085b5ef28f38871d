"""Formulas, durations and Strict Open XML, as the programs that write workbooks leave them."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from qccp_bnb import InputError, read
from tests.qccp_bnb.formats.samples import saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HEADER = ["from", "to", "cost"]


def by_xlsxwriter(rows, number_format="General"):
    """A pair is a formula and its stored value."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                formula, *value = cell if isinstance(cell, tuple) else (cell,)
                sheet.write(i, j, formula, style, *value)
    return data.getvalue()


def by_openpyxl(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def edited(workbook, *changes):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            part = old.read(name).decode()
            for before, after in changes:
                part = part.replace(before, after)
            new.writestr(name, part)
    return data.getvalue()


@pytest.mark.parametrize("writer", [by_xlsxwriter, by_openpyxl])
@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([HEADER, ["a", "b", 5], ["b", "a", "=C2+1"]], "C3"),
        ([HEADER, ["a", "b", 5], ["=B2", "a", 6]], "A3"),
        ([["", "a", "b", "c"], ["a", 0, 1, 2], ["b", "=C2", 0, 3], ["c", 2, 3, 0]], "B3"),
        ([[0, 1, 2], ["=B1", 0, 3], [2, 3, 0]], "A2"),
    ],
)
def test_a_formula_that_was_never_calculated_is_named(tmp_path, writer, rows, cell):
    with pytest.raises(InputError, match=f"the formula in {cell} has no calculated value"):
        read(saved(tmp_path, writer(rows)))


@pytest.mark.parametrize("writer", [by_xlsxwriter, by_openpyxl])
def test_a_formula_that_plays_no_part_is_no_obstacle(tmp_path, writer):
    instance = read(saved(tmp_path, writer([[*HEADER, "twice"], ["a", "b", 5, "=2*C2"], ["b", "a", 6, "=2*C3"]])))
    assert instance.problem.arc_cost.tolist() == [5, 6] and "D2 and D3" in instance.notes[0]


def test_stored_values_are_read_and_doubtful_zeros_noted(tmp_path):
    workbook = by_xlsxwriter([HEADER, ["a", "b", ("=2+3", 5)], ["b", "a", ("=C2-5", 0)]])
    doubtful = read(saved(tmp_path, workbook))
    calculated = read(saved(tmp_path, edited(workbook, (' fullCalcOnLoad="1"', ""))))
    assert doubtful.problem.arc_cost.tolist() == calculated.problem.arc_cost.tolist() == [5, 0]
    assert "C3 has the stored value 0" in doubtful.notes[0] and not calculated.notes


@pytest.mark.parametrize("number_format", ["[h]:mm:ss", "h:mm", "mm:ss", "[mm]:ss"])
def test_durations_are_seconds_however_they_are_shown(tmp_path, number_format):
    rows = [HEADER, ["a", "b", 90.5 / 86_400], ["b", "a", 1.25], ["b", "c", 0]]
    instance = read(saved(tmp_path, by_xlsxwriter(rows, number_format)))
    assert instance.problem.arc_cost.tolist() == [90.5, 108_000, 0] and "seconds" in instance.notes[0]


def test_a_date_is_no_duration(tmp_path):
    with pytest.raises(InputError, match=r"2024-03-01.* is not a finite number"):
        read(saved(tmp_path, by_openpyxl([HEADER, ["a", "b", datetime.datetime(2024, 3, 1)]])))


def test_strict_open_xml(tmp_path):
    kinds = ("spreadsheetml", "officeDocument", "drawingml")
    spaces = [(f"schemas.openxmlformats.org/{kind}/2006", f"purl.oclc.org/ooxml/{kind}") for kind in kinds]
    workbook = by_xlsxwriter([HEADER, ["a", "b", 5], ["b", "a", 6]])
    instance = read(saved(tmp_path, edited(workbook, *spaces, ("<workbook ", '<workbook conformance="strict" '))))
    assert (instance.nodes, instance.problem.arc_cost.tolist()) == (("a", "b"), [5, 6])
