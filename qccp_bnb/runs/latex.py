"""Tables in LaTeX, with booktabs: one file that compiles alone, and that a paper can also `\\input`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qccp_bnb.runs.tables import MARK, Table
from qccp_bnb.support.text import printable

MOST_FLOATING_ROWS = 40
"""More do not fit on a page, and make a longtable."""

MOST_SPANNED_COLUMNS = 8
"""More do not fit across a page, and go on in a further table."""

_OPENING = r"""% This file compiles as it is. In a paper, \input it after \usepackage{booktabs,longtable}.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\qccpend{}
\else
  \documentclass{article}
  \usepackage[margin=15mm]{geometry}
  \usepackage{booktabs,longtable}
  \def\qccpend{\end{document}}
  \begin{document}
\fi
"""

_SYMBOLS = {
    **{letter: "\\" + letter for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[*"},  # which \\ and \midrule would take for their own
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    **dict(zip("ßøØłŁæÆœŒı", map(r"\{}{{}}".format, "ss o O l L ae AE oe OE i".split()), strict=True)),  # noqa: SIM905
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def latex_text(tables: Iterable[Table], comments: Iterable[str] = ()) -> str:
    """In ASCII, so that any engine and input encoding takes it."""
    lines = [f"% {printable(comment).encode('ascii', 'backslashreplace').decode()}" for comment in comments]
    lines.append(_OPENING)
    for table in tables:
        for part in _narrow(table):
            lines += [*_table(part), ""]
    return "\n".join([*lines, r"\qccpend", ""])


def escaped(text: str) -> str:
    """As it reads, with the letters that LaTeX's own fonts lack spelt out."""
    letters = map(_letter, unicodedata.normalize("NFC", printable(text)))
    return re.sub(r"([-'])(?=\1)", r"\1{}", "".join(letters))  # no ligatures


def _letter(letter: str) -> str:
    if letter in _SYMBOLS or letter.isascii():
        return _SYMBOLS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return escaped(ascii(letter)[1:-1])


def _narrow(table: Table) -> Iterator[Table]:
    """The table in parts, which share its spans out evenly."""
    count, width, fixed = len(table.spans), table.span_width, table.unspanned
    parts = -(-count // (MOST_SPANNED_COLUMNS // width)) or 1
    for part in range(parts):
        start, end = (-(-count * each // parts) for each in (part, part + 1))
        header, footer, *rows = (
            row[:fixed] + row[fixed + start * width : fixed + end * width]
            for row in (table.header, table.footer or [], *table.rows)
        )
        yield replace(table, header=header, rows=rows, footer=footer, spans=table.spans[start:end])


def _table(table: Table) -> list[str]:
    columns = "l" * table.names + "r" * (len(table.header) - table.names)
    caption = rf"\caption{{{escaped(' '.join([f'{table.title}.', table.caption, table.footnote or '']).strip())}}}"
    head = [r"\toprule", *_spans(table), _row(table.header, len(table.header)), r"\midrule"]
    body = [_row(row, table.names) for row in table.rows]
    body += [r"\midrule", _row(table.footer, table.names)] if table.footer else []
    if len(table.rows) <= MOST_FLOATING_ROWS:
        opening = [r"\begin{table}[htbp]", r"\centering\small", caption, r"\smallskip"]
        return [
            *opening,
            rf"\begin{{tabular}}{{{columns}}}",
            *head,
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    opening = [r"\begingroup\small", rf"\begin{{longtable}}{{{columns}}}", caption + r"\\"]
    repeated = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
    return [*opening, *repeated, *body, r"\end{longtable}", r"\endgroup"]


def _spans(table: Table) -> list[str]:
    width = table.span_width
    headings = [rf"\multicolumn{{{width}}}{{c}}{{{escaped(span)}}}" for span in table.spans]
    starts = range(table.unspanned + 1, len(table.header) + 1, width)
    rules = "".join(rf"\cmidrule(lr){{{start}-{start + width - 1}}}" for start in starts)
    return [" & ".join([""] * table.unspanned + headings) + r" \\", rules] if headings else []


def _row(row: list[str], names: int) -> str:
    return " & ".join([*map(escaped, row[:names]), *map(_figure, row[names:])]) + r" \\"


def _figure(cell: str) -> str:
    """The mark hangs past the digits."""
    text = cell.removesuffix(MARK)
    shown = "--" if text == "-" else "$-$" + escaped(text[1:]) if text.startswith("-") else escaped(text)
    return shown + rf"\rlap{{{MARK}}}" * (text != cell)
