"""The public instances and reference values, which live beside the project and are not part of it."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


def public_file(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"the public data is not beside the project: no ../shared/{relative}")
    return path


def authors_file(name):
    return public_file(f"data/authors/{name}.txt.gz")


def reference(name, quantity):
    with public_file("reference/values.csv").open(newline="") as file:
        values = {(row["instance"], row["quantity"]): float(row["value"]) for row in csv.DictReader(file)}
    return values[name, quantity]
