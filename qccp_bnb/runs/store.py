"""The finished steps of a study or a batch, one file each.

A step's key holds all that its outcome depends on, and its file is named after the key. So a step is found again
only by a command that would have run the very same step, and none overwrites what another has stored.
"""

import hashlib
import json
from pathlib import Path
from typing import Any, TypeAlias

from qccp_bnb.support.output import write_json

FORMAT_VERSION = 1

Record: TypeAlias = dict[str, Any]


class Store:
    def __init__(self, folder: Path, code: str | None = None) -> None:
        """With `code`, a digest of source files, it holds only the steps that this very code has run."""
        self._folder, self._code = folder, code
        self.damaged: list[Path] = []
        """The files that were found, but did not hold what was written."""
        self.outdated = 0
        """How many of the steps that were looked for had been stored only by other code."""

    def load(self, key: Record) -> Record | None:
        path = self._path(key)
        try:
            document = json.loads(path.read_bytes())
            if document == self._document(key, document["record"]):
                return document["record"]
        except FileNotFoundError:
            self.outdated += any(self._folder.glob(f"{_stem(key)}-*.json"))
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            pass
        self.damaged.append(path)
        return None

    def save(self, key: Record, record: Record) -> None:
        write_json(self._path(key), self._document(key, record))

    def complaints(self) -> list[str]:
        return [f"state/{path.name} was damaged, and was not used" for path in self.damaged]

    def _path(self, key: Record) -> Path:
        return self._folder / f"{_stem(key)}-{digest([FORMAT_VERSION, self._code])[:8]}.json"

    def _document(self, key: Record, record: Record) -> Record:
        contents = {"key": key, "record": record, "checksum": digest(record)}
        return {"format_version": FORMAT_VERSION, "code": self._code, **contents}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _stem(key: Record) -> str:
    return f"{key['step']}-{digest(key)[:20]}"
