"""Results and cycles files."""

import json
from dataclasses import fields, replace

import pytest

from qccp_bnb import InputError, Result
from qccp_bnb.formats import results
from qccp_bnb.formats.results import read_cycles, read_result
from qccp_bnb.generators import erdos_renyi
from tests.qccp_bnb.formats.samples import EXAMPLE, RESULT, saved


def cycles(folder, text, nodes):
    return read_cycles(saved(folder, text), replace(erdos_renyi(len(nodes)), nodes=tuple(nodes)))


def test_a_result_comes_back_whole(tmp_path):
    result = Result(
        status="feasible",
        stop_reason="time_limit",
        objective=2**60 + 1,
        lower_bound=-0.5,
        cycles=[["a", 1], ["1"]],
        note="n",
        options={"tour": True},
        history=[{"seconds": 0.1, "objective": None}],
    )
    assert read_result(saved(tmp_path, json.dumps({**result.to_json(), "later": [1]}))) == result


def test_a_count_may_have_a_decimal_point(tmp_path):
    document = json.loads(RESULT) | {"format_version": 1.0, "search_nodes": 3.0}
    assert repr(read_result(saved(tmp_path, json.dumps(document))).search_nodes) == "3"


def test_every_key_of_a_result_is_read():
    assert set(results._FIELDS) == {field.name for field in fields(Result) if field.init}


def test_the_least_result_is_enough(tmp_path):
    result = read_result(saved(tmp_path, RESULT))
    assert (result.status, result.objective, result.gap, result.cycles) == ("optimal", 9.5, 0, [["a", "b", "c"]])
    assert cycles(tmp_path, RESULT, "abc") == cycles(tmp_path, '{"cycles": [["a", "b", "c"]]}', "abc")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "upgrade"),
        ({"status": None}, '"status" is missing'),
        ({"status": "done"}, "one of optimal"),
        *[({"objective": value}, "finite number") for value in ("9", True, float("nan"), float("inf"), 10**400)],
        *[({"cycles": value}, "list of cycles") for value in ("abc", ["abc"], [[1.0]], [[True]], [[]])],
        ({"seconds": -1}, "seconds"),
        ({"options": {"a": [float("nan")]}}, "options"),
    ],
)
def test_a_fault_in_a_result_is_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_result(saved(tmp_path, json.dumps(json.loads(RESULT) | change)))


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5",
        "sep=;\n1;2;3\n4;5;",
        "   1.0000000e+00   2.0000000e+00   3.0000000e+00\n4.0 5.0",
        "1,2,3,\r\n\r\n4, 5",
        "1;2;3\n4\t5",
        "# two cycles\n1 -> 2 -> 3 -> 1  # the first\n4->5->4\n% the end",
        "1 → 2 → 3\n4 => 5",
        "[1, 2, 3],\n(4, 5)",
        "[[1, 2, 3], [4, 5]]",
        "[\n [1, 2, 3],\n [4, 5, 4]\n]",
        '"1","2","3"\n04 +5',
    ],
)
def test_cycles_are_read_as_programs_write_them(tmp_path, text):
    assert cycles(tmp_path, text, range(1, 6)) == [[1, 2, 3], [4, 5]]


@pytest.mark.parametrize(
    ("text", "nodes", "expected"),
    [
        ("New York -> Rome, Italy -> New York", ["New York", "Rome, Italy"], [["New York", "Rome, Italy"]]),
        ("New York\n'Rome, Italy' 7", ["New York", "Rome, Italy", 7], [["New York"], ["Rome, Italy", 7]]),
        ("# note\n#1 #2", ["#1", "#2"], [["#1", "#2"]]),
        ("a a\nb", ["a", "b"], [["a"], ["b"]]),
        ("-1->-2", [-1, -2], [[-1, -2]]),
        ("1 2", ["1", "2"], [["1", "2"]]),
        ("01 1", ["01", 1], [["01", 1]]),
        ("l'Aia d'Or", ["l'Aia", "d'Or"], [["l'Aia", "d'Or"]]),
        ('"a b" "a" "b"', ["a", "b", "a b"], [["a b", "a", "b"]]),
        ("(0, 1) -> (1, 1)", [(0, 1), (1, 1)], [[(0, 1), (1, 1)]]),
        ("New York -> Oslo -> 7", ["New York", "Rome", 7], [["New York", "Oslo", 7]]),
    ],
)
def test_the_labels_decide_how_a_line_is_split(tmp_path, text, nodes, expected):
    assert cycles(tmp_path, text, nodes) == expected


@pytest.mark.parametrize(
    ("text", "nodes", "message"),
    [
        ("\na b", ["a", "b", "a b"], "line 2: this could be"),
        ("1", [1, "1"], "could be node 1 or '1'"),
        ("x y", "ab", "'x' is no node"),
        ("# nothing", "ab", "no cycles"),
        ('{"status": "infeasible", "cycles": null}', "ab", 'no "cycles"'),
        (EXAMPLE, "abc", "this is an instance"),
    ],
)
def test_cycles_are_never_guessed(tmp_path, text, nodes, message):
    with pytest.raises(InputError, match=message):
        cycles(tmp_path, text, nodes)
