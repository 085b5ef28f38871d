"""How pictures look, whatever the user's own matplotlib settings are."""

import colorsys
import functools
from contextlib import AbstractContextManager
from typing import Any

from matplotlib import font_manager, style
from matplotlib.colors import to_hex

from qccp_bnb.errors import shortened
from qccp_bnb.support.text import printable

BLUE, VERMILION = "#0072B2", "#D55E00"
FIRST_COLOURS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_GOLDEN_RATIO = 0.6180339887498949
FONT = "DejaVu Sans"  # it comes with matplotlib


def picture_style() -> AbstractContextManager[Any]:
    return style.context(
        ["default", {"font.family": FONT, "font.size": 9, "pdf.fonttype": 42, "svg.hashsalt": "qccp"}]
    )


def cycle_colour(place: int) -> str:
    """After the first few, each hue falls in the widest gap that the earlier ones have left."""
    if place < len(FIRST_COLOURS):
        return FIRST_COLOURS[place]
    saturation, value = 0.85 - 0.25 * (place % 2), 0.55 + 0.15 * (place % 3)
    return to_hex(colorsys.hsv_to_rgb(place * _GOLDEN_RATIO % 1, saturation, value))


def as_text(label: object, most: int) -> dict[str, Any]:
    """The arguments that make matplotlib show a user's label as it is."""
    return {"text": shortened(drawable(label), most), "parse_math": False, "usetex": False}


def drawable(label: object) -> str:
    """With what the font lacks spelt out."""
    return "".join(letter if ord(letter) in _letters() else ascii(letter)[1:-1] for letter in printable(label))


@functools.cache
def _letters() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(FONT)).get_charmap())
