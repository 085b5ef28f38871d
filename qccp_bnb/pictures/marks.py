"""Dots, arrowheads and the ends of a path, on a drawing that spans 0 to 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from bounds.problem import FloatArray
from qccp_bnb.pictures.layout import LONGEST_LABEL
from qccp_bnb.pictures.style import as_text

MOST_LABELS = 100
STEPS = np.linspace(0, 1, 33)[:, None]
"""Along an arc, which may be curved."""


def mark_size(count: int) -> float:
    """Of dots, lines and arrowheads, which shrink in a crowd."""
    return min(1.0, 8 / float(np.sqrt(count)))


def draw_dots(axes: Axes, points: FloatArray, colours: str | list[str], size: float, zorder: int = 3) -> None:
    x, y = points.T
    axes.scatter(x, y, s=30 * size**2, c=colours, edgecolors="white", linewidths=0.7 * size, zorder=zorder)


def mark_ends(axes: Axes, start: FloatArray, end: FloatArray) -> None:
    for name, place, marker in (("start", start, "o"), ("end", end, "s")):
        axes.plot(*place, marker, markersize=12, markerfacecolor="none", color="#222222", label=name, gid=name)
    draw_legend(axes)


def draw_legend(axes: Axes, more: Sequence[tuple[object, Artist]] = ()) -> None:
    """Under the drawing: what has a label there, and more by the user's names, which stay plain text."""
    handles, names = axes.get_legend_handles_labels()
    entries = [*zip(names, handles, strict=True), *more]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0.0), "ncols": min(len(entries), 5)}
    legend = axes.legend(
        [each for _, each in entries], [""] * len(entries), frameon=False, markerscale=0.7, **place
    )
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(**as_text(name, LONGEST_LABEL))


def draw_arrowheads(axes: Axes, curves: FloatArray, colours: list[str], size: float) -> None:
    """In the middle of each curve, which has a point for each of the `STEPS`."""
    middle = len(STEPS) // 2
    length = np.linalg.norm(np.diff(curves, axis=1), axis=2).sum(axis=1, keepdims=True)
    forward = unit(curves[:, middle + 1] - curves[:, middle - 1]) * np.minimum(0.014 * size, length / 4)
    centre, side = curves[:, middle], 0.7 * turned(forward)
    heads = np.stack([centre + forward, centre - forward + side, centre - forward - side], axis=1)
    axes.add_collection(PolyCollection(list(heads), facecolors=colours, linewidths=0, zorder=2))


def unit(vectors: FloatArray) -> FloatArray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def turned(vectors: FloatArray) -> FloatArray:
    """By a right angle."""
    return vectors[..., ::-1] * [1.0, -1.0]
