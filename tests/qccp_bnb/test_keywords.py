"""The keywords that a public call shows are those that it takes."""

import inspect
from dataclasses import fields
from typing import get_args

import pytest

import qccp_bnb
from qccp_bnb.formats.options import OPTION_NAMES
from qccp_bnb.model.options import PRICING, TURNS, WALKS, WAYS, ProblemOptions

EVERY = {field.name for field in fields(ProblemOptions)}
TAKEN = dict.fromkeys(("solve", "solve_baseline", "bound", "verify", "plot", "study", "write_model"), EVERY) | {
    "read": set(OPTION_NAMES),
    "from_points": {*PRICING, *WALKS, *TURNS} - {"cost"},
    "from_networkx": {*PRICING, *WALKS, *TURNS} - {"cost", "join", *WAYS},
}


@pytest.mark.parametrize("name", TAKEN)
def test_a_call_shows_its_keywords(name):
    *_, options = inspect.signature(getattr(qccp_bnb, name)).parameters.values()
    (keywords,) = get_args(options.annotation)
    assert keywords.__optional_keys__ == TAKEN[name]
