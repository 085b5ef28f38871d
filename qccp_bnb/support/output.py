"""Writing files whole or not at all."""

import glob
import gzip
import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from qccp_bnb.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

_KNOWN_SUFFIXES = frozenset(
    """.json .jsonl .yaml .yml .toml .xml .html .htm .md .tex .csv .tsv .xlsx .xlsm .xlsb .xls .ods .docx .parquet
    .tour .sol .tsp .atsp .vrp .aqtsp .lp .mps .graphml .gml .gexf .dot .npy .npz .mat .pkl .pickle .h5 .sqlite
    .geojson .gpx .kml .kmz .plan .waypoints .shp .gpkg .wkt .dxf .png .svg .pdf .jpg .jpeg .gif .eps .tif .tiff
    .zip .tar .bz2 .xz .zst .7z""".split()  # noqa: SIM905
)
"""Names that promise a format. Any other, such as .txt or .out, promises none."""


def format_suffix(path: FilePath) -> str:
    """In lower case, and under any .gz."""
    return Path(str(path).lower().removesuffix(".gz")).suffix


def check_suffix(path: FilePath, fitting: Collection[str], cure: str) -> None:
    """Refuse a name that promises another format than will be written."""
    if (suffix := format_suffix(path)) in _KNOWN_SUFFIXES and suffix not in fitting:
        raise InputError(
            f"{path}: cannot write: the name says {suffix}, and that is not what would be written; {cure}"
        )


def check_writable(path: FilePath, *inputs: FilePath) -> None:
    """Raise InputError now if `path` could not be written later, or would overwrite one of the `inputs`."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder; name a file")
    if any(target == Path(source).resolve() for source in inputs):
        raise InputError(f"{path}: writing here would overwrite another file of this command; choose another name")
    if _is_device(path):
        return
    with file_errors(path, "write"):
        trial = _temporary_beside(target)
        trial.touch(exist_ok=False)
        trial.unlink()


@contextmanager
def atomic_file(path: FilePath) -> Iterator[BinaryIO]:
    """A file that replaces `path` once the block has ended without an error."""
    with file_errors(path, "write"):
        if _is_device(path):
            with Path(path).open("wb") as file:
                yield file
            return
        target = Path(path).resolve()
        temporary = _temporary_beside(target)
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def packed_file(path: FilePath) -> Iterator[BinaryIO | gzip.GzipFile]:
    """An `atomic_file`, which is gzipped if its name ends in .gz."""
    is_packed = str(path).lower().endswith(".gz")
    with (
        atomic_file(path) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as out,
    ):
        yield out


def remove_leftovers(path: FilePath) -> None:
    """Remove what a process has left that was killed while it wrote `path` with `atomic_file`."""
    target = Path(path).resolve()
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            leftover.unlink()


def json_text(document: Any) -> str:
    """Strict JSON on one line, in ASCII, so that it is safe in any terminal and encoding."""
    return json.dumps(document, allow_nan=False) + "\n"


def write_json(path: FilePath, document: Any) -> None:
    with packed_file(path) as file:
        file.write(json_text(document).encode())


def _is_device(path: FilePath) -> bool:
    """Such as /dev/null or a pipe, which must be written to and never replaced."""
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


@contextmanager
def file_errors(path: FilePath, verb: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the path
    except OSError as error:
        raise InputError(f"{path}: cannot {verb}: {error.strerror or error}") from error
