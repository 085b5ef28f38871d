"""A cover as text: one cycle a line, one node a line, or Concorde's count of the nodes and then a tour."""

from collections import Counter
from collections.abc import Sequence

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.lists import Cycles, number_of, renumbered, without_return
from qccp_bnb.formats.covers.words import Row, read_rows
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.source import Source
from qccp_bnb.model.instance import Instance, Label

_LAYOUTS = "write one cycle a line, such as 'a b c', or one node a line"


def parse_lines(source: Source, instance: Instance) -> Cycles:
    """Text that is no claim about this instance is an InputError. A false claim is returned."""
    nodes, notes = instance.labels, source.notes
    rows = read_rows(source, nodes)
    if not rows:
        raise InputError(f"the file has no cycles; {_LAYOUTS}")
    has_count = _starts_with_count(rows, nodes)
    if has_count or _starts_with_heading(rows, nodes):
        first, *rows = rows
        taken_for = "the number of nodes" if has_count else "a heading"
        notes.passed_over([(first.line, quoted(first.words[0]))], taken_for)
    labels = renumbered([row.words for row in rows], nodes, notes, first_place=0 if has_count else None)
    rows = [Row(row.line, words) for row, words in zip(rows, labels, strict=True)]
    _check_is_claim(rows, nodes)

    if has_count and _is_wrapped(rows):
        if len(rows) > 1:
            notes.add(f"lines {rows[0].line} to {rows[-1].line} were read as one tour, as Concorde writes it")
        return [_joined(rows)]
    if _is_column(rows):
        return _column_cycles(rows, instance, notes)
    return [without_return(row.words) for row in rows]


def _starts_with_count(rows: list[Row], nodes: Sequence[Label]) -> bool:
    """The number of nodes may also be a node: a loop, or the first of a column."""
    first, *rest = rows
    if not rest or len(first.words) > 1 or number_of(first.words[0]) != len(nodes):
        return False
    if _is_whole([label for row in rows for label in without_return(row.words)], nodes):
        return False
    if _is_column(rows) and _is_whole(_joined(rows), nodes):
        return False
    count = len(_joined(rest)) if _is_wrapped(rest) else sum(len(without_return(row.words)) for row in rest)
    if count == len(nodes):
        return True
    if first.words[0] in nodes and (0 in nodes or 0 not in _joined(rest)):
        return False
    raise InputError(f"line {first.line} announces {len(nodes)} nodes, and {count} follow; is the file cut short?")


def _starts_with_heading(rows: list[Row], nodes: Sequence[Label]) -> bool:
    """A word over a column of all the nodes, or the 0 that pandas writes there."""
    first, *rest = rows
    if not _is_column(rows) or not _is_whole(_joined(rest), nodes) or _is_whole(_joined(rows), nodes):
        return False
    (word,) = first.words
    if word == 0 and word in nodes:
        raise InputError(f"line {first.line}: 0 could be a node, or the header that pandas writes; remove the line")
    return word not in nodes and (word == 0 or not any(map(str.isdigit, str(word))))


def _column_cycles(rows: list[Row], instance: Instance, notes: Notes) -> Cycles:
    """Of the ways to read one node a line, the one that is a cover; failing that, one tour."""
    blocks: Cycles = []
    for before, row in zip([None, *rows], rows, strict=False):
        if before is None or row.line > before.line + 1:
            blocks.append([])
        blocks[-1] += row.words
    readings = {"one tour": [_joined(rows)], "a loop each": [row.words for row in rows]}
    if 1 < len(blocks) < len(rows):
        readings["cycles with gaps between them"] = [without_return(block) for block in blocks]
    covers = [name for name, cycles in readings.items() if _is_cover(cycles, instance)]
    lines = f"lines {rows[0].line} to {rows[-1].line}"
    if len(covers) > 1:
        raise InputError(
            f"{lines} have one node each, and could be {' or '.join(covers)}; add --tour for one tour, "
            "or write one cycle a line, with a loop as 'a -> a'"
        )
    chosen = covers[0] if covers else "one tour"
    notes.add(f"{lines} have one node each, and were read as {chosen}")
    return readings[chosen]


def _check_is_claim(rows: list[Row], nodes: Sequence[Label]) -> None:
    """A word that names no node makes a claim false only where it stands in for one, among words that do."""
    known, is_column = set(nodes), _is_column(rows)
    visits = Counter(label for row in rows for label in row.words)
    strange = sum(count for label, count in visits.items() if label not in known)
    are_numbers = all(number_of(node) is not None for node in nodes)
    could_stand_in = 2 * strange < visits.total() and not known <= visits.keys()
    for line, words in [*rows[1:], rows[0]] if is_column else rows:  # a heading is the last to blame
        unknown = [word for word in words if word not in known]
        is_mostly_unknown = not is_column and 2 * len(unknown) > len(words)
        for word in unknown:
            if not could_stand_in or is_mostly_unknown or (are_numbers and number_of(word) is None):
                raise InputError(
                    f"line {line}: {quoted(word)} is no node, and this is neither JSON nor a cycle; "
                    f"{_LAYOUTS}, in labels such as {quoted(nodes[0])}, and start other lines with '# '"
                )
    if visits.total() == 1 < len(nodes):
        raise InputError(f"line {rows[0].line}: {quoted(rows[0].words[0])} alone is no cover; {_LAYOUTS}")
    lines_with = Counter(label for row in rows for label in set(row.words))
    if not is_column and 2 * sum(count > 1 for count in lines_with.values()) > len(lines_with):
        raise InputError(f"most nodes are in several lines, as in a list of arcs or of tours; {_LAYOUTS}")


def _is_whole(labels: list[Label], nodes: Sequence[Label]) -> bool:
    """Each node once, even if the numbering is off."""
    return len(labels) == len(nodes) and set(renumbered([labels], nodes, Notes())[0]) == set(nodes)


def _is_cover(cycles: Cycles, instance: Instance) -> bool:
    try:
        instance.cover(cycles)
    except InputError:
        return False
    return True


def _is_column(rows: list[Row]) -> bool:
    return len(rows) > 1 and all(len(row.words) == 1 for row in rows)


def _is_wrapped(rows: list[Row]) -> bool:
    """Full lines, and perhaps a shorter one to end with."""
    *full, last = (len(row.words) for row in rows)
    return all(last <= width == full[0] for width in full)


def _joined(rows: list[Row]) -> list[Label]:
    return without_return([label for row in rows for label in row.words])
