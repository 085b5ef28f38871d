"""The finished steps of a study, one file each.

A step's key holds all that its outcome depends on, and its file is named after the key. So a step is found again
only by a study that would have run the very same step, and no study overwrites what another has stored.
"""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any, TypeAlias

import bounds
from qccp_bnb.support.output import write_json

FORMAT_VERSION = 1

Record: TypeAlias = dict[str, Any]


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.damaged: list[Path] = []
        """The files that were found, but did not hold what was written."""
        self.outdated = 0
        """How many of the steps that were looked for had been stored only by other code."""

    def load(self, key: Record) -> Record | None:
        path = self._path(key)
        try:
            document = json.loads(path.read_bytes())
            if document == _document(key, document["record"]):
                return document["record"]
        except FileNotFoundError:
            self.outdated += any(self._folder.glob(f"{_stem(key)}-*.json"))
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            pass
        self.damaged.append(path)
        return None

    def save(self, key: Record, record: Record) -> None:
        write_json(self._path(key), _document(key, record))

    def _path(self, key: Record) -> Path:
        return self._folder / f"{_stem(key)}-{digest([FORMAT_VERSION, _code_digest()])[:8]}.json"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _stem(key: Record) -> str:
    return f"{key['step']}-{digest(key)[:20]}"


def _document(key: Record, record: Record) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "code": _code_digest(),
        "key": key,
        "record": record,
        "checksum": digest(record),
    }


@functools.cache
def _code_digest() -> str:
    """Of the sources of the bounds, the search and the study, which whoever studies bounds is likely to edit."""
    package = Path(__file__).parents[1]
    sha = hashlib.sha256()
    ours = [package / name for name in ("search", "reductions", "studies/steps")]
    for folder in (Path(bounds.__file__).parent, *ours):
        for path in sorted(folder.rglob("[!.]*.py")):
            sha.update(path.read_bytes())
    return sha.hexdigest()
