"""Users' text and numbers, made fit to print."""


def printable(text: object) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def number(value: float | None, digits: int = 12) -> str:
    """A cost or a bound; a dash where it is not known."""
    if value is None:
        return "-"
    return str(int(value)) if abs(value) < 1e21 and value == int(value) else f"{value:.{digits}g}"


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return f"{share:.2%}" if share == 0 or share >= 1e-4 else "<0.01%"
