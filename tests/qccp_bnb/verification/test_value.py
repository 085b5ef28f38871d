"""`verify --value`: a claimed optimum as a paper prints it, settled by our search and the checker."""

import csv
from dataclasses import replace
from decimal import Decimal

import pytest

import qccp_bnb
from qccp_bnb import InputError, generators, solver, verify
from qccp_bnb.verification import own_search
from tests.commands import PROJECT, run_command
from tests.public_data import public_file
from tests.qccp_bnb.verification.test_one_rule import two_covers

LOOPS, PAIR = [[0], [1]], [[0, 1]]


@pytest.fixture
def close():
    """The loops cost 12.346, and the pair 12.349."""
    return two_covers([12.0, 0.346], [12.0, 0.349])


@pytest.mark.parametrize("resolve", [False, True])
@pytest.mark.parametrize(
    ("value", "tolerance", "verdict"),
    [
        *((each, None, "confirmed") for each in (12.35, "12.35", 12.3, "12.346", "12.3460", "1.235e1")),
        *((each, None, "refuted") for each in (12.34, 12.36, "12.350", Decimal("12.30"), 12, 12.0, "12")),
        (12, 0.5, "confirmed"),
        (12.446, 0.1, "confirmed"),
        (12.346, 0, "confirmed"),
        (12.35, 0.001, "refuted"),
    ],
)
def test_a_value_equals_what_rounds_to_it_unless_there_is_a_tolerance(close, value, tolerance, verdict, resolve):
    found = verify(close, value=value, tolerance=tolerance, resolve=resolve, threads=1)
    assert found.verdict == verdict and found.proved == found.confirmed
    assert not found or ("CP-SAT" in found.checks[-1].message) == resolve


def test_the_message_says_to_how_many_decimals(capsys):
    command = ["verify", PROJECT / "instances/delivery.json", "--quiet", "--value"]
    assert run_command(capsys, *command, "28.00").out.endswith("that is 28.00 to 2 decimals\n")
    assert "decimal" not in run_command(capsys, *command, "28").out
    assert "to within 1.5" in run_command(capsys, *command, "29", "--tolerance", 1.5).out


@pytest.mark.parametrize(
    "arguments",
    [{"value": each} for each in ("twelve", "1e-999999", "sNaN", True, float("inf"), 10**400, [1])]
    + [{"value": 1, "tolerance": -1}, {"result": LOOPS, "tolerance": 1}],
)
def test_what_is_no_value_is_bad_input(close, arguments):
    with pytest.raises(InputError, match=r"value|tolerance"):
        verify(close, **arguments)


def test_a_cover_and_a_value_are_one_claim(close):
    assert verify(close, LOOPS, value=12.346).proved
    assert "costs 12.349" in verify(close, PAIR, value=12.346).checks[-1].message
    assert [verify(close, PAIR, value=value).verdict for value in (12.346, 12.349)] == ["refuted", "refuted"]
    rounded = verify(close, PAIR, value=12.35)
    assert rounded.confirmed and not rounded.proved
    assert verify(close, {"cycles": PAIR, "status": "optimal"}, value=12.35).better_cycles == LOOPS


def test_the_search_is_not_believed(close, monkeypatch):
    def false_solve(*arguments, **keywords):
        return replace(true_solve(*arguments, **keywords), cycles=PAIR, objective=12.349, lower_bound=12.349)

    true_solve = solver.solve
    monkeypatch.setattr(solver, "solve", false_solve)
    assert verify(close, value=12.349).verdict == "not_decided"


@pytest.mark.parametrize(("value", "words"), [(100, "too low"), (10_000, "too high")])
def test_a_value_that_is_far_off_is_refuted_without_the_optimum(value, words, monkeypatch):
    monkeypatch.setattr(own_search, "SECONDS_AFTER_REFUTING", 0.05)
    found = verify(generators.erdos_renyi(60, 0.3, seed=0), value=value, threads=1)
    assert found.verdict == "refuted" and words in found.checks[-1].message


@pytest.mark.parametrize("name", ["PointSet_5_1", "PointSet_10_3", "PointSet_15_3", "PointSet_20_1"])
def test_published_values_are_confirmed_and_not_a_hundredth_off(name):
    with public_file("reference/angle-tours.csv").open() as file:
        (value,) = (Decimal(row["value"]) for row in csv.DictReader(file) if row["instance"] == name)
    (path,) = public_file("data/points").glob(f"{name}.*")
    instance = qccp_bnb.read(path, length_cost=0, turn_cost=1000)
    found = [verify(instance, value=value + Decimal(off) / 100, tour=True, threads=1) for off in (-1, 0, 1)]
    assert [each.verdict for each in found] == ["refuted", "confirmed", "refuted"]


@pytest.mark.parametrize("shape", [{"tour": True}, {"path": True}, {}])
@pytest.mark.parametrize("key", ["length", "turning_degrees", "sharpest_turn_degrees"])
def test_the_length_and_the_turning_are_checked(key, shape):
    instance = qccp_bnb.from_points([(0, 0), (3, 1), (4, 5), (1, 7), (-2, 3)], length_cost=1, turn_cost=2)
    result = qccp_bnb.solve(instance, **shape).to_json()
    assert verify(instance, result) and verify(instance, result | {key: round(result[key], 2)})
    found = verify(instance, result | {key: result[key] * 1.001})
    assert found.verdict == "refuted" and any(key in check.message for check in found.checks)
