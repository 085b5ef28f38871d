"""What a writer of routes is given."""

from typing import NamedTuple

from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Visit


class Route(NamedTuple):
    instance: Instance
    parts: list[list[Visit]]
    """The cycles, each of which ends with its start again; or the one path."""
    is_closed: bool

    def stops(self, part: list[Visit]) -> list[Visit]:
        """Each once. A cycle's start has the leg and the turn of the return to it."""
        return [part[-1], *part[1:-1]] if self.is_closed else part
