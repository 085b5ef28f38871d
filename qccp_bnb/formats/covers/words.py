"""The nodes that a line of text names: `a b c`, `a, b, c`, `[a, b, c]` or `a -> b -> c -> a`."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.numerals import NUMERAL
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.names import SHEET_ERROR
from qccp_bnb.model.instance import Label

_SEPARATORS = [re.compile(pattern) for pattern in (r"-{1,2}>|=>|→", ";", ",", "\t", r"\s")]
_ANY_SEPARATOR = re.compile("|".join(separator.pattern for separator in _SEPARATORS))
_QUOTED = re.compile(r"""(?<![^\s,;>→])(?:"(?:[^"\\]|\\.)*+"|'[^']*+')""")
_COMMENT = re.compile(rf"(?:^|\s)(?!{SHEET_ERROR})[#%]")
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_SPREADSHEET_HINT = re.compile(r"sep=.\s*")


class Row(NamedTuple):
    line: int
    words: list[Label]
    """The labels that they name. A word that names no node stays as it is."""


def read_rows(source: Source, nodes: Sequence[Label]) -> list[Row]:
    """The lines that hold more than a comment."""
    names, rows = Names(nodes), []
    for number, line in source.lines(comments=True):
        if number == 1 and _SPREADSHEET_HINT.fullmatch(line):
            continue
        with located(f"line {number}"):
            if words := names.cycle(line.strip()):
                rows.append(Row(number, words))
    return rows


class Names:
    """Labels may hold spaces, commas or '#', so a line is split in every way, and the labels decide."""

    def __init__(self, nodes: Sequence[Label]) -> None:
        self._by_text: dict[str, list[Label]] = {}
        for label in nodes:
            self._by_text.setdefault(str(label), []).append(label)

    def cycle(self, line: str) -> list[Label]:
        bare = line[: found.start()].strip() if (found := _COMMENT.search(_masked(line))) else line
        unbracketed = bare.rstrip(",")[1:-1] if bare[:1] + bare.rstrip(",")[-1:] in ("[]", "()") else bare
        for text in dict.fromkeys((line, bare, unbracketed)):
            splits = {(text.strip(),), *(_split(text, separator) for separator in (*_SEPARATORS, _ANY_SEPARATOR))}
            readings = [words for words in splits if words and all(map(self._matches, words))]
            if len(readings) > 1:
                shortest, longest = min(readings, key=len), max(readings, key=len)
                raise InputError(
                    f"this could be {quoted(list(shortest))} or {quoted(list(longest))}; put each label in quotes"
                )
            if readings:
                return [self.label(word) for word in readings[0]]
        # Some word names no node. Split so that few do, for the message to be about the right one.
        splits = {_split(unbracketed, separator) for separator in (*_SEPARATORS, _ANY_SEPARATOR)}
        words = min(sorted(splits), key=lambda words: sum(len(word) for word in words if not self._matches(word)))
        return [self.label(word) for word in words]

    def _matches(self, word: str) -> list[Label]:
        """The nodes that a word could name."""
        if word in self._by_text:
            return self._by_text[word]
        text = str(_literal(word))
        labels = self._by_text.get(text) or self._by_text.get(text.strip(), [])
        return [label for label in labels if label == _literal(word)] or labels

    def label(self, word: str) -> Label:
        labels = self._matches(word)
        if len(labels) > 1:
            raise InputError(
                f"{quoted(word)} could be node {quoted(labels[0])} or {quoted(labels[1])}; "
                'give the cycles as JSON, {"cycles": [[...]]}'
            )
        return labels[0] if labels else _literal(word)


def _masked(text: str) -> str:
    """The text with what is in quotes blanked out, so that no separator is found there."""
    return _QUOTED.sub(lambda found: "_" * len(found[0]), text)


def _split(text: str, separator: re.Pattern[str]) -> tuple[str, ...]:
    cuts = [0, *(end for found in separator.finditer(_masked(text)) for end in found.span()), len(text)]
    words = (text[start:end].strip() for start, end in zip(cuts[::2], cuts[1::2], strict=True))
    return tuple(word for word in words if word)


def _literal(word: str) -> Label:
    if _INTEGER.fullmatch(word):
        return int(word)
    if NUMERAL.fullmatch(word) and abs(value := float(word)) < 2**53 and value.is_integer():
        return int(value)  # MATLAB and numpy.savetxt write 3 as 3.0000000e+00
    if not _QUOTED.fullmatch(word):
        return word
    try:
        return str(json.loads(word))
    except ValueError:
        return word[1:-1]
