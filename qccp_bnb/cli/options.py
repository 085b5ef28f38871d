"""The options and exit statuses that commands share."""

import argparse
import math
from collections.abc import Callable

ANSWERED = 0
NOT_CONFIRMED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def add_instance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the instance: JSON or a matrix file, plain or gzipped")


def add_printing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document and nothing else")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_time_limit(parser: argparse.ArgumentParser, help: str = "stop after this many seconds") -> None:
    parser.add_argument("--time-limit", type=non_negative, metavar="S", help=help)


def non_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"expected a number that is 0 or more, not {text!r}")
    return value


def whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"expected a whole number that is {least} or more, not {text!r}")
        return int(text)

    return parse
