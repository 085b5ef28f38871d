"""What a heading says that its column is."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable

from qccp_bnb.formats.places import LATITUDE, degree_headings, heading_words

_AXES = (("x", ("x", "lon", "lng", "long", "longitude")), ("y", ("y", "lat", "latitude")))
_END_WORDS = (("start", "end"), ("from", "to"), ("begin", "end"), ("0", "1"))

NAMES: dict[str, tuple[str, ...]] = {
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
    "wkt": ("wkt", "wkt geom", "geometry", "geom", "the geom", "shape"),
    "group": (),
} | {
    f"{axis}{end}": tuple(f"{word}{gap}{end}" for word in words for gap in ("", " "))
    for end in "12"
    for axis, words in _AXES
}
"""The headings of each role, the most telling first. Only `--columns` names a group."""

ENDS = ("x1", "y1", "x2", "y2")

KINDS = {
    "transitions": (("from", "via", "to"), ("cost", "arc_cost")),
    "arcs": (("from", "to"), ("colour", "cost", "reverse_cost")),
    "points": (("x", "y"), ("z", "wkt", "label", "group")),
    "segments": (ENDS, ("label",)),
}
"""The roles that make a table one of each kind, and the others that it may have. A wkt stands for x and y."""

_LENGTH = (
    r"(?:total|travel|driving|near)?(?:length|dist(?:ance)?|duration|(?:travel)?time|kilometers|miles|minutes)"
)
_GIS_NAMES = {
    "from": re.compile(r"(?:from|source|origin|start|input|in)(?:[fov]?id|name|node|index)"),
    "to": re.compile(r"(?:to|target|destination|dest|end|near)(?:[fov]?id|name|node|index)"),
    "x": re.compile(r"(?:point|coord|centroid)x|xcoord(?:inate)?"),
    "y": re.compile(r"(?:point|coord|centroid)y|ycoord(?:inate)?"),
    "cost": re.compile(rf"(?:total|agg)cost|{_LENGTH}(?:k?m|mi|h|min|s|sec)?"),
}
"""As QGIS, ArcGIS and routing tools write them, without spaces. They count where the `NAMES` leave a gap."""

_NOISE = re.compile(r"^[#%]|\(.*\)|\[.*\]|:$")
_QUALIFIED = re.compile(r"(from|via|to|x|y|z) (?:node|id|colou?r|carrier|coord|coordinate)")


def roles_of(headings: list[str], told: dict[str, str], *, wants_points: bool | None = None) -> dict[str, int]:
    """A list of places may have a start and an end too. Unless the caller knows, it is points if it has no cost."""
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
    if told.keys() & ENDS:  # whatever else the table could be
        return {role: place for role, place in column.items() if role in (*ENDS, "label", *told)}
    ends = {role: column.pop(role) for role in ENDS if role in column}
    ends = ends if len(ends) == len(ENDS) else {}
    geometry = None if "wkt" in told else column.pop("wkt", None)
    if "from" in column and "to" in column and not told.keys() & {"from", "via", "to", "cost", "colour"}:
        latitudes = sum(LATITUDE.search(heading_words(heading)) is not None for heading in headings)
        has_places = {"x", "y"} <= column.keys() or (latitudes == 1 and degree_headings(headings))
        is_network = bool(column.keys() & {"via", "cost", "colour"})
        is_list = not is_network if wants_points is None else wants_points
        is_drawn = wants_points and geometry is not None and not is_network
        if told.keys() & {"x", "y", "wkt"} or (has_places and is_list) or is_drawn:
            column = {role: place for role, place in column.items() if role not in ("from", "via", "to")}
    # OSMnx calls the ends of an edge u and v. Beside x and y, or from and to, they are something else.
    if kind_of(column) is None and {"u", "v"} <= place_of.keys() - {plain_heading(text) for text in told.values()}:
        column = {"from": place_of["u"], "to": place_of["v"]} | column
    degrees = degree_headings(["" if place in ends.values() else text for place, text in enumerate(headings)])
    if kind_of(column) is None and not told.keys() & {"x", "y"} and degrees:
        column = {role: place for role, place in column.items() if place not in degrees}
        column |= dict(zip("xy", degrees, strict=True))
    for pair in (("from", "to"), ("x", "y")):
        if kind_of(column) is None:
            column |= {role: found[0] for role in pair if (found := _gis_columns(headings, role, column))}
    if kind_of(column) is None and geometry is not None:
        column["wkt"] = geometry
    if kind_of(column) is None:
        column |= ends or end_columns(headings)
    if kind_of(column) != "points" and len(costs := _gis_columns(headings, "cost", column)) == 1:
        column["cost"] = costs[0]
    return column


def end_columns(headings: list[str]) -> dict[str, int]:
    """The `ENDS` under other names, such as start_x and end_x, or x0 and x1; or none."""
    place_of = {plain_heading(heading).replace(" ", ""): place for place, heading in enumerate(headings)}
    for pair in _END_WORDS:
        column = {
            f"{axis}{end}": place_of[name]
            for end, word in enumerate(pair, 1)
            for axis, names in _AXES
            for own in names
            for name in {word + own, own + word} & place_of.keys()
        }
        if len(column) == len(ENDS):
            return column
    return {}


def _gis_columns(headings: list[str], role: str, column: dict[str, int]) -> list[int]:
    free = (place for place in range(len(headings)) if role not in column and place not in column.values())
    return [place for place in free if _GIS_NAMES[role].fullmatch(plain_heading(headings[place]).replace(" ", ""))]


def names_a_length(heading: str) -> bool:
    """Or a time: something that is never negative."""
    return re.match(_LENGTH, plain_heading(heading).replace(" ", "")) is not None


def colour_attribute(names: Iterable[object]) -> str | None:
    """Of the names of a graph's edge attributes. There `color` is often only for a drawing, so it comes last."""
    own = {name.casefold(): name for name in names if isinstance(name, str)}
    return next((own[name] for name in sorted(NAMES["colour"], key="color".__eq__) if name in own), None)


def coordinate_columns(headings: list[str]) -> list[int]:
    """The places of x, y and any z; or of the longitude and the latitude; or none."""
    column = roles_of(headings, {}, wants_points=True)
    places = [column[role] for role in "xyz" if role in column] if {"x", "y"} <= column.keys() else []
    degrees = degree_headings([headings[place] for place in places])
    return [places[at] for at in degrees] if degrees else places


@functools.lru_cache(1024)  # each reader looks at the top rows under each separator
def plain_heading(heading: str) -> str:
    """'Cost (EUR)' is 'cost', and 'From_Node' is 'from'."""
    words = _NOISE.sub(" ", unicodedata.normalize("NFKC", heading[:200]).casefold())
    plain = " ".join(re.sub("[-_]", " ", words).split())
    return found[1] if (found := _QUALIFIED.fullmatch(plain)) else plain


def kind_of(roles: Collection[str]) -> str | None:
    found = {*roles, "x", "y"} if "wkt" in roles else set(roles)
    return next((kind for kind, (needed, _) in KINDS.items() if found.issuperset(needed)), None) if found else None
