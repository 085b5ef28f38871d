"""The error for bad input, and the parts of its messages."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cure."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def quoted(value: object) -> str:
    """A piece of the user's input for a message, cut short."""
    return shortened(repr(value))


def shortened(text: str, most: int = 70) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
