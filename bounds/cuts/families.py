"""The families of cuts. A new one is a file with a `Family`, and one line here.

Add it at the end, as checkpoints name a family by its place.
"""

from bounds.cuts.detours import DETOURS
from bounds.cuts.family import Family
from bounds.cuts.local import LOCAL_CUTS
from bounds.cuts.odd_cycles import ODD_CYCLES
from bounds.cuts.subtours import SUBTOURS
from bounds.cuts.tour_triangles import TOUR_TRIANGLES

FAMILIES: list[Family] = [
    ODD_CYCLES,
    DETOURS,
    SUBTOURS,
    TOUR_TRIANGLES,
    LOCAL_CUTS,
]
