"""Writing each format, and the .aqtsp files."""

import csv
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qccp_bnb import InputError, from_points, read, write
from qccp_bnb.generators import angle, erdos_renyi
from tests.enumeration import covers
from tests.public_data import public_file
from tests.qccp_bnb.formats.samples import QAPLIB, costs, labelled_costs, saved
from tests.random_problems import as_instance, random_problem

AQTSP = "3\n5\n-1\n-1\n0\n-2.5\n7\n"


def priced_covers(problem):
    return {tuple(problem.arc_head[cover].tolist()): cost for cover, cost in covers(problem)}


@pytest.mark.parametrize("to", ["json", "csv", "aqtsp", "matrix"])
def test_every_cover_keeps_its_cost_or_nothing_is_written(tmp_path, to):
    written = 0
    for seed in range(80):
        problem = random_problem(seed, nodes=1 + seed % 5)
        if seed % 4:
            ends = problem.arc_tail[problem.transition_first], problem.arc_head[problem.transition_second]
            problem = problem.restrict((ends[0] != ends[1]) | (to != "aqtsp"))
        path = tmp_path / f"{seed}{'.gz' * (seed % 2)}"
        try:
            write(as_instance(problem), path, to)
        except InputError:
            assert not path.exists()
            continue
        assert priced_covers(read(path).problem) == priced_covers(problem)
        written += 1
    assert written >= 25


@pytest.mark.parametrize("to", ["tsplib", "csv-points"])
def test_points_are_written_only_if_they_give_the_costs(tmp_path, to):
    instance = from_points(angle(6).coordinates / 7, "angle-distance", labels=range(1, 7))
    write(instance, tmp_path / "points", to)
    assert labelled_costs(read(tmp_path / "points", cost="angle-distance")) == labelled_costs(instance)
    dearer = replace(instance.problem, transition_cost=instance.problem.transition_cost + 1)
    for other in (replace(instance, problem=dearer), angle(6, 0.9), erdos_renyi(4, 1.0)):
        with pytest.raises(InputError, match="holds points alone"):
            write(other, tmp_path / "points", to)


@settings(max_examples=150)
@given(st.lists(st.text("=+-@'\",;#% \t\naA1é[", min_size=1, max_size=4), min_size=3, max_size=3, unique=True))
def test_labels_come_back_from_a_table_and_are_no_formulas(tmp_path, labels):
    instance, path = replace(erdos_renyi(3, 1.0), nodes=("x", *labels[1:])), tmp_path / "a.csv"
    try:
        write(instance, path)
    except InputError as error:
        assert "would not be read back" in str(error)
        return
    assert labelled_costs(read(path, labels="exact")) == labelled_costs(instance)
    for separator in ",;":
        cells = [
            cell for row in csv.reader(path.read_text("utf-8").splitlines(), delimiter=separator) for cell in row
        ]
        assert not any(cell.startswith(tuple("=+@")) for cell in cells)


def test_labels_that_a_table_would_merge_are_refused(tmp_path):
    with pytest.raises(InputError, match="two nodes are written '1'"):
        write(replace(erdos_renyi(3, 1.0), nodes=(1, "1", 2)), tmp_path / "a.csv")


@pytest.mark.parametrize(
    "text", [AQTSP, "3\n5 -1 -1\n0 -2.5 7", "% by k\r\n3\r\n\r\n" + AQTSP[2:].replace("\n", " \r\n# so\r\n")]
)
def test_aqtsp_costs_are_in_order_with_k_fastest(tmp_path, text):
    assert labelled_costs(read(saved(tmp_path, text)))[2] == {
        (1, 2, 3): 5,
        (2, 3, 1): 0,
        (3, 1, 2): -2.5,
        (3, 2, 1): 7,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AQTSP[:-2], "has 6 costs, and this has 5; is it cut short"),
        (AQTSP + "1\n", "this has 7; remove the rest"),
        (AQTSP.replace("7", "1e400"), "line 7: .*above the limit"),
        (AQTSP.replace("7", "1-2"), "line 7: '1-2' is not a finite number"),
        (AQTSP.replace("7", "9007199254740993"), "line 7: .*too many digits"),
        (AQTSP.replace(".", ","), "line 6: .*--decimal"),
        ("1000000000" + AQTSP[1:], "more than the limit"),
        (QAPLIB, "generate qap --from"),
    ],
)
def test_a_faulty_aqtsp_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


@pytest.mark.parametrize("name", ["bma2_10", "bma2_20", "rel_10_1_5_5_0", "rel_15_1_10_10_1"])
def test_public_aqtsp_files_are_read_entry_by_entry(name):
    path = public_file(f"data/aqtsp/{name}.aqtsp")
    n, *entries = map(int, path.read_text().split())
    listed = zip(permutations(range(n), 3), entries, strict=True)
    assert costs(read(path).problem)[2] == {path: cost for path, cost in listed if cost != -1}
