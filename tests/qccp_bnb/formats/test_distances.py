"""Matrices of distances, workbooks and data frames."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qccp_bnb import InputError, from_distances, from_points, read
from qccp_bnb.formats import limits
from tests.qccp_bnb.formats.samples import costs, labelled_costs, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SQUARE = pd.DataFrame([[0, 5, 9.5, 4], [6, 0, 3, 8], [9, 2, 0, 7], [1, 8, 6, 0]], list("ABCD"), list("ABCD"))
ARCS = {(i, j): SQUARE.iloc[i, j] for i in range(4) for j in range(4) if i != j}
NUMBERED = pd.DataFrame(SQUARE.to_numpy())
BARE = SQUARE.to_csv(header=False, index=False, sep=" ")


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        (SQUARE.to_csv(), "ABCD"),
        ("Distances in km\n\n" + SQUARE.to_csv(index_label="from/to"), "ABCD"),
        (SQUARE.to_csv(sep=";", decimal=","), "ABCD"),
        (SQUARE.to_string(), "ABCD"),
        (SQUARE.assign(Remarks="by road").to_csv(), "ABCD"),
        (SQUARE.to_csv(index=False), "ABCD"),
        (SQUARE.to_csv(header=False), "ABCD"),
        ("4\n" + SQUARE.to_csv(header=False, sep=" "), "ABCD"),
        (NUMBERED.to_csv(), range(4)),
        (NUMBERED.to_csv(index=False), range(4)),
        (BARE, range(1, 5)),
        ("4\n" + BARE, range(1, 5)),
    ],
)
def test_a_matrix_with_or_without_labels(tmp_path, text, nodes):
    instance = read(saved(tmp_path, text))
    assert (instance.nodes, costs(instance.problem)[1]) == (tuple(nodes), ARCS)


def test_columns_are_matched_with_rows_by_label(tmp_path):
    shuffled = SQUARE[list("CADB")]
    for instance in (read(saved(tmp_path, shuffled.to_csv())), read(shuffled), from_distances(shuffled)):
        assert labelled_costs(instance) == labelled_costs(from_distances(SQUARE.to_numpy(), labels=list("ABCD")))
    assert costs(from_distances(SQUARE).problem)[1] == ARCS


def test_a_matrix_longer_than_the_head_of_its_file(tmp_path):
    square = np.random.default_rng(0).random((70, 70)) * (1 - np.eye(70))
    np.savetxt(tmp_path / "long.txt", square)
    assert (read(tmp_path / "long.txt").problem.arc_cost == square[square > 0]).all()


def test_what_is_missing_is_said(tmp_path):
    half = read(saved(tmp_path, ",a,b,c\na,0,,\nb,1,0,\nc,2,3,0\n"))
    assert costs(half.problem)[1][0, 2] == 2 and "both ways" in half.notes[0]
    gaps = read(saved(tmp_path, ",a,b,c\na,9,inf,1\nb,1,9,\nc,2,3,9\n"))
    assert gaps.problem.arc_count == 4 and "the diagonal" in gaps.notes[0] and "2 arcs were" in gaps.notes[1]
    assert from_distances([[0, None], [np.nan, 0]]).problem.arc_count == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE[:3].to_csv(), "4 columns has 3 rows"),
        (SQUARE.to_csv().replace("\nD,", "\nE,"), "'E' is down the side and not along the top"),
        (SQUARE.to_csv().replace("\nD,", "\nC,"), "line 5: 'C' is twice down the side"),
        (SQUARE.to_csv().replace("7", "far"), "line 4, column 'D': 'far' is not a finite number"),
        (SQUARE.to_csv().replace("9.5", "#REF!"), "line 2, column 'C': '#REF!' is not"),
        ("1,2,5\n2,3,6\n3,1,7\n", "is no header"),
    ],
)
def test_a_faulty_matrix_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


@pytest.mark.parametrize("separator", ",;")
def test_rows_under_a_header_are_no_matrix(tmp_path, separator):
    text = "from,via,to,cost,open\n1,2,3,5,no\n2,3,1,5,no\n3,1,2,5,no\n".replace(",", separator)
    assert read(saved(tmp_path, text)).problem.transition_cost.tolist() == [5, 5, 5]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def repacked(data, change):
    old, packed = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return packed.getvalue()


POINTS = [["Survey"], [], ["name", "x", "y"], ["a, b", 0.125, 2], ["Köln", 1.234, 5], [7, 3, 1e-7]]


def test_a_workbook_is_read_by_its_first_full_sheet_or_a_named_one(tmp_path):
    path = saved(tmp_path, workbook(Empty=[], Points=POINTS, Roads=[["from", "to", "cost"], [1, 2, 3], [2, 1, 4]]))
    points = read(path, cost="angle")
    assert points.nodes == ("a, b", "Köln", "7")
    assert points.coordinates.tolist() == [row[1:] for row in POINTS[3:]]
    assert "the sheet 'Roads' were ignored; 'Points' was read" in points.notes[0]
    roads = read(path, sheet="Roads")
    assert (roads.problem.arc_cost.tolist(), roads.options, roads.notes) == ([3, 4], {"sheet": "Roads"}, ())
    with pytest.raises(InputError, match="no sheet 'Ways'; choose from 'Empty', 'Points' and 'Roads'"):
        read(path, sheet="Ways")
    with pytest.raises(InputError, match=r"sheet 'Title' \(--sheet names another\): not an instance"):
        read(saved(tmp_path, workbook(Title=[["Survey"]], Points=POINTS)))
    indented = [[None, *row] for row in [[None, *"ABCD"], *SQUARE.itertuples()]]
    assert costs(read(saved(tmp_path, workbook(Distances=indented))).problem)[1] == ARCS
    with pytest.raises(InputError, match="--sheet has no meaning"):
        read(saved(tmp_path, SQUARE.to_csv()), sheet="Roads")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 200_000, "larger than the limit of 0.1 MB"),
        (lambda xml: b'<!DOCTYPE w [<!ENTITY a "aa">]>' + xml, "entities"),
        (lambda xml: xml[:-40], "damaged"),
        (lambda xml: xml.replace(b'<row r="6"', b'<row r="2000000000"'), "rows are more than the limit"),
        (lambda xml: xml.replace(b"<v>5</v>", b"<f>2+3</f>"), "the formula in C5 has no calculated value"),
    ],
)
def test_a_faulty_workbook_is_refused(tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(limits, "MOST_HELD_BYTES", 100_000)
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, repacked(workbook(Points=POINTS), change)), cost="angle")


def test_a_data_frame_is_read_as_its_table():
    arcs = read(pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "cost": [0.1 + 0.2, 1.234]}))
    assert labelled_costs(arcs)[1] == {("a", "b"): 0.1 + 0.2, ("b", "a"): 1.234}
    frame = pd.DataFrame({"lat": [1.5, 2, 3], "lon": [50, 51, 49]}, index=list("pqr"))
    for instance in (read(frame, cost="angle"), from_points(frame)):
        assert instance.options == {"cost": "angle", "coordinates": "lat-lon"} and instance.nodes == tuple("pqr")
        assert instance.coordinates[0].tolist() == [50, 1.5]
