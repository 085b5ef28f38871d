"""The memory that the compiled ascent works in. One thread uses one workspace."""

from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from bounds.ascent.layout import SIDES, SIZE_CLASSES, Layout
from bounds.ascent.packing import Origins
from bounds.ascent.repricing import Repricing
from bounds.ascent.sweeps import Smoothing
from bounds.compiling import LANES
from bounds.links import Links, find_hubs

_ALIGNMENT = 64  # bytes: a vector that straddles two cache lines loads at half the speed


class Workspace(NamedTuple):
    layout: Layout
    origins: Origins
    smoothing: Smoothing
    repricing: Repricing


def new_workspace(links: Links, slot_count: int, cell_count: int) -> Workspace:
    """Room for blocks with up to these many vectors of slots and of cells."""
    nodes, ends = len(links.node_start) - 1, 2 * len(links.arc)
    slots, cells, sides = slot_count * LANES, cell_count * LANES, SIDES * nodes
    lanes = nodes + 2 * LANES
    layout_sizes = [nodes, *[ends] * 3, *[sides] * 4, lanes, SIZE_CLASSES + 1, lanes, nodes, nodes]
    origin_sizes = [ends, ends, slots, slots, nodes]
    repricing_sizes = [slots + cells, slots, slots]
    smoothing_sizes = [cells, cells, slots + cells, slots + cells, *[slots] * 4, lanes]
    by_field = iter(_all_aligned([*layout_sizes, *origin_sizes, *repricing_sizes, *smoothing_sizes]))
    layout = Layout._make([*islice(by_field, len(layout_sizes)), links.undirected])
    layout.is_hub[:] = find_hubs(links)
    origins = Origins._make(islice(by_field, len(origin_sizes)))
    repricing = Repricing._make(islice(by_field, len(repricing_sizes)))
    return Workspace(layout, origins, Smoothing._make(each.view(np.float32) for each in by_field), repricing)


def _all_aligned(sizes: list[int]) -> list[NDArray[np.int32]]:
    """Parts of one array, as a heuristic makes a workspace for each small search."""
    starts = [0, *accumulate(-(-size // LANES) * LANES for size in sizes)]
    whole = aligned(starts[-1], np.int32)
    return [whole[start : start + size] for start, size in zip(starts, sizes, strict=False)]


def aligned(size: int, dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line. Pages that are never touched take no memory."""
    array = np.zeros(size + _ALIGNMENT, dtype)
    skip = -array.ctypes.data % _ALIGNMENT // array.itemsize
    return array[skip : skip + size]
