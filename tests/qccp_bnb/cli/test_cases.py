"""The files in ../shared/cases, with their right values. test_notes.py and test_covers.py have each kind."""

import pandas as pd
import pytest

import qccp_bnb
from tests.commands import run_command
from tests.public_data import public_file

ANGLE_TOUR = "--cost angle --tour"


@pytest.mark.parametrize(
    ("name", "flags", "objective", "note"),
    [
        ("pandas-header.csv", ANGLE_TOUR, 8199, "the header that pandas writes"),
        ("size-line.txt", ANGLE_TOUR, 8199, "the size of the table"),
        ("degrees-as-xy.csv", ANGLE_TOUR, 8494, "--coordinates"),
        ("degrees-as-xy.csv", f"{ANGLE_TOUR} --coordinates lat-lon", 9091, None),
        ("degrees-in-brackets.csv", ANGLE_TOUR, 9091, None),
        ("lat-lon.csv", ANGLE_TOUR, 9091, None),
        ("waypoints.geojson", ANGLE_TOUR, 9091, None),
        ("distances.csv", "--tour", 18, None),
        ("distances.txt", "--tour", 18, "the size of a matrix"),
        ("streets.graphml", "", 12, None),
        ("points.xlsx", ANGLE_TOUR, 6284, None),
        ("turn-penalty.csv", "", 15, "column 'turn_penalty' was ignored"),
        ("turn-allowed.csv", "", 15, "column 'allowed' was ignored"),
        ("elevation.csv", ANGLE_TOUR, 8199, "column 'Elevation'"),
        ("reverse-cost.csv", "--tour", 40, "1 arc was left out"),
        ("zero-diagonal.csv", "", 0, "--tour"),
        ("zero-diagonal.csv", "--tour", 18, None),
        ("unit-square.csv", "--cost angle-distance --tour", 44, "--turn-cost"),
        ("exact-2d.tsp", ANGLE_TOUR, 8199, None),
        ("keys-last.tsp", ANGLE_TOUR, 8199, None),
        ("count-line.txt", ANGLE_TOUR, 8199, "the number of points"),
        ("closed-ring.csv", ANGLE_TOUR, 8199, "repeats the first"),
        ("closed-arc.csv", "", 3, "infinite"),
        ("u-v.csv", "", 28.5, "column 'oneway'"),
    ],
)
def test_a_case_is_solved_with_its_note(capsys, name, flags, objective, note):
    done = run_command(capsys, "solve", public_file(f"cases/{name}"), *flags.split(), "--json", "--quiet")
    assert done.json["objective"] == objective
    assert note in done.err and note in " ".join(done.json["input_notes"]) if note else not done.err


@pytest.mark.parametrize(
    ("instance", "claim"),
    [
        ("eight.tsp", "eight.tour"),
        ("eight.tsp", "eight-column.txt"),
        ("eight-from-zero.tsp", "eight.sol"),
        ("eight.tsp", "eight.sol"),
        ("eight-from-zero.tsp", "eight.tour"),
    ],
)
def test_a_tour_is_confirmed(capsys, instance, claim):
    files = [public_file(f"cases/{name}") for name in (instance, claim)]
    done = run_command(capsys, "verify", *files, *ANGLE_TOUR.split(), "--json", "--quiet")
    assert (done.status, done.json["objective"]) == (0, 8199)
    assert ("off by one" in done.err) == (("zero" in instance) != claim.endswith(".sol"))


def test_guessed_columns_are_said(capsys):
    done = run_command(capsys, "solve", public_file("cases/edge-list.txt"), "--cost", "angle", "--quiet")
    assert done.status == 0 and "guessed" in done.err


def test_a_data_frame_of_degrees_is_on_the_sphere():
    instance = qccp_bnb.from_points(pd.read_csv(public_file("cases/lat-lon.csv")))
    assert qccp_bnb.solve(instance, tour=True).objective == 9091


def test_a_floor_plan_is_read_as_it_is(capsys):
    flags = "--cost", "angle", "--join", "unit", "--no-u-turns", "--threads", 1, "--json", "--quiet"
    result = run_command(capsys, "solve", public_file("data/floors/final_grid3.txt"), *flags).json
    assert (result["status"], result["objective"]) == ("optimal", 116 * 1571)
