"""The instances of a batch: their files, the names of their rows, and which published value is whose."""

import hashlib
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.tables.names import loose
from qccp_bnb.formats.tables.reference import Published
from qccp_bnb.model.instance import Instance, fingerprint
from qccp_bnb.runs.folder import OWN_FILES, SHARED_FILES
from qccp_bnb.runs.sources import Source
from qccp_bnb.runs.store import digest
from qccp_bnb.support.output import FilePath, file_errors, format_suffix
from qccp_bnb.support.text import distinct, printable

_OTHER_SUFFIXES = re.compile(r"\.(md|html?|tex|bib|pdf|png|svg|jpe?g|py|sh|log|cert|ck|proof|tour|sol|lp|mps)")
_OTHER_NAMES = re.compile(r"(?i)readme|licen[cs]e|copying|thumbs|desktop")
"""Of files that lie beside instances, and are none."""
_LONGEST_STEM = 200
"""Bytes. A file's name has room for 255."""


class Member(NamedTuple):
    source: Instance | Path
    name: str
    """Of its row."""
    stem: str
    """Of its files."""
    content: str | None
    """A digest. None if it cannot be read."""


def members(sources: Sequence[Source], out: FilePath, others: Iterable[FilePath], notes: Notes) -> list[Member]:
    """Each file once. A folder stands for its files, but for the `others` of this command and its own output."""
    skipped = {os.path.realpath(path) for path in (out, *others)}
    if (Path(out) / "batch.json").exists():
        skipped |= {os.path.realpath(Path(out) / name) for name in (*SHARED_FILES, *OWN_FILES["batch"])}
    found: dict[object, Instance | Path] = {}
    for source in sources:
        if isinstance(source, Instance):
            found[id(source)] = source
        else:
            is_folder = os.path.isdir(source)  # noqa: PTH112
            for path in _files_in(Path(source), skipped, notes) if is_folder else [Path(source)]:
                found.setdefault((os.path.realpath(path.parent), path.name), path)
    if not any(isinstance(each, Instance) or os.path.lexists(each) for each in found.values()):
        raise InputError(f"{sources[0]}: {'no such file or folder' if found else 'the folder holds no instance'}")
    given = [printable(_name(each)) for each in found.values()]
    names = distinct(given, reserved=given)
    for source, own, name in zip(found.values(), given, names, strict=True):
        if name != own and isinstance(source, Path):
            notes.add(f"{source} has the row {quoted(name)}, as another instance has its name")
    return list(map(Member, found.values(), names, _stems(names), map(content_digest, found.values())))


def content_digest(source: Instance | FilePath) -> str | None:
    if isinstance(source, Instance):
        return digest([fingerprint(source), repr(source.labels), repr(source.options)])
    try:
        if Path(source).is_file():
            with Path(source).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        pass
    return None


def published_values(
    members: Sequence[Member], rows: Sequence[Published], notes: Notes
) -> tuple[dict[str, Published], list[str]]:
    """The value of each member that has one, and the names that are no member's.

    A name may have the file's suffix and folders. It may differ in case, unless that leaves a doubt.
    """
    exact, alike = defaultdict(list), defaultdict(list)
    for member in members:
        for name in _spellings(member):
            exact[name].append(member.name)
        for name in set(map(loose, _spellings(member))):
            alike[name].append(member.name)
    values, unmatched = dict[str, Published](), dict[str, None]()
    for row in filter(lambda row: row.instance, rows):
        written = printable(row.instance.replace("\\", "/"))
        owners = exact.get(printable(row.instance)) or exact.get(written) or alike.get(loose(written))
        if not owners:
            unmatched[row.instance] = None
        elif len(owners) > 1:
            rivals = listed(list(map(quoted, owners)))
            notes.add(f"the reference's {quoted(row.instance)} could be {rivals}; add its suffix or its folder")
        elif row.value is not None:
            first = values.setdefault(owners[0], row)
            if (first.value, first.is_optimal) != (row.value, row.is_optimal):
                raise InputError(f"lines {first.line} and {row.line} differ on {quoted(owners[0])}; keep one")
    if without := [member.name for member in members if member.name not in values]:
        notes.add(f"the reference has no value for {listed(without)}")
    return values, list(unmatched)


def _files_in(folder: Path, skipped: set[str], notes: Notes) -> Iterator[Path]:
    """In the order in which people count: 9 before 10."""
    with file_errors(folder, "read"):
        paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    paths.sort(key=lambda path: (re.sub(r"[0-9]+", lambda run: run[0].zfill(20), path.name.casefold()), path.name))
    passed_over = []
    for path in paths:
        if os.path.realpath(path) in skipped:
            continue
        if path.is_dir() or _OTHER_SUFFIXES.fullmatch(format_suffix(path)) or _OTHER_NAMES.fullmatch(path.stem):
            passed_over.append(path.name + "/" * path.is_dir())
        else:
            yield path
    notes.ignored([f"{folder / name}" for name in passed_over], "name a file or an inner folder to have it solved")


def _name(source: Instance | Path) -> str:
    if isinstance(source, Instance):
        return source.name or "instance"
    return Path(re.sub(r"(?i)(?<=.)\.gz$", "", source.name)).stem


def _spellings(member: Member) -> set[str]:
    source = member.source
    names = {member.name, printable(_name(source))}
    if isinstance(source, Path):
        folders = source.absolute().parts[1:-1]
        starts = ["/".join([*folders[at:], ""]) for at in range(len(folders) + 1)] + [f"{source.parent}/"]
        ends = (_name(source), source.name, source.name.removesuffix(".gz"))
        names |= {printable(start + end) for start in starts for end in ends}
    return names


def _stems(names: Sequence[str]) -> list[str]:
    """Safe as file names, and distinct also where letter case does not count."""
    safe = [
        re.sub(r'[\\/:*?"<>|]|^\.', "_", name).encode()[:_LONGEST_STEM].decode(errors="ignore") for name in names
    ]
    folded = [name.lower() for name in safe]
    return [name + own[len(low) :] for name, low, own in zip(safe, folded, distinct(folded, folded), strict=True)]
