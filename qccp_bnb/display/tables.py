"""The tables of a study or a batch, in the terminal."""

from collections.abc import Iterator

from rich.cells import cell_len
from rich.text import Text

from qccp_bnb.display.console import console
from qccp_bnb.runs.tables import ALARMS, MARK, Table


def print_table(table: Table) -> None:
    out = console()
    out.print(table.title, style="bold")
    out.print(table.caption, style="dim")
    out.print(Text("\n").join(_lines(table)), soft_wrap=True)
    if table.footnote:
        out.print(table.footnote, style="dim")
    out.print()


def _lines(table: Table) -> Iterator[Text]:
    """An instance with several rows has a line above them, so that long names leave the columns their room."""
    start = table.names - 1
    every = [row[start:] for row in (table.header, *table.rows, table.footer) if row]
    widths = [max(cell_len(cell.removesuffix(MARK)) for cell in column) for column in zip(*every, strict=True)]

    def line(row: list[str], style: str = "") -> Text:
        name = Text(row[start])
        name.align("left", max(widths[0], cell_len(row[start])))
        return Text.assemble("  ", name, " ", *map(_cell, row[start + 1 :], widths[1:]), style=style)

    yield line(table.header, "dim")
    for instance, rows in table.groups.items():
        if start:
            yield Text(instance, "cyan")
        yield from map(line, rows)
    if table.footer:
        yield line(table.footer, "dim")


def _cell(text: str, width: int) -> Text:
    """The mark hangs past the digits."""
    if text.endswith(MARK):
        return Text(text.rjust(width + 2), "yellow")
    return Text(text.rjust(width + 1) + " ", "bold red" if text in ALARMS else "")
