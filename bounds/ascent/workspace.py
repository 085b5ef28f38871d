"""The memory that the compiled ascent works in. One thread uses one workspace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bounds.ascent.layout import SIDES, SIZE_CLASSES, Layout
from bounds.ascent.packing import Origins
from bounds.ascent.repricing import Repricing
from bounds.ascent.sweeps import Smoothing
from bounds.compiling.vectors import LANES
from bounds.links import Links

_ALIGNMENT = 64  # bytes: a vector that straddles two cache lines loads at half the speed


class Workspace(NamedTuple):
    layout: Layout
    origins: Origins
    smoothing: Smoothing
    repricing: Repricing


def new_workspace(links: Links, slot_count: int, cell_count: int) -> Workspace:
    """Room for blocks with up to these many vectors of slots and of cells."""
    nodes, ends = len(links.node_start) - 1, 2 * len(links.arc)
    slots, sides = slot_count * LANES, SIDES * nodes
    layout_sizes = [nodes, ends, ends, ends, sides, sides, sides, sides, nodes, SIZE_CLASSES + 1, nodes + LANES]
    return Workspace(
        Layout._make([*(aligned(size, np.int32) for size in layout_sizes), links.undirected]),
        Origins(*(aligned(size, np.int32) for size in (ends, ends, slots, slots, nodes))),
        Smoothing(*(aligned(size, np.float32) for size in [cell_count * LANES] + [slots] * 5)),
        Repricing(aligned(slots, np.int32), aligned(slots, np.int32)),
    )


def aligned(size: int, dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line. Pages that are never touched take no memory."""
    array = np.zeros(size + _ALIGNMENT, dtype)
    skip = -array.ctypes.data % _ALIGNMENT // array.itemsize
    return array[skip : skip + size]
