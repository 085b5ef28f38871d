"""Lengths of time as spreadsheets, pandas and web services write them."""

import re

_NUMBER = r"[0-9]{1,12}(?:[.,][0-9]+)?"
_CLOCK = re.compile(
    r"(?:(?P<d>[0-9]{1,6}) days?,? )?(?P<h>[0-9]{1,9}):(?P<m>[0-5][0-9])(?::(?P<s>[0-5][0-9](?:[.,][0-9]+)?))?"
)
_ISO = re.compile(
    rf"P(?=.*[0-9])(?:(?P<d>{_NUMBER})D)?(?:T(?:(?P<h>{_NUMBER})H)?(?:(?P<m>{_NUMBER})M)?(?:(?P<s>{_NUMBER})S)?)?"
)
_DAYS = re.compile(r"(?P<d>[0-9]{1,6}) days?")
_SECONDS_IN = {"d": 86_400, "h": 3600, "m": 60, "s": 1}

SECONDS_NOTE = "the durations were read as seconds"


def seconds_of(text: str) -> float | None:
    """Of 1:12:00, 1:12, '0 days 01:12:00' or PT1H12M. None for any other text."""
    if not (found := _CLOCK.fullmatch(text) or _ISO.fullmatch(text) or _DAYS.fullmatch(text)):
        return None
    return sum(
        float(part.replace(",", ".")) * _SECONDS_IN[unit] for unit, part in found.groupdict().items() if part
    )


def clock_text(seconds: float) -> str:
    """To the millisecond, which is all that a spreadsheet keeps."""
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    text = f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return text.removesuffix(".000")
