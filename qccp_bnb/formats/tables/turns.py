"""The table of `--turns`: rows of from, via, to and cost."""

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.figures import FORBIDDING, read_figures
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.names import cell_text
from qccp_bnb.formats.tables.rows import read_table

_ROLES = ("from", "via", "to")


def parse_turns(source: Source, options: ReadOptions) -> dict[str, tuple[str, str, str, float]]:
    """Each row under its place in the file. A cost of infinity forbids."""
    source.hold()
    header = named_header(source)
    if header is None or not header.column.keys() >= {*_ROLES, "cost"}:
        raise InputError(f"expected the header from,via,to,cost, and it starts with {quoted(source.first_line)}")
    column = {role: header.column[role] for role in (*_ROLES, "cost")}
    table = read_table(source, header._replace(column=column), ReadOptions(labels="exact"))
    source.notes.ignored([other.heading for other in table.others], "only from, via, to and cost were read")
    figures = read_figures(table, {"cost": FORBIDDING}, options.decimal, options.closed)
    costs = without_closed(figures["cost"], options.closed, source.notes, are_lengths=False).costs
    before, via, after = (
        [cell_text(table.columns[role].texts[code]) for code in table.columns[role].code.tolist()]
        for role in _ROLES
    )
    rows = zip(before, via, after, costs.tolist(), strict=True)
    return {f"line {line}": row for line, row in zip(table.line.tolist(), rows, strict=True)}
