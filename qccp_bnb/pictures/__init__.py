"""Pictures of a cover, and of how a run went."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from matplotlib.figure import Figure

from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.results import given_cycles
from qccp_bnb.instances.restrictions import as_solved, restricted, restricted_as_recorded
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import ProblemKeywords
from qccp_bnb.model.result import Result
from qccp_bnb.pictures.cover import draw_cover
from qccp_bnb.pictures.progress import draw_progress
from qccp_bnb.pictures.style import picture_style
from qccp_bnb.support.keyword_checks import check_choice
from qccp_bnb.support.output import FilePath, atomic_file

__all__ = ["plot"]

_INCHES = {"cover": (6.4, 6.0), "progress": (6.4, 4.0), "both": (11.0, 5.0)}
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""With no date, the same picture is the same file."""


def plot(
    instance: Instance,
    result: Result | Sequence[Sequence[Label]] | Sequence[Label] | None = None,
    output: FilePath | None = None,
    *,
    show: str = "cover",
    **options: Unpack[ProblemKeywords],
) -> Figure:
    """Draw a result, or a list of cycles, and save it if `output` names a .png, .svg or .pdf file.

    `show` is "cover", on the instance's coordinates or else on a layout, with one colour a cycle or a carrier;
    "progress", the bound and the best cover over time; or "both". Without a cover, the graph is drawn alone.
    `options` are those of `solve`: `path=True` draws a list of nodes as a path.
    """
    instance = restricted(as_solved(instance, result) if getattr(result, "ways", None) else instance, **options)
    if isinstance(result, Result) and result.path is not None:
        instance = restricted_as_recorded(instance, result.options | {"path": True})
    check_choice("show", show, tuple(_INCHES))
    kind = None if output is None else picture_kind(output)
    notes = Notes()
    cycles = given_cycles(result, instance, notes, "result")
    warn_of(notes, "result")
    run = result if isinstance(result, Result) else None
    if show != "cover" and not (run and run.history):
        raise InputError(f"--show {show} needs a result with a history, as `solve --output` saves it")

    with picture_style():
        figure = Figure(_INCHES[show], layout="constrained")
        panels = figure.subplots(1, 2 if show == "both" else 1, squeeze=False)[0]
        if show != "progress":
            draw_cover(panels[0], instance, None if cycles is None else instance.cover(cycles), run)
        if show != "cover" and run:
            draw_progress(panels[-1], instance.name, run)
        if output is not None and kind is not None:
            picture = io.BytesIO()
            figure.savefig(picture, format=kind, dpi=150, metadata=_METADATA[kind], bbox_inches="tight")
            with atomic_file(output) as file:
                file.write(picture.getvalue())
    return figure


def picture_kind(output: FilePath) -> str:
    kind = Path(str(output)).suffix.lower()[1:]
    if kind not in _METADATA:
        raise InputError(f"{output}: the name of a picture ends in .png, .svg or .pdf")
    return kind
