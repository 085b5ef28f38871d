"""What a matrix's numbers stand for: labels, closed legs and durations; and the matrices of routing services."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qccp_bnb import InputError, from_arcs, from_distances, read
from tests.commands import run_command
from tests.qccp_bnb.formats.samples import costs, saved

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SYMMETRIC = np.array(
    [[0, 27, 82, 42, 7], [27, 0, 18, 25, 9], [82, 18, 0, 73, 4], [42, 25, 73, 0, 6], [7, 9, 4, 6, 0]]
)
ROWS = [[0, 60, None], [120, 0, 30], [90, 3600, 0]]
ARCS = {(0, 1): 60, (1, 0): 120, (1, 2): 30, (2, 0): 90, (2, 1): 3600}
LARGEST = [2**31 - 1, 2**32 - 1, sys.maxsize, 2**64 - 1, sys.float_info.max]


def arcs(instance):
    return costs(instance.problem)[1]


def each(function, rows=ROWS):
    return [[function(cell) for cell in row] for row in rows]


def marked(mark):
    return each(lambda cell: mark if cell is None else cell)


def text_of(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("diagonal", ["0", "0.0", "inf", "-", "9999"])
@pytest.mark.parametrize("size", [4, 5])
def test_a_symmetric_matrix_keeps_its_first_row(tmp_path, diagonal, size):
    square = SYMMETRIC[:size, :size]
    instance = read(saved(tmp_path, text_of(each(lambda cell: cell or diagonal, square))))
    assert instance.problem.arc_cost.tolist() == square[square > 0].tolist()


@pytest.mark.parametrize(
    "rows", [each(lambda cell: cell or "", SYMMETRIC), [[abs(i - j) for j in range(5)] for i in range(5)]]
)
def test_a_first_row_that_could_be_labels_needs_a_flag(tmp_path, rows):
    path = saved(tmp_path, text_of(rows))
    with pytest.raises(InputError, match="--matrix-labels both for labels"):
        read(path)
    assert read(path, matrix_labels="none").nodes == (1, 2, 3, 4, 5)
    assert read(path, matrix_labels="both").nodes == tuple(sorted(rows[0][1:]))


@pytest.mark.parametrize("corner", ["", "id"])
def test_numbers_are_labels_beside_a_corner_that_is_no_distance(tmp_path, corner):
    frame = pd.DataFrame(SYMMETRIC, [30, 10, 20, 50, 40], [30, 10, 20, 50, 40])
    assert read(saved(tmp_path, frame.to_csv(index_label=corner))).nodes == (10, 20, 30, 40, 50)
    assert read(frame.where(frame > 0)).nodes == (10, 20, 30, 40, 50)


@pytest.mark.parametrize("above", ["sep=,\n", "Distances,,,,\n"])
def test_a_title_is_no_row_of_labels(tmp_path, above):
    assert read(saved(tmp_path, above + text_of(SYMMETRIC))).nodes == (1, 2, 3, 4, 5)


def test_a_mark_on_the_diagonal_too(tmp_path):
    rows = each(lambda cell: sys.maxsize if cell in (0, 82) else cell, SYMMETRIC)
    assert read(saved(tmp_path, text_of(rows))).problem.arc_count == 18


@given(st.integers(3, 7), st.sampled_from([4, 9, 99]), st.booleans(), st.integers(0, 10**6))
def test_no_bare_matrix_is_misread_in_silence(tmp_path, size, most, is_symmetric, seed):
    square = np.random.default_rng(seed).integers(1, most, (size, size)) * (1 - np.eye(size, dtype=int))
    square = np.triu(square) + np.triu(square).T if is_symmetric else square
    try:
        instance = read(saved(tmp_path, text_of(square)))
    except InputError as error:
        assert "could be labels" in str(error)
    else:
        is_right = instance.problem.arc_cost.tolist() == square[square > 0].tolist()
        assert is_right or "--matrix-labels none" in instance.notes[0]


def test_a_count_beside_a_corner_of_zero_is_labels(tmp_path):
    instance = read(saved(tmp_path, pd.DataFrame(SYMMETRIC, range(1, 6), range(1, 6)).to_csv(index_label="0")))
    assert len(instance.nodes) == 5 and "--matrix-labels none" in instance.notes[0]


def test_amounts_in_brackets_and_in_wide_digits(tmp_path):
    assert read(saved(tmp_path, "from,to,cost\na,b,($4.50)\nb,a,１２\n")).problem.arc_cost.tolist() == [-4.5, 12]


def test_a_depot_that_is_the_last_row_too(tmp_path):
    instance = read(saved(tmp_path, ",d,a,b,d\nd,0,1,2,0\na,3,0,4,3\nb,5,6,0,5\nd,0,1,2,0\n"))
    assert instance.nodes == ("d", "a", "b") and instance.problem.arc_cost.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("mark", [-1, -9999, *LARGEST, "9.22337E+18", "3.4028235e+38", "1.79769313486232E+308"])
def test_a_mark_closes_a_leg_of_a_matrix(tmp_path, mark):
    instances = [read(saved(tmp_path, text_of(marked(mark))))]
    instances += [] if isinstance(mark, str) else [from_distances(marked(mark))]
    for instance in instances:
        assert arcs(instance) == ARCS and instance.options["closed"] == "auto"
        assert any("1 leg was taken as closed" in note for note in instance.notes)


@pytest.mark.parametrize("mark", LARGEST)
def test_the_largest_number_closes_a_leg_of_any_table(tmp_path, mark):
    assert arcs(read(saved(tmp_path, f"from,to,cost\na,b,1\nb,a,{mark}\n"))) == {(0, 1): 1}
    assert read(saved(tmp_path, f"from,via,to,cost\na,b,a,1\nb,a,b,{mark}\n")).problem.transition_count == 1
    reloads = saved(tmp_path, f",r,s\nr,0,{mark}\ns,2,0\n", "reloads.csv")
    coloured = read(saved(tmp_path, "from,to,colour\na,b,r\nb,a,s\n"), reload_costs=reloads)
    assert coloured.problem.transition_cost.tolist() == [2]


def test_the_largest_integer_in_q():
    assert from_arcs([(0, 1), (1, 0)], np.array([[0, sys.maxsize], [2, 0]])).problem.transition_cost.tolist() == [2]


def test_the_flag_says_what_closes_a_leg(tmp_path):
    assert arcs(from_distances(marked(-1), closed="none")) == ARCS | {(0, 2): -1}
    assert arcs(from_distances(marked(2**31 - 1), closed="none")) == ARCS | {(0, 2): 2**31 - 1}
    assert arcs(from_distances(marked(99999), closed=99999)) == ARCS
    assert arcs(from_distances(marked(2**62 - 1), closed=2**62 - 1)) == ARCS
    assert len(arcs(from_distances([[0, -1, 3], [-2, 0, 1], [1, 1, 0]]))) == 6
    path = saved(tmp_path, "from,to,cost\na,b,1\nb,a,-1\n")
    assert len(arcs(read(path))) == 2 and "--closed -1" in read(path).notes[0]
    assert (
        arcs(read(path, closed=-1))
        == arcs(read(saved(tmp_path, "from,to,distance\na,b,1\nb,a,-1\n")))
        == {(0, 1): 1}
    )


@pytest.mark.parametrize("flags", [[], ["--closed", "-1"], ["--closed", "none"]])
def test_a_result_is_verified_as_its_matrix_was_read(capsys, tmp_path, flags):
    path, result = saved(tmp_path, text_of(marked(-1))), tmp_path / "result.json"
    proof = ["--certificate", tmp_path / "proof"]
    run_command(capsys, "solve", path, "--tour", "--output", result, *proof, *flags)
    if "none" in flags:  # as it was stored before there was such an option
        result.write_text(result.read_text().replace('"closed": "none", ', ""))
    assert run_command(capsys, "verify", path, result, *proof).status == 0


def test_durations_are_seconds(tmp_path):
    frame = pd.DataFrame(ROWS, list("abc"), list("abc")).apply(pd.to_timedelta, unit="s")
    clock = "0:00:00,00:01:00,\n0:02:00,0:00:00,0:00:30\nPT1M30S,1:00:00,0:00:00\n"
    nanoseconds = frame.to_numpy().astype("m8[ns]")
    for instance in (read(frame), from_distances(frame), from_distances(nanoseconds), read(saved(tmp_path, clock))):
        assert arcs(instance) == ARCS and any("seconds" in note for note in instance.notes)
    assert read(saved(tmp_path, "from,to,time\na,b,1:05\nb,a,0:10\n")).problem.arc_cost.tolist() == [3900, 600]
    for other in ("12", "45:10"):
        with pytest.raises(InputError, match=r"line 3.*no clear unit"):
            read(saved(tmp_path, f"from,to,time\na,b,1:05:00\nb,a,{other}\n"))


STOPS = [{"name": name, "location": [8 + at, 47]} for at, name in enumerate("abc")]
SPOTS = [{"lat": 47, "lon": 8 + at} for at in range(3)]
DOUBLE = each(lambda cell: cell and 2 * cell)


def google_element(cell):
    return {"status": "ZERO_RESULTS"} if cell is None else {"status": "OK", "duration": {"value": cell}}


@pytest.mark.parametrize(
    ("answer", "labels"),
    [
        ({"code": "Ok", "sources": STOPS, "destinations": STOPS, "distances": DOUBLE, "durations": ROWS}, "abc"),
        ({"durations": ROWS, "sources": [stop | {"name": "High Street"} for stop in STOPS]}, (1, 2, 3)),
        ({"distances": ROWS, "metadata": {"service": "matrix", "query": {"units": "km"}}}, (1, 2, 3)),
        ({"times": ROWS, "info": {}}, (1, 2, 3)),
        ({"sources_to_targets": {"durations": ROWS}, "units": "kilometers"}, (1, 2, 3)),
        (
            {"sources_to_targets": each(lambda cell: {"time": cell}), "sources": [SPOTS], "targets": [SPOTS]},
            (1, 2, 3),
        ),
        ({"origin_addresses": list("abc"), "rows": [{"elements": row} for row in each(google_element)]}, "abc"),
        (
            [
                {"originIndex": i, "destinationIndex": j, "condition": "ROUTE_NOT_FOUND"}
                | ({} if ROWS[i][j] is None else {"duration": f"{ROWS[i][j]}s", "condition": "ROUTE_EXISTS"})
                for j, i in np.ndindex(3, 3)
            ],
            (1, 2, 3),
        ),
    ],
)
def test_the_matrix_of_a_routing_service(tmp_path, answer, labels):
    instance = read(saved(tmp_path, json.dumps(answer, indent=1)))
    assert (instance.nodes, arcs(instance)) == (tuple(labels), ARCS)


def test_a_service_gives_distances_on_request_and_places_for_the_route(capsys, tmp_path):
    path = saved(tmp_path, json.dumps({"durations": DOUBLE, "distances": ROWS, "sources": STOPS}))
    assert "--columns cost=distances" in read(path).notes[0]
    flags = ["--tour", "--columns", "cost=distances"]
    for output in (tmp_path / "route.gpx", tmp_path / "result.json"):
        result = run_command(capsys, "solve", path, *flags, "--output", output, "--json").json
        assert result["objective"] == result["length"] == 180
        assert run_command(capsys, "verify", path, output, *flags * (output.suffix == ".gpx")).status == 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"durations": ROWS[:2]}, "as many rows as columns"),
        ({"durations": ROWS, "sources": STOPS, "destinations": STOPS[::-1]}, "source 1 is .* in one order"),
        ({"durations": marked("far")}, "row 1, column 3: expected a number"),
        ({"sources": STOPS}, "neither"),
        ({"sources_to_targets": [1]}, "no matrix"),
    ],
)
def test_a_faulty_answer_is_named(tmp_path, answer, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, json.dumps(answer)))
