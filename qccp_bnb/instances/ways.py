"""Instances whose costs are ways."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import FloatArray
from bounds.ways.problem import Ways
from qccp_bnb.errors import InputError
from qccp_bnb.model.instance import Instance, Label, Naming
from qccp_bnb.model.ways.model import MOST_WAYS, WayModel, WayProblem


def way_instance(
    name: str,
    stops: Sequence[Label],
    ways: Ways,
    naming: Naming,
    members: Sequence[Label] | None = None,
    **fields: Any,
) -> Instance:
    """A tour, until a path is asked for. With groups, the `stops` are those, and `members` has each way's node.

    `fields` are more of the instance's.
    """
    if members is not None and ways.reverse is not None and (ways.reverse != np.arange(len(members))).any():
        ways = replace(ways, reverse=None)  # backwards, a route would pass other nodes
    model = WayModel(ways, None if members is None else np.arange(len(members)), has_u_turns=ways.stop_count <= 2)
    fields |= {"options": fields.get("options", {}) | {"tour": True}, "members": tuple(members or ())}
    return Instance(name, tuple(stops), WayProblem.of(model), ways=model, naming=naming, **fields)


def matrix_instance(name: str, nodes: Sequence[Label], cost: FloatArray, **fields: Any) -> Instance:
    """Arcs with free transitions, as stops with one way, so that work follows the arcs and not their pairs."""
    model = WayModel(Ways.build(np.arange(len(nodes)), cost), is_tour=False)
    return Instance(name, tuple(nodes), WayProblem.of(model), ways=model, **fields)


def without_ways(instance: Instance) -> Instance:
    """A matrix as a table, for what gives its transitions costs."""
    return replace(instance.tabulated(), ways=None) if instance.ways else instance


def check_way_count(count: int, cure: str) -> None:
    """Before the legs are priced."""
    if count > MOST_WAYS:
        raise InputError(f"{count:,} ways are more than the limit of {MOST_WAYS:,}; {cure}")
