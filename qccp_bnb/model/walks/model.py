"""The ways of a walk, as the search takes them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bounds.ways.problem import Ways
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.model.ways.model import WayModel
from qccp_bnb.model.ways.posing import with_helper


@dataclass(frozen=True, eq=False)
class WalkModel(WayModel):
    """An open walk has to start with a way that is made for it, or else pay for the arc of another."""

    streets: Streets = field(kw_only=True)

    @classmethod
    def of(cls, streets: Streets, ways: Ways) -> "WalkModel":
        has_u_turns = ways.stop_count <= 2 and not streets.is_open
        return cls(ways, None, True, has_u_turns, streets.is_open, streets.first, streets.last, streets=streets)

    @cached_property
    def closed(self) -> Ways:
        if not self.is_path:
            return self.ways
        ways = with_helper(self.ways, self.ways.stop, self.first, self.last)
        if ways.reverse is None:  # else every way is made for it
            ways.cost[-1] += np.append(self.streets.start_costs, 0.0)
        return ways
