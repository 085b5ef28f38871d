"""A route as a TSPLIB tour, and as a table."""

import csv
import io

from qccp_bnb.formats.tables.names import guarded, stop_names
from qccp_bnb.formats.tables.writing import BOM, coordinate_headings, in_heading_order
from qccp_bnb.formats.tsplib.writing import BY_PLACE, numbers, own_numbers
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.itinerary import Route
from qccp_bnb.model.options import plain
from qccp_bnb.support.text import one_line


def tour_text(route: Route) -> str:
    """Each cycle ends with -1. The format has no word for a path, so a comment says it."""
    labels = route.instance.labels
    number = dict(zip(labels, numbers(labels), strict=True))
    kind = "an open path" if not route.is_closed else "a tour" if len(route.parts) == 1 else "a cycle cover"
    lines = [f"NAME: {one_line(route.instance.name)}", "TYPE: TOUR"]
    lines += [f"COMMENT: {kind} of cost {route.parts[-1][-1].running_cost}"]
    lines += [f"COMMENT: {BY_PLACE}"] * (own_numbers(labels) is None)
    lines += [f"DIMENSION: {len(labels)}", "TOUR_SECTION"]
    for part in route.parts:
        lines += [*(str(number[visit.label]) for visit in route.stops(part)), "-1"]
    return "\n".join([*lines, "EOF", ""])


def csv_text(route: Route) -> str:
    """A label is quoted, and never starts a formula. What is not known is an empty cell."""
    places, are_degrees = route.instance.coordinates, route.instance.space == SPHERE
    where = [] if places is None else coordinate_headings(places.shape[1], are_degrees)
    text, names = io.StringIO(), stop_names(route.instance.labels, one_line)
    table = csv.writer(text, lineterminator="\n")
    has_cycles = len(route.parts) > 1
    table.writerow(
        ["cycle"] * has_cycles + ["order", "label", *where, "leg_length", "turn_degrees", "running_cost"]
    )
    for cycle, part in enumerate(route.parts, 1):
        for order, visit in enumerate(part, 1):
            label = guarded(names[visit.label]).replace('"', '""')
            figures = [*in_heading_order(visit.place or (), are_degrees), visit.leg_length, visit.turn_degrees]
            text.write(f"{cycle}," * has_cycles + f'{order},"{label}",')
            table.writerow([*(None if each is None else plain(each) for each in figures), visit.running_cost])
    return BOM * (not text.getvalue().isascii()) + text.getvalue()
