"""A ground station's mission as points, or as lines where it has blocks. See docs/missions.md."""

from collections.abc import Collection

from qccp_bnb.errors import InputError
from qccp_bnb.formats.missions import plan, wpl
from qccp_bnb.formats.missions.stops import divided
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.mission import Mission
from qccp_bnb.model.options import TURNS, WALKS, flag


def recognises(source: Source, options: ReadOptions) -> bool:
    return plan.recognises(source) or wpl.recognises(source)


def load(source: Source) -> Mission:
    file_format = plan if plan.recognises(source) else wpl
    source.format = file_format.NAME
    mission: Mission = file_format.load(source)
    return mission


def check_options(given: Collection[str]) -> None:
    """Segments, walks and their turns would make another problem of its places, which has lost the items."""
    for name in ("segments", *WALKS, *TURNS):
        if name in given:
            raise InputError(f"{flag(name)} has no meaning for a mission, whose items are reordered; leave it out")


def parse(source: Source, options: ReadOptions) -> PointSet:
    check_options(options.given())
    return PointSet.of_flight(source.name, divided(load(source), source.notes))
