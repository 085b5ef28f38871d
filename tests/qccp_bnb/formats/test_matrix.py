"""The authors' matrix files, in both layouts."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qccp_bnb import InputError, read
from qccp_bnb.generators import erdos_renyi
from tests.enumeration import covers
from tests.public_data import authors_file
from tests.qccp_bnb.formats.samples import EXAMPLE, MATRIX, QAPLIB, costs, matrix_text, saved
from tests.random_problems import problems

LAYOUTS = [(False, False), (True, True), (True, False)]


def priced_covers(problem):
    return {tuple(problem.arc_head[cover]): cost for cover, cost in covers(problem)}


def test_a_small_file_is_the_instance_that_its_json_is(tmp_path):
    instance = read(saved(tmp_path, MATRIX))
    assert (instance.name, instance.nodes) == ("sample", (1, 2, 3))
    assert costs(instance.problem) == costs(read(saved(tmp_path, EXAMPLE)).problem)


@given(problems(("negative", "ties"), nodes=5), st.sampled_from(LAYOUTS), st.booleans())
def test_every_cover_keeps_its_cost_in_every_layout(tmp_path_factory, problem, layout, fixed_width):
    cell = {} if fixed_width else {"cell": "{!r}\t".format}
    text = matrix_text(problem, numbered=layout[0], transposed=layout[1], **cell)
    assert priced_covers(read(saved(tmp_path_factory.getbasetemp(), text)).problem) == priced_covers(problem)


def test_infinity_on_the_diagonal_of_q_closes_an_arc(tmp_path):
    problem = read(saved(tmp_path, MATRIX.replace("2.5", "Inf"))).problem
    assert problem.arc_count == 4 and not priced_covers(problem)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n", "ends before the number of arcs"),
        ("0\n0\n", "line 1.*number of nodes"),
        ("2.5\n4\n", "line 1.*whole number"),
        ("1000000000\n4\n", "line 1.*more than the limit"),
        ("9000\n4\n0 1\n", "line 3.*9000 numbers, and has 2"),
        (MATRIX.replace("\n4\n", "\n5\n"), "announces 5 arcs.*has 4"),
        (MATRIX.replace("1 0 1", "1 0 2"), "line 4, column 3.*neither layout"),
        (MATRIX.replace("0 1 0\n1 0 1\n1", "0 1 0\n2 0 3\n3"), "line 5, column 1.*neither layout"),
        (MATRIX.replace("7 0", "7 3"), r"line 6, column 4.*arc 4 \(3 -> 1\) does not follow arc 1 \(1 -> 2\)"),
        (MATRIX.replace("7 0", "7"), "line 6: row 1 of Q should have 4 numbers"),
        (MATRIX[:-8], "after 3 of the 4 rows of Q"),
        (MATRIX + "\n0\n", "line 11: the file goes on"),
        *[(MATRIX.replace("2.5", bad), "line 8, column 3") for bad in ("NaN", "-Inf", "1_0", "٣", "1e999")],
        (MATRIX.replace("2.5", str(2**53 + 1)), "too many digits"),
        (MATRIX.replace("2.5", "2,5"), "decimal point"),
        (QAPLIB, "generate qap"),
        ("3 50" + QAPLIB[1:], "generate qap"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"sample.txt: .*{message}"):
        read(saved(tmp_path, text))


def test_a_transposed_q_without_arc_numbers_is_refused(tmp_path):
    """It could as well be a symmetric graph whose arcs are numbered column by column."""
    with pytest.raises(InputError, match="does not follow"):
        read(saved(tmp_path, matrix_text(erdos_renyi(4, 1.0).problem, numbered=False, transposed=True)))


def test_no_truncation_gives_another_instance(tmp_path):
    problem = read(saved(tmp_path, MATRIX[:-2] + "25\n")).problem
    text = matrix_text(problem, numbered=False, transposed=False).rstrip()
    assert costs(read(saved(tmp_path, text)).problem) == costs(problem)
    for cut in range(1, 100):
        with pytest.raises(InputError):
            read(saved(tmp_path, text[:-cut]))


def test_cells_that_only_add_up_to_the_fixed_width_are_split_at_spaces(tmp_path):
    problem = read(saved(tmp_path, MATRIX)).problem
    text = matrix_text(problem, numbered=False, transposed=False)
    shifted = text.replace("             Inf   7.0000000e+00", "  Inf 7.000000000000000000000e00")
    assert shifted != text and costs(read(saved(tmp_path, shifted)).problem) == costs(problem)


@pytest.mark.parametrize("name", ["ER_1", "RER_1", "REL_1", "MH_1", "MH_10"])
def test_a_public_file_has_the_q_that_numpy_reads(name):
    problem = read(authors_file(name)).problem
    with gzip.open(authors_file(name)) as file:
        expected = np.loadtxt(file, skiprows=2 + problem.node_count)
    q = np.diag(problem.arc_cost)
    q[problem.transition_first, problem.transition_second] = problem.transition_cost
    assert (q == (expected.T if name.startswith("MH") else expected)).all()
