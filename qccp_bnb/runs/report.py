"""The report: one HTML page that needs no other file, no script and no network."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from qccp_bnb.runs.tables import ALARMS, MARK, Table
from qccp_bnb.support.text import printable

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 58rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; width: 100% }
th, td { padding: 0.1rem 0.6rem; text-align: right; white-space: nowrap; vertical-align: top }
tbody { border-top: 1px solid #ddd }
.name { text-align: left; white-space: normal; overflow-wrap: anywhere; min-width: 5rem; font-weight: normal }
thead .name { font-weight: bold }
th[colspan] { text-align: center; border-bottom: 1px solid #ccc }
tfoot { border-top: 1px solid #888 }
.marked { color: #9a4a00 }
.alarm { color: #b00020; font-weight: bold }
.notice { background: #fff4e0; border-left: 4px solid #e69f00; padding: 0.4rem 0.8rem }
figure { margin: 1.5rem 0; break-inside: avoid }
img { width: 100% }
figcaption, .small { color: #555; font-size: 0.9rem }
</style>"""


class Picture(NamedTuple):
    name: str
    part: str
    """The table that it follows. With no such part, it comes before all tables."""
    caption: str
    png: bytes
    pdf: bytes


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    summary: str
    details: list[str]
    notes: list[str]
    tables: dict[str, Table]
    """By the name of their part."""


def report_page(report: Report, pictures: Sequence[Picture]) -> str:
    parts = [
        _HEAD,
        _element("title", report.title),
        _element("h1", report.title),
        _element("p", report.summary),
        *(_element("p", detail, "small") for detail in report.details),
        *(_element("p", note, "notice") for note in report.notes),
        *(_figure(picture) for picture in pictures if picture.part not in report.tables),
    ]
    for part, table in report.tables.items():
        parts += [_element("h2", table.title), _element("p", table.caption), _table(table)]
        if table.footnote:
            parts.append(_element("p", table.footnote, "small"))
        parts += [_figure(picture) for picture in pictures if picture.part == part]
    return "\n".join([*parts, "</html>\n"])


def figure_names(page: str) -> set[str]:
    """Of the figures on a page that `report_page` made."""
    return set(re.findall(r"\(figures/([a-z0-9-]+)\.pdf, \.png\)</figcaption>", page))


def _table(table: Table) -> str:
    def cells(tag: str, row: list[str], start: int = 0) -> str:
        return "".join(_element(tag, row[at], _style(table, at, row[at])) for at in range(start, len(row)))

    lines = ["<thead>"]
    if table.spans:
        spans = (f'<th colspan="{table.span_width}">{escape(span)}</th>' for span in table.spans)
        lines.append(f"<tr>{'<td></td>' * table.unspanned}{''.join(spans)}</tr>")
    lines.append(f"<tr>{cells('th', table.header)}</tr></thead>")
    for instance, rows in table.groups.items():
        first = f'<th class="name" rowspan="{len(rows)}">{escape(instance)}</th>'
        each_row = (f"<tr>{'' if place else first}{cells('td', row, 1)}</tr>" for place, row in enumerate(rows))
        lines += ["<tbody>", *each_row, "</tbody>"]
    if table.footer:
        lines.append(f"<tfoot><tr>{cells('td', table.footer)}</tr></tfoot>")
    return "\n".join(['<div class="scroll"><table>', *lines, "</table></div>"])


def _style(table: Table, column: int, cell: str) -> str:
    if column < table.names:
        return "name"
    return "marked" if cell.endswith(MARK) else "alarm" if cell in ALARMS else ""


def _figure(picture: Picture) -> str:
    source = "data:image/png;base64," + base64.b64encode(picture.png).decode()
    caption = _element("figcaption", f"{picture.caption} (figures/{picture.name}.pdf, .png)")
    return f'<figure><img alt="{escape(picture.caption)}" src="{source}">{caption}</figure>'


def _element(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(printable(text))}</{tag}>"
