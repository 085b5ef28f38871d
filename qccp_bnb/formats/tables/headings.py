"""What a heading says that its column is."""

import re
import unicodedata
from collections.abc import Iterable

from qccp_bnb.formats.plausibility import degree_headings

NAMES = {
    "from": ("from", "source", "origin", "tail", "start", "previous", "prev", "i"),
    "via": ("via", "through", "middle", "current"),
    "to": ("to", "target", "destination", "head", "end", "next", "k", "j"),
    "cost": (
        "cost",
        "costs",
        "transition cost",
        "turn cost",
        "reload cost",
        "weight",
        "price",
        "length",
        "distance",
    ),
    "arc_cost": ("arc cost",),
    "reverse_cost": ("reverse cost",),
    "colour": ("colour", "color", "carrier", "mode", "line"),
    "label": ("label", "name", "node", "point", "place", "city", "id"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "z": ("z",),
}
"""The headings of each role, the most telling first."""

KINDS = {
    "transitions": (("from", "via", "to"), ("cost", "arc_cost")),
    "arcs": (("from", "to"), ("colour", "cost", "reverse_cost")),
    "points": (("x", "y"), ("z", "label")),
}
"""The roles that make a table one of each kind, and the others that it may have."""

_NOISE = re.compile(r"^[#%]|\(.*\)|\[.*\]|:$")
_QUALIFIED = re.compile(r"(from|via|to|x|y|z) (?:node|id|colou?r|carrier|coord|coordinate)")


def roles_of(headings: list[str], told: dict[str, str]) -> dict[str, int]:
    place_of = {plain_heading(heading): place for place, heading in enumerate(headings)}
    exact = {heading.casefold(): place for place, heading in enumerate(headings)}
    column = {}
    for role, heading in told.items():
        if (place := exact.get(heading.casefold(), place_of.get(plain_heading(heading)))) is not None:
            column[role] = place
    for role, names in NAMES.items():
        if role == "via" and {"i", "j", "k"} <= place_of.keys():
            names = (*names, "j")
        free = [place_of[name] for name in names if name in place_of and place_of[name] not in column.values()]
        if free and role not in told:
            column[role] = free[0]
    # OSMnx calls the ends of an edge u and v. Beside x and y, or from and to, they are something else.
    if kind_of(column) is None and {"u", "v"} <= place_of.keys() - {plain_heading(text) for text in told.values()}:
        column = {"from": place_of["u"], "to": place_of["v"]} | column
    if kind_of(column) is None and not told.keys() & {"x", "y"} and (degrees := degree_headings(headings)):
        column = {role: place for role, place in column.items() if place not in degrees}
        column |= dict(zip("xy", degrees, strict=True))
    return column


def coordinate_columns(headings: list[str]) -> list[int]:
    """The places of x, y and any z; or of the longitude and the latitude; or none."""
    column = roles_of(headings, {})
    places = [column[role] for role in "xyz" if role in column] if {"x", "y"} <= column.keys() else []
    degrees = degree_headings([headings[place] for place in places])
    return [places[at] for at in degrees] if degrees else places


def plain_heading(heading: str) -> str:
    """'Cost (EUR)' is 'cost', and 'From_Node' is 'from'."""
    words = _NOISE.sub(" ", unicodedata.normalize("NFKC", heading[:200]).casefold())
    plain = " ".join(re.sub("[-_]", " ", words).split())
    return found[1] if (found := _QUALIFIED.fullmatch(plain)) else plain


def kind_of(roles: Iterable[str]) -> str | None:
    return next((kind for kind, (needed, _) in KINDS.items() if set(needed) <= set(roles)), None)
