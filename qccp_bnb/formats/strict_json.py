"""JSON as all our readers take it: no repeated key, bounded depth, and a version."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError, shortened
from qccp_bnb.formats import limits
from qccp_bnb.formats.numerals import NUMERAL
from qccp_bnb.formats.source import Source

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))


def load(source: Source, most_lists: int = limits.MOST_JSON_LISTS) -> Any:
    text = "".join(_within_limits(source.pieces(), most_lists))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20].partition("\n")[0]
        found = f"at {near!r}" if text[error.pos :].strip() else "at the end of the file; is it cut short?"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg.removesuffix(' at')} {found}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("an integer has thousands of digits; scale it down") from None


def load_object(source: Source, newest_version: int) -> dict[str, Any]:
    """The JSON object in a file, whose `format_version`, if it has one, is no newer than `newest_version`."""
    document = load(source)
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object, {{...}}, not {shown(document)}")
    version = document.get("format_version", 1)
    if not is_whole(version) or version < 1:
        raise InputError(f'"format_version": expected a whole number from 1, not {shown(version)}')
    if version > newest_version:
        raise InputError(
            f"the file has format_version {shown(version)}, and this release reads up to {newest_version}; "
            "upgrade qccp_bnb"
        )
    return document


def shown(value: Any) -> str:
    """A JSON value for a message, as the user wrote it, cut short."""
    return shortened(json.dumps(value[:30] if isinstance(value, list) else value, ensure_ascii=False))


def is_label(value: Any) -> bool:
    """Exact types: Python takes true and 1.0 for 1, and a file must not."""
    return type(value) is str or type(value) is int


def is_whole(value: Any) -> bool:
    """Some programs write every number with a decimal point."""
    return type(value) is int or (type(value) is float and value.is_integer())


def number(value: Any) -> float:
    if type(value) is not int and type(value) is not float:
        cure = "; write it without quotes" if isinstance(value, str) and NUMERAL.fullmatch(value) else ""
        raise InputError(f"expected a number, not {shown(value)}{cure}")
    return limits.checked_number(value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {shown(key)} is given twice; keep one")
        members[key] = value
    return members


def _within_limits(pieces: Iterable[str], most_lists: int) -> Iterator[str]:
    """The same pieces. The brackets outside strings are counted, before the parser makes an object of each."""
    lists, commas, depth, begun = 0, 0, 0, b""
    for piece in pieces:
        unescaped = (begun + piece.encode(errors="replace")).replace(b"\\\\", b"").replace(b'\\"', b"")
        marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
        is_quote = marks == ord('"')
        begun = b'"' * (int(is_quote.sum()) % 2) + b"\\" * unescaped.endswith(b"\\")  # a string, and an escape
        outside = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
        brackets = outside[outside != ord(",")]
        commas += len(outside) - len(brackets)
        opens = (brackets == ord("[")) | (brackets == ord("{"))
        depths = depth + np.cumsum(2 * opens - 1)
        if depths.max(initial=0) > limits.MOST_NESTING:
            raise InputError(f"brackets are nested deeper than the limit of {limits.MOST_NESTING}, or do not match")
        lists, depth = lists + int(opens.sum()), depths[-1] if len(depths) else depth
        limits.check_count(lists, "JSON lists", most_lists)
        limits.check_count(commas, "JSON values", 4 * most_lists)  # a transition has four
        yield piece
