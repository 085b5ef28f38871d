"""A TSPLIB tour, as LKH writes it: `KEY: value` lines, and a TOUR_SECTION of node numbers that ends with -1."""

import re

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.covers.lists import Cycles, number_of, renumbered, with_ways, without_return
from qccp_bnb.formats.covers.words import Names
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tsplib.parts import KEYWORD
from qccp_bnb.formats.tsplib.writing import BY_PLACE, WAYS_COMMENT
from qccp_bnb.model.instance import Instance, Label

_MARK = re.compile(r"(?im)^[^\S\n]*TOUR_SECTION\b")
_REMARKS = ("NAME", "TYPE", "COMMENT")


def is_tour_file(source: Source) -> bool:
    return _MARK.search(source.head) is not None


def parse_tour(source: Source, instance: Instance) -> Cycles:
    """Several tours are the cycles of one cover."""
    nodes, ways = instance.labels, list[str]()
    visited = instance.stop_count if instance.members else len(nodes)
    is_by_place = f"\nCOMMENT: {BY_PLACE}" in source.head
    by_place: dict[Label, Label] | None = dict(enumerate(nodes, 1)) if is_by_place else None
    names, skipped, has_section = Names(nodes if by_place is None else []), [], False
    tours: Cycles = [[]]
    for number, line in source.lines():
        text = line.strip()
        found = KEYWORD.match(text)
        key, value = (found[1].upper(), found[2]) if found else ("", "")
        with located(f"line {number}"):
            if key == "TOUR_SECTION":
                has_section = True
                _add_nodes(tours, value, names)
            elif key == "DIMENSION":
                if number_of(value) not in (len(nodes), visited):
                    raise InputError(
                        f"DIMENSION is {quoted(value)}, and the instance has {len(nodes)} nodes; "
                        "is the tour for another instance?"
                    )
            elif text.startswith(WAYS_COMMENT):
                ways += text.removeprefix(WAYS_COMMENT).split()
            elif key in _REMARKS or key == "EOF":
                continue
            elif has_section and not (found and ":" in text):
                _add_nodes(tours, text, names)
            else:
                skipped.append((number, quoted(text)))
    source.notes.passed_over(skipped, "a title or an unknown key")

    cycles = [without_return(tour) for tour in tours if tour]
    count = sum(map(len, cycles))
    if not cycles or (tours[-1] and count < visited):
        raise InputError(f"the TOUR_SECTION ends after {count} of {visited} nodes; is the file cut short?")
    if len(cycles) > 1 and all(len(cycle) == visited for cycle in cycles):
        raise InputError(f"the TOUR_SECTION has {len(cycles)} whole tours; keep one")
    if by_place is not None:
        return with_ways([[by_place.get(place, place) for place in cycle] for cycle in cycles], ways, instance)
    return with_ways(renumbered(cycles, nodes, source.notes, first_place=1), ways, instance)


def _add_nodes(tours: Cycles, text: str, names: Names) -> None:
    for word in text.split():
        if word == "-1":
            tours.append([])
        elif re.fullmatch("[0-9]{1,18}", word):
            tours[-1].append(names.label(word))
        else:
            raise InputError(f"expected a node's number, or -1 after the last, not {quoted(word)}")
