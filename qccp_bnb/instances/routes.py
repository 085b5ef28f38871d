"""Saving the route of a result for other programs. See docs/results.md."""

import math
import os
from collections.abc import Sequence

from qccp_bnb.errors import InputError, located
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.results import given_cycles
from qccp_bnb.formats.routes import ROUTE_SUFFIXES, check_suits, is_route_file, route_text
from qccp_bnb.instances.pricing import repriced, with_ends
from qccp_bnb.model.instance import Instance, Label, check_instance
from qccp_bnb.model.itinerary import Route, itinerary
from qccp_bnb.model.options import PRICING
from qccp_bnb.model.result import Result
from qccp_bnb.support.output import atomic_file


def write_route(
    instance: Instance, result: Result | Sequence[Sequence[Label]] | Sequence[Label], path: str | os.PathLike[str]
) -> None:
    """Save the route of a result, or a list of cycles, whole or not at all.

    The suffix of `path` is .tour, .csv, .geojson or .gpx. The last two need latitude and longitude.
    """
    check_instance(instance)
    if not is_route_file(path):
        raise InputError(f"{path}: the name of a route ends in {', '.join(ROUTE_SUFFIXES)}")
    if isinstance(result, Result) and instance.points and not instance.ends:  # `solve` may have priced them afresh
        instance = repriced(instance, {name: result.options[name] for name in PRICING if name in result.options})
        instance = with_ends(instance, result.options.get("first"), result.options.get("last"))
    check_suits(instance, path)
    notes = Notes()
    if (cycles := given_cycles(result, instance, notes, "result")) is None:
        raise InputError(f"{path}: cannot write: the result has no route")
    warn_of(notes, "result")
    is_closed = result.path is None if isinstance(result, Result) else instance.ends is None
    with located(f"{path}: cannot write"):
        route = Route(instance, itinerary(instance, cycles, is_closed=is_closed), is_closed)
        cost = route.parts[-1][-1].running_cost
        if isinstance(result, Result) and result.objective is not None and not math.isclose(cost, result.objective):
            raise InputError(f"in this instance the route costs {cost}, and the result says {result.objective}")
        text = route_text(route, path)
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))
