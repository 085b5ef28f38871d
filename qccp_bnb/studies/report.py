"""The report: one HTML page that needs no other file, no script and no network."""

import base64
from dataclasses import asdict
from html import escape

from qccp_bnb.studies.figures import Picture
from qccp_bnb.studies.results import Study
from qccp_bnb.studies.summaries import INTERRUPTED, MARK, Table, footnote, tables

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>A study of bounds</title>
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
.marked { color: #9a4a00 }
.notice { background: #fff4e0; border-left: 4px solid #e69f00; padding: 0.4rem 0.8rem }
figure { margin: 1.5rem 0; break-inside: avoid }
img { width: 100% }
figcaption, .small { color: #555; font-size: 0.9rem }
</style>
<h1>A study of bounds</h1>"""


def report_page(study: Study, pictures: list[Picture]) -> str:
    count = len(study.instances)
    settings = ", ".join(
        f"{name.replace('_', ' ')} {'none' if value is None else str(value).lower()}"
        for name, value in asdict(study.options).items()
    )
    parts = [
        _HEAD,
        _element("p", f"{', '.join(study.bounds)} on {count} instance{'' if count == 1 else 's'}, on one thread."),
        _element("p", f"Settings: {settings}. The rows are in runs.csv, nodes.csv and history.csv.", "small"),
        *(_element("p", note, "notice") for note in [INTERRUPTED] * study.interrupted + study.notes),
    ]
    for part, table in tables(study).items():
        parts += [_element("h2", table.title), _element("p", table.caption), _table(table)]
        if note := footnote(table):
            parts.append(_element("p", note, "small"))
        parts += [_figure(picture) for picture in pictures if picture.part == part]
    return "\n".join([*parts, "</html>\n"])


def _table(table: Table) -> str:
    names = [_element("th", name, "name") for name in ("instance", table.header[0])]
    lines = [f"<thead><tr>{''.join(names + [_element('th', name) for name in table.header[1:]])}</tr></thead>"]
    for instance, rows in table.groups.items():
        lines.append("<tbody>")
        for place, (bound, *cells) in enumerate(rows):
            start = "" if place else f'<th class="name" rowspan="{len(rows)}">{escape(instance)}</th>'
            figures = (_element("td", cell, "marked" if cell.endswith(MARK) else "") for cell in cells)
            lines.append(f"<tr>{start}{_element('td', bound, 'name')}{''.join(figures)}</tr>")
        lines.append("</tbody>")
    return "\n".join(['<div class="scroll"><table>', *lines, "</table></div>"])


def _figure(picture: Picture) -> str:
    source = "data:image/png;base64," + base64.b64encode(picture.png).decode()
    caption = _element("figcaption", f"{picture.caption} (figures/{picture.name}.pdf, .png)")
    return f'<figure><img alt="{escape(picture.caption)}" src="{source}">{caption}</figure>'


def _element(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"
