"""A ground station's mission as points, or as lines where it has blocks. See docs/missions.md."""

from qccp_bnb.errors import InputError
from qccp_bnb.formats.missions import plan, wpl
from qccp_bnb.formats.missions.stops import divided
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.mission import Mission


def recognises(source: Source, options: ReadOptions) -> bool:
    return plan.recognises(source) or wpl.recognises(source)


def load(source: Source) -> Mission:
    file_format = plan if plan.recognises(source) else wpl
    source.format = file_format.NAME
    mission: Mission = file_format.load(source)
    return mission


def parse(source: Source, options: ReadOptions) -> PointSet:
    if options.segments:
        raise InputError("--segments has no meaning for a mission, whose items say what stays whole; leave it out")
    return PointSet.of_flight(source.name, divided(load(source), source.notes))
