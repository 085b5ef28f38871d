"""What `info` prints."""

from typing import Any

from qccp_bnb.display.console import console, print_input_notes, print_rows
from qccp_bnb.formats.options import options_text
from qccp_bnb.model.options import FIXINGS
from qccp_bnb.support.text import number, printable


def print_description(facts: dict[str, Any]) -> None:
    out = console()
    packing = ", gzipped" if facts["gzipped"] else ""
    out.print(printable(f"{facts['instance']}: {facts['format']}, {facts['encoding']}{packing}"), soft_wrap=True)
    more = ["..."] if facts["nodes"] > len(facts["first_labels"]) else []
    labels = ", ".join([*map(str, facts["first_labels"]), *more])
    rows = {
        **facts["details"],
        "options": options_text(facts["options"]),
        "nodes": f"{facts['nodes']:,}{', with coordinates' if facts['coordinates'] else ''}: {labels}",
        "ways": f"{facts['ways']:,} through {facts['stops']:,} stops" if "ways" in facts else "",
        "arcs": f"{facts['arcs']:,}" + (f" (loops: {facts['loops']:,})" if facts["loops"] else ""),
        "transitions": _transitions(facts),
        "costs": _costs(facts),
    }
    if stranded := facts["stranded_nodes"]:
        rows["no cover"] = f"no allowed transition passes through {', '.join(map(repr, stranded))}"
    print_rows(rows.items())
    print_input_notes(facts["input_notes"])


def _transitions(facts: dict[str, Any]) -> str:
    if facts["transitions"] is None:
        which = "that the fixings leave" if facts["options"].keys() & FIXINGS else "within the limit on the turn"
        return f"those {which}, which are not counted"
    allowed = f"{facts['transitions']:,} allowed (U-turns: {facts['u_turns']:,})"
    return f"{allowed}, {facts['forbidden_transitions']:,} forbidden"


def _costs(facts: dict[str, Any]) -> str:
    if facts["integer_costs"] is None:
        is_priced = facts["options"].keys() & {"cost", "length_cost", "turn_cost"}
        return "" if is_priced else "none yet; add --cost, or --length-cost and --turn-cost"
    parts = ["integer" if facts["integer_costs"] else "fractional"]
    for things in ("arc", "transition"):
        if span := facts[f"{things}_costs"]:
            parts.append(f"{things}s {' to '.join(dict.fromkeys(map(number, span)))}")
    return "; ".join(parts)
