"""Running the command line from tests."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from qccp_bnb.cli.main import main

PROJECT = Path(__file__).resolve().parent.parent


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_command(capsys, *arguments):
    """Run `qccp ARGUMENTS` in this process."""
    status = main([str(argument) for argument in arguments])
    return Run(status, *capsys.readouterr())


def start_python(*arguments, **options):
    """Start `python ARGUMENTS` with the project on its path, for what needs a process of its own."""
    defaults = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "stdin": subprocess.DEVNULL,
        "text": True,
    }
    environment = {**os.environ, "PYTHONPATH": str(PROJECT), **options.pop("env", {})}
    return subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **{**defaults, **options})
