"""Numbers in text files. Python's `float` takes too much: 1_0, nan, and digits of any script."""

import re

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.limits import checked_number

NUMERAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
INTEGER_LABEL = re.compile(r"0|-?[1-9][0-9]{0,17}")


def parse_numeral(text: str) -> float:
    """The finite number that `text` spells, within the limits on costs."""
    if not NUMERAL.fullmatch(text):
        cure = "use a decimal point, and spaces between numbers" if "," in text else "write it like 25 or 2.5e+01"
        raise InputError(f"{quoted(text)} is not a finite number; {cure}")
    value = checked_number(float(text))
    if abs(value) >= 2**53 and (digits := text.lstrip("+-0")).isdigit():
        checked_number(int(digits))
    return value


def number_text(value: float) -> str:
    """The shortest text that `parse_numeral` turns back into the same float."""
    value = checked_number(value)
    return str(int(value)) if value.is_integer() and abs(value) <= 2**53 else repr(value)
