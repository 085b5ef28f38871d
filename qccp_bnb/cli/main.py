"""Finding the command, and turning what happens into an exit status.

A command is a module of this package with `configure(parser)` and `execute(arguments) -> exit status`. The
first line of its docstring is its help. It imports what is slow to load inside `execute`.
"""

import argparse
import io
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from bounds.backends.errors import SolverError
from bounds.memory import ModelTooLargeError, memory_errors
from qccp_bnb import cli
from qccp_bnb.cli.options import BAD_INPUT, INTERRUPTED
from qccp_bnb.cli.streams import guarded_streams
from qccp_bnb.errors import InputError
from qccp_bnb.support.installation import version
from qccp_bnb.support.interrupts import termination_as_interrupt
from qccp_bnb.support.text import printable

SOLVER_FAILED = 70  # EX_SOFTWARE
CLOSED_PIPE = 141  # as if ended by SIGPIPE

OUT_OF_MEMORY = "out of memory; free some, raise the limit, or make the problem smaller, as with --join nearest:8"


class _Parser(argparse.ArgumentParser):
    @property
    def has_commands(self) -> bool:
        return self._subparsers is not None

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    with guarded_streams() as out:
        status = _execute(argv)
        out.flush()
        if isinstance(out.error, BrokenPipeError):
            return status or CLOSED_PIPE
        if out.error:
            print(f"error: standard output: cannot write: {out.error.strerror or out.error}", file=sys.stderr)
            return BAD_INPUT
    return status


def _execute(argv: Sequence[str] | None) -> int:
    try:
        with termination_as_interrupt(), memory_errors():
            arguments = _arguments(sys.argv[1:] if argv is None else argv)
            return int(arguments.execute(arguments))
    except (InputError, ModelTooLargeError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        return BAD_INPUT
    except SolverError as error:
        print(f"error: {error}", file=sys.stderr)
        return SOLVER_FAILED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # of an output file that is a pipe
        return CLOSED_PIPE


def run() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label may be outside the terminal's encoding
    sys.exit(main())


def _arguments(words: Sequence[str]) -> argparse.Namespace:
    """Files may also follow a flag, which argparse allows only for a parser that has no commands of its own."""
    arguments, others = _parser().parse_known_args(words)
    if others:
        command: _Parser = arguments.command_parser
        if command.has_commands or words[0].startswith("-"):
            command.error(f"unrecognized arguments: {' '.join(others)}")
        arguments = command.parse_intermixed_args(words[1:])
    return arguments


def _parser() -> argparse.ArgumentParser:
    description = "An exact solver for the quadratic cycle cover problem."
    parser = _Parser(prog="qccp", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"qccp_bnb {version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(cli.__path__):
        module = None if found.name.startswith("_") else import_module(f"{cli.__name__}.{found.name}")
        if module and hasattr(module, "execute"):
            summary = (module.__doc__ or found.name).splitlines()[0]
            command = commands.add_parser(found.name, help=summary, description=summary, allow_abbrev=False)
            module.configure(command)
            command.set_defaults(execute=module.execute, command_parser=command)
    return parser
