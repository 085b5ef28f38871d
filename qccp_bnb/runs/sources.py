"""The `instances` argument of `study` and `batch`."""

import os
from collections.abc import Iterable
from typing import Any, TypeAlias

from qccp_bnb.errors import InputError
from qccp_bnb.model.instance import Instance

Source: TypeAlias = Instance | str | os.PathLike[str]


def listed_sources(instances: Any) -> list[Source]:
    several = isinstance(instances, Iterable) and not isinstance(instances, str)
    sources = list(instances) if several else [instances]
    if not sources:
        raise InputError("instances: expected at least one")
    for source in sources:
        if not isinstance(source, Instance | str | os.PathLike):
            raise InputError(f"instances: expected instances or file names, not {type(source).__name__}")
    return sources
