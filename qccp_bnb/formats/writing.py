"""Writing an instance in any format that can hold it: one in which every cover has the cost that it had."""

import gzip
import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats import aqtsp, instance_json, limits, matrix_writing, tsplib
from qccp_bnb.formats.options import FORMAT_NAMES
from qccp_bnb.formats.source import located, quoted
from qccp_bnb.formats.tables.writing import point_text, transition_text
from qccp_bnb.formats.turn_costs import matching_cost
from qccp_bnb.instance import Instance
from qccp_bnb.output import atomic_file


class _Writer(NamedTuple):
    text: Callable[[Instance], Iterator[str]]
    suffixes: tuple[str, ...]
    keeps: tuple[str, ...]
    """Besides the cost of each cover."""


_WRITERS = {
    "json": _Writer(instance_json.text, (".json",), ("labels", "coordinates", "costs")),
    "csv": _Writer(transition_text, (".csv",), ("labels", "costs")),
    "csv-points": _Writer(point_text, (), ("labels", "coordinates")),
    "tsplib": _Writer(tsplib.text, (".tsp",), ("coordinates",)),
    "aqtsp": _Writer(aqtsp.text, (".aqtsp",), ("costs",)),
    "matrix": _Writer(matrix_writing.text, (".txt",), ("costs",)),
}


def write(instance: Instance, path: str | os.PathLike[str], to: str | None = None) -> None:
    """Save an instance, whole or not at all, gzipped if `path` ends in .gz.

    `to` is json, csv, csv-points, tsplib, aqtsp or matrix. By default the suffix tells, and else it is JSON.
    Raises InputError if the format cannot hold the instance.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: expected an Instance, not {type(instance).__name__}")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    to = to or format_of_suffix(path) or "json"
    if to not in FORMAT_NAMES:
        raise InputError(f"to: expected one of {', '.join(FORMAT_NAMES)}, not {quoted(to)}")
    most, size = limits.MOST_STREAMED_BYTES if to == "matrix" else limits.MOST_HELD_BYTES, 0
    with atomic_file(path) as file, located(f"{path}: cannot write"):
        if instance.problem.is_tour:
            raise InputError("no format says that a tour is sought; save the plain instance, and solve with --tour")
        if holds_points(to) and matching_cost(instance) is None:
            raise InputError("this format holds points alone, and no --cost gives this instance's costs; use JSON")
        is_packed = str(path).lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as out:
            for piece in _WRITERS[to].text(instance):
                data = piece.encode(errors="backslashreplace")  # spells a lone surrogate as JSON does
                size += len(data)
                if size > most:
                    raise InputError(
                        f"the file would be larger than the limit of {most / 1e6:,g} MB for reading it"
                    )
                out.write(data)


def format_of_suffix(path: str | os.PathLike[str]) -> str | None:
    suffix = Path(str(path).lower().removesuffix(".gz")).suffix
    return next((name for name, writer in _WRITERS.items() if suffix in writer.suffixes), None)


def holds_points(to: str) -> bool:
    return "costs" not in _WRITERS[to].keeps


def left_out(instance: Instance, to: str) -> list[str]:
    """What the instance has, and a file of this format has not."""
    keeps, lost = _WRITERS[to].keeps, []
    is_numbered = instance.nodes == tuple(range(1, len(instance.nodes) + 1))
    if "labels" not in keeps and not is_numbered and not (to == "tsplib" and tsplib.keeps_labels(instance)):
        lost.append("the labels: nodes are numbered from 1, in their order")
    if "coordinates" not in keeps and instance.coordinates is not None:
        lost.append("the coordinates")
    if to == "aqtsp" and np.any(instance.problem.arc_cost):
        lost.append("arc costs of their own: each is added to the transitions that start with its arc")
    return lost
