"""What a checkpoint must hold for the proof to go on. Every later release has to read this part."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bounds.costs.constants import float_below
from qccp_bnb.errors import InputError
from qccp_bnb.formats.fingerprint import fingerprint
from qccp_bnb.instance import Instance
from qccp_bnb.restrictions import RESTRICTIONS
from qccp_bnb.search.checkpoint.container import Rows, read_container
from qccp_bnb.search.monitoring.history import FIGURES, Entries
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.state import SearchState
from qccp_bnb.search.subproblem import Subproblem


def essentials(state: SearchState, subproblems: list[Subproblem]) -> tuple[dict[str, Any], dict[str, Rows]]:
    """Entries for the header, and blocks."""
    incumbent = state.incumbent
    header = {
        "undirected": state.links.undirected,
        "offset": str(state.objective.offset),
        "cover": None if incumbent.cover is None else incumbent.cover.tolist(),
        "price": None if incumbent.price is None else str(incumbent.price),
        "found_by": incumbent.found_by,
        "threshold": str(incumbent.threshold),
        "root_is_done": state.root_is_done,
        "root_bound": state.root_bound
        if state.root_bound is not None and math.isfinite(state.root_bound)
        else None,
        "floor": min(state.floor, incumbent.cutoff),
        "search_nodes": state.nodes,
    }
    blocks: dict[str, Rows] = {
        "bound": [np.array([each.bound for each in subproblems], np.float64)],
        "leaf": [np.array([each.leaf for each in subproblems], np.int64)],
        "live": [each.packed_live for each in subproblems],
    }
    return header, blocks


@dataclass
class Checkpoint:
    """A file that has been read, whose checksum is right, and that belongs to the instance."""

    path: str | os.PathLike[str]
    instance: Instance
    header: dict[str, Any]
    blocks: dict[str, list[NDArray[Any]]]

    @property
    def undirected(self) -> bool:
        return self.header.get("undirected") is True

    def history(self) -> Entries:
        with refusing(self.path):
            entries = self.header["history"]
            return [
                {key: None if each[key] is None else as_number(each[key]) for key in FIGURES}
                | {"found_by": as_name(each.get("found_by"))}
                for each in entries
            ]

    def restore(self, state: SearchState) -> list[Subproblem]:
        """Fill in the state, and return the open subproblems, which are yet to be added to it."""
        header = self.header
        with refusing(self.path):
            state.improve(saved := self._incumbent(state.objective))
            state.nodes, state.earlier_seconds = (
                int(as_number(header["search_nodes"])),
                as_number(header["seconds"]),
            )
            if header["root_is_done"] is not True or saved.threshold > _ratio(header["threshold"]):
                return []  # what was pruned by a looser tolerance than today's is searched again
            shift = _ratio(header["offset"]) - state.objective.offset

            def moved(bound: float) -> float:
                return float_below(Fraction(as_number(bound)) + shift)

            state.root_is_done, state.floor = True, moved(header["floor"])
            state.root_bound = None if header["root_bound"] is None else moved(header["root_bound"])
            (bounds,), (leaves,), lives = (self.blocks[name] for name in ("bound", "leaf", "live"))
            if any(live.dtype != np.uint8 or live.shape != state.root.packed_live.shape for live in lives):
                raise ValueError("a subproblem does not have a bit for each transition")
            rows = zip(bounds.tolist(), lives, leaves.tolist(), strict=True)
            return [Subproblem(moved(bound), live, leaf=int(leaf)) for bound, live, leaf in rows]

    def _incumbent(self, objective: Objective) -> Incumbent:
        """The cover is checked and priced from the instance."""
        header, problem, incumbent = self.header, self.instance.problem, objective.no_incumbent()
        if header["cover"] is None:
            return incumbent
        cover, nodes = np.array(header["cover"]), np.arange(problem.node_count)
        are_arcs = cover.dtype.kind == "i" and cover.shape == nodes.shape and cover.min() >= 0
        if not (are_arcs and cover.max() < problem.arc_count) or (problem.arc_tail[cover] != nodes).any():
            raise ValueError("its cover is not an arc out of each node")
        if (np.sort(problem.arc_head[cover]) != nodes).any():
            raise ValueError("its cover does not enter each node")
        incumbent = objective.offer(
            incumbent, self.instance.cover(self.instance.cycles(cover)), as_name(header.get("found_by"))
        )
        if incumbent.price != _ratio(header["price"]):
            raise ValueError(f"its cover costs {incumbent.price}, and not {header['price']}")
        return incumbent


def read_checkpoint(path: str | os.PathLike[str], instance: Instance) -> Checkpoint:
    with refusing(path, passing=InputError):
        header, blocks = read_container(path)
        for name in RESTRICTIONS:
            if (saved := bool(header["options"].get(name))) != bool(instance.options.get(name)):
                flag, way = "--" + name.replace("_", "-"), "with" if saved else "without"
                raise InputError(f"{path}: the checkpoint was made {way} {flag}; resume it {way} that option")
        if header["instance"] != fingerprint(instance) or header["tour"] != instance.problem.is_tour:
            raise InputError(
                f"{path}: the checkpoint is of another problem: {header['name']!r} with the options "
                f"{header['options']}; give the same instance and options"
            )
    return Checkpoint(path, instance, header, blocks)


def identity(instance: Instance) -> dict[str, Any]:
    """Entries for the header."""
    tour = instance.problem.is_tour
    return {"instance": fingerprint(instance), "tour": tour, "name": instance.name, "options": instance.options}


@contextmanager
def refusing(path: str | os.PathLike[str], passing: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    """For a file whose checksum is right, but whose contents are not what the format says."""
    try:
        yield
    except passing:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: the checkpoint is not valid: {reason}") from error


def _ratio(value: Any) -> Fraction:
    if not isinstance(value, str) or not re.fullmatch(r"-?\d+(/\d+)?", value):
        raise ValueError(f"expected a ratio, not {value!r}")
    return Fraction(value)


def as_name(value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise ValueError(f"expected a name, not {value!r}")
    return value


def as_number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"expected a number, not {value!r}")
    return value
