"""Points as release 0.1.0 made an instance of them, for the results, certificates and checkpoints that it saved."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from qccp_bnb.errors import InputError
from qccp_bnb.formats.maps.waypoints import REPEATS_CURE
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances.pricing import on_points
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.geometry.pricing import TURN_SLACK
from qccp_bnb.model.geometry.spaces import most_blur
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.model.options import SHAPE

_Answer = TypeVar("_Answer")

_REPEATS = "points that are listed again count as points of their own, and all are numbered from 1"
_TIES = "of equally near points, the last bits of their distances choose which are joined"


def former_instance(instance: Instance) -> Instance | None:
    """None if it would be the same. A note says how it differs."""
    points = instance.points if isinstance(instance, Instance) else None
    if points is None or not (points.with_repeats or "nearest" in instance.options.get("join", "")):
        return None
    notes = Notes(note for note in instance.notes if not note.endswith(REPEATS_CURE))
    notes.add(f"the instance was taken as release 0.1.0 read it: {_REPEATS if points.with_repeats else _TIES}")
    shape = {name: instance.options[name] for name in SHAPE if name in instance.options}
    if instance.listed_from is not None:
        shape["first"] = instance.listed_from
    as_read = replace(points.with_repeats or points, has_ties=False)
    former = restricted(on_points(instance, as_read, {}, notes), **shape)
    return former if points.with_repeats or fingerprint(former) != fingerprint(instance) else None


def on_this_or_former(instance: Instance, action: Callable[[Instance], _Answer]) -> _Answer:
    """If neither suits the action, its InputError is that for today's instance."""
    try:
        return action(instance)
    except InputError:
        with suppress(InputError):
            if former := former_instance(instance):
                return action(former)
        raise


def former_fault(instance: Instance) -> str | None:
    """Why a proof or a search that release 0.1.0 saved may be of no use: its problem lacked legs or turns."""
    is_limited = "max_turn" in instance.options or instance.options.get("join", "").startswith(("within", "unit"))
    if not is_limited or instance.coordinates is None or len(instance.coordinates) < 2:
        return None
    if 2 * most_blur(instance.space, instance.coordinates).max() <= TURN_SLACK:
        return None
    return (
        "if release 0.1.0 saved this, solve again: so far from the origin, it wrongly forbade some turns and legs "
        "that are just at their limit"
    )
