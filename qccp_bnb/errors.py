"""The error that users see."""


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cure."""
