"""Compile everything now, so that no later run has to."""

import argparse
import sys

from qccp_bnb.cli import options
from qccp_bnb.errors import InputError
from qccp_bnb.support.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_printing(parser)


def execute(arguments: argparse.Namespace) -> int:
    from bounds.compiling.cache import cache_folder, filling_cache_folder
    from bounds.deadline import Deadline
    from qccp_bnb.cli._precompiling import compile_everything

    clock, folder = Deadline(), cache_folder()
    if folder is None:
        raise InputError(
            "there is no folder to keep compiled code in; set NUMBA_CACHE_DIR to one that can be written"
        )
    if not arguments.quiet:
        print(f"Compiling for this processor, into {printable(str(folder))}", file=sys.stderr)
    with filling_cache_folder():
        compile_everything()
    if arguments.json:
        options.print_json({"cache": str(folder), "seconds": clock.elapsed})
    elif not arguments.quiet:
        print(f"Done in {clock.elapsed:.1f} s", file=sys.stderr)
    return options.ANSWERED
