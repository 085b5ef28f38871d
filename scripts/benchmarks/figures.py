"""Measure anew every table of docs/performance.md, each by the command that stands above it."""

import argparse
import re
import shlex
import subprocess
import sys

from qccp_bnb.support.output import atomic_file
from scripts.benchmarks.checkouts import PROJECT

PAGE = PROJECT / "docs" / "performance.md"

_BLOCK = re.compile(r"(?m)^`scripts/benchmark ([^`]+)`:\n\n(.*?)(?=^<!-- end -->)", re.DOTALL)


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark figures", description=__doc__)
    parser.add_argument("starts", nargs="*", default=[""], help="only the commands that begin so")
    starts = tuple(parser.parse_args(argv).starts)
    for command in [block[1] for block in _BLOCK.finditer(PAGE.read_text()) if block[1].startswith(starts)]:
        print(command, file=sys.stderr)
        run = [sys.executable, "-m", "scripts.benchmarks", *shlex.split(command)]
        tables = subprocess.run(run, stdout=subprocess.PIPE, text=True, check=True).stdout
        page = PAGE.read_text()
        start, end = next(block for block in _BLOCK.finditer(page) if block[1] == command).span(2)
        with atomic_file(PAGE) as file:
            file.write(f"{page[:start]}{tables.strip()}\n\n{page[end:]}".encode())
