"""The tables, matrices and workbooks in ../shared/cases/readers. tests/qccp_bnb/formats has their cousins."""

import pytest

from tests.commands import run_command
from tests.public_data import public_file

LENGTH = "--tour --length-cost 1"
DEPOT = "--length-cost 1 --first out --last back"


def solved(capsys, name, flags):
    return run_command(capsys, "solve", public_file(f"cases/readers/{name}"), *flags.split(), "--json", "--quiet")


@pytest.mark.parametrize(
    ("name", "flags", "objective", "note"),
    [
        ("01-symmetric-matrix.csv", "--tour", 245, "--matrix-labels"),
        ("02-symmetric-matrix-tie.csv", "--tour", 154, ""),
        ("04-hemisphere.csv", LENGTH, 23353.888, "degrees west"),
        ("05-degree-minute-columns.csv", LENGTH, 129600.517, "'Lat Min'"),
        ("20-start-end-columns.csv", LENGTH, 22255.361, "'start'"),
        ("21-repeated-label.csv", LENGTH, 22108.178, "repeat"),
        ("22-wkt.csv", f"{LENGTH} --coordinates lat-lon", 24351.796, ""),
        ("23-sexagesimal.csv", LENGTH, 23538.183, ""),
        ("25-gis-headings.csv", "--tour", 259, ""),
        ("26-strict.xlsx", "--tour", 269, ""),
        ("27-durations.xlsx", "--tour", 15300, "seconds"),
        ("29-trailing-skip.csv", f"{LENGTH} --columns x,y,skip", 41.276, ""),
        ("31-minus-one-matrix.csv", "--tour", 1787.7, "-1"),
        ("31-minus-one-matrix.csv", "--tour --closed none", 629.4, "-1"),
        ("32-depot-twice.csv", DEPOT, 48009.029, ""),
        ("32-depot-twice.csv", f"{DEPOT} --turn-cost 2000", 61946.596, ""),
        ("33-tour-from-depot.csv", "--first C --last C", 215, ""),
        ("33-tour-from-depot.csv", "--tour --first C", 215, ""),
        ("34-int64-max-matrix.csv", "--tour", 216, "closed"),
        ("35-osrm-table.json", "--tour", 1787.7, ""),
    ],
)
def test_the_right_value(capsys, name, flags, objective, note):
    result = solved(capsys, name, flags).json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(objective, abs=5e-4))
    assert note in " ".join(result["input_notes"])


@pytest.mark.parametrize("name", ["03-formula-zero.xlsx", "28-formula-empty.xlsx"])
def test_formulas_with_no_value_are_named(capsys, name):
    run = solved(capsys, name, "--tour")
    assert run.status == 2 and "the formulas in B3, B4, C4 and 12 more cells have no calculated value" in run.err
