"""The version and the machine, so that a paper can cite its table."""

import functools
import platform
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from qccp_bnb.runs.identity import code_digest
from qccp_bnb.support.installation import version
from qccp_bnb.support.keyword_checks import thread_count


@functools.cache
def provenance() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"(?m)^model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    return {
        "version": version(),
        "code": code_digest()[:8],
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": thread_count(None),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
    }


def citation(made_by: dict[str, Any]) -> str:
    cores = f"{made_by['cores']} core{'s' * (made_by['cores'] > 1)}"
    program = "qccp_bnb {version} (code {code}) with Python {python}".format(**made_by)
    return f"{program}, on {made_by['processor']} ({cores}, {made_by['memory_gb']} GB, {made_by['system']})"
