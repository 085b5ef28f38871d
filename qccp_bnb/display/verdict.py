"""The short summary of a verification."""

from rich.text import Text

from qccp_bnb.display.console import console, print_input_notes, print_rows
from qccp_bnb.display.summary import MOST_CYCLES, print_cycles, print_path
from qccp_bnb.support.text import number, printable
from qccp_bnb.verification.report import Verification

_STYLES = {"confirmed": "green", "refuted": "red", "not_decided": "yellow"}


def print_verification(found: Verification) -> None:
    """Print the verdict, a line for each check, and the cover that refutes the claim, to standard output."""
    out = console()
    verdict = found.verdict.replace("_", " "), f"bold {_STYLES[found.verdict]}"
    scope, names = "", {check.name for check in found.checks}
    if found.confirmed and not found.proved and names & {"certificate", "value"}:
        scope = " (the bound is proved, and optimality is not)"
    elif found.confirmed and not found.proved and found.objective is not None:
        scope = " (cover and cost only)"
    out.print(Text.assemble(f"{printable(found.instance)}: ", verdict, scope), soft_wrap=True)
    for check in found.checks:
        outcome = f"{check.verdict.replace('_', ' '):<13}", _STYLES[check.verdict]
        out.print(Text.assemble((f"  {check.name:<13}", "dim"), outcome, printable(check.message)), soft_wrap=True)
    print_rows([("note", found.note)], 13)
    print_input_notes(found.input_notes, 13)
    if found.better_cycles:
        out.print(f"A cover that costs {number(found.better_objective, 15)}:", soft_wrap=True)
        print_cycles(found.better_cycles)
    if found.better_path:
        out.print(f"A path that costs {number(found.better_objective, 15)}:", soft_wrap=True)
        print_path(found.better_path)
    if found.better_colours:
        routes = [found.better_colours[:-1]] if found.better_path else found.better_colours[:MOST_CYCLES]
        print_rows([("colours", "; ".join(", ".join(map(str, route)) for route in routes))], 13)
