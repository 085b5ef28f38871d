"""GTSPLIB's GTSP_SET_SECTION: each group's number, its nodes, and -1."""

from collections.abc import Sequence

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.tsplib.parts import GROUPED, Parts
from qccp_bnb.model.instance import Label


def read_groups(parts: Parts, nodes: Sequence[Label]) -> tuple[int, ...]:
    """The group of each node; or nothing, if this is no file of groups."""
    if "GTSP_SET_SECTION" not in parts.sections:
        if parts.word("TYPE") in GROUPED or "GTSP_SETS" in parts.keys:
            raise InputError("this file of groups has no GTSP_SET_SECTION; is it cut short?")
        return ()
    group_of: dict[Label, int | None] = dict.fromkeys(nodes)
    sizes: dict[int, int] = {}
    group = None
    for line, word in ((line, word) for line, text in parts.sections["GTSP_SET_SECTION"] for word in text.split()):
        if word == "-1" and group is not None:
            if not sizes[group]:
                raise InputError(f"line {line}: group {group} is empty; give it a node, or remove it")
            group = None
        elif not (word.isascii() and word.isdecimal() and len(word) <= 18):
            raise InputError(f"line {line}: expected a group's number, its nodes and -1, not {quoted(word)}")
        elif group is None:
            if (group := int(word)) in sizes:
                raise InputError(f"line {line}: this is the second group {group}; give each its own number")
            sizes[group] = 0
        elif (node := int(word)) not in group_of:
            raise InputError(f"line {line}: group {group} has the node {node}, and the file has no such node")
        elif (other := group_of[node]) is not None:
            where = f"twice in group {group}" if other == group else f"in the groups {other} and {group}"
            raise InputError(f"line {line}: node {node} is {where}; keep it in one, or is a -1 missing?")
        else:
            group_of[node], sizes[group] = group, sizes[group] + 1
    if group is not None:
        raise InputError(f"group {group} does not end with -1; is the file cut short?")
    if (stated := parts.number("GTSP_SETS", len(sizes) or 1)) != (len(sizes) or 1):
        raise InputError(f"GTSP_SETS is {stated:g}, and the file has {len(sizes)} groups; is it cut short?")
    for lone in (label for label, its in group_of.items() if its is None):
        raise InputError(f"node {lone} is in no group; add it to one, or give it a group of its own")
    return tuple(its for its in group_of.values() if its is not None)
