"""The nodes' labels, each on the side of its node where there is most room."""

from collections.abc import Sequence

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes

from bounds.problem import FloatArray
from qccp_bnb.model.instance import Label
from qccp_bnb.pictures.style import as_text

LONGEST_LABEL = 24
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_POINT = 1 / 330
"""A typographic point, roughly, where the drawing spans 0 to 1."""
_LETTER_WIDTH = 0.62
"""As a share of the font's size."""
_ENOUGH_ROOM = 4 * _POINT


def draw_labels(axes: Axes, labels: Sequence[Label], points: FloatArray, drawn: FloatArray, size: float) -> None:
    """`drawn` are points on whatever else is in the picture."""
    font_size, halo = 3 + 5.5 * size, [patheffects.withStroke(linewidth=2, foreground="white")]
    offsets = 4.5 * size * _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
    centres, halves = points, np.full(points.shape, 2 * _POINT)  # the boxes of the dots, and of each label so far
    for label, point in zip(labels, points, strict=True):
        text = as_text(label, LONGEST_LABEL)
        half = np.array([_LETTER_WIDTH * len(text["text"]), 0.9]) * font_size * _POINT / 2
        choices = point + offsets * _POINT + _SIDES * half
        # Lying on a line is bad, and on a dot or another label is worse.
        room = _room(choices, half, drawn) + 3 * np.minimum(_room(choices, half + halves, centres), _POINT)
        side = room.argmax()
        axes.annotate(
            **text,
            xy=point,
            xytext=offsets[side],
            textcoords="offset points",
            ha=("center", "left", "right")[_SIDES[side, 0]],
            va=("center", "bottom", "top")[_SIDES[side, 1]],
            fontsize=font_size,
            path_effects=halo,
            zorder=4,
        )
        centres, halves = np.vstack([centres, choices[side]]), np.vstack([halves, half])


def _room(choices: FloatArray, half: FloatArray, obstacles: FloatArray) -> FloatArray:
    """From the edge of a box at each choice to the nearest obstacle; negative if one is inside."""
    return (np.abs(choices[:, None] - obstacles) - half).max(axis=2).min(axis=1).clip(max=_ENOUGH_ROOM)
