"""The outcome of the linearization tests."""

from rich.text import Text

from bounds.linearization.constant_value import ConstantValue
from bounds.linearization.exact import Linearization
from bounds.linearization.product import SymmetricProduct
from bounds.linearization.report import Evidence, Report
from qccp_bnb.display.console import console
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import plain_number
from qccp_bnb.support.text import number, printable

MOST_ARCS_SHOWN = 20


def print_report(instance: Instance, report: Report) -> None:
    """Print the verdict, one line a condition, and the start of the vector, to standard output."""
    out, found = console(), report.linearization
    verdict = ("linearizable", "bold green") if found else ("not known to be linearizable", "bold yellow")
    out.print(Text.assemble(f"{printable(instance.name)}: ", verdict), soft_wrap=True)
    outcomes = {
        **{name: ("holds" + _detail(evidence), "green") for name, evidence in report.holds.items()},
        **dict.fromkeys(report.fails, ("fails", "dim")),
        **{name: (f"undecided: {reason}", "yellow") for name, reason in report.undecided.items()},
    }
    width = max(map(len, outcomes))
    for name, outcome in outcomes.items():
        out.print(Text.assemble(f"  {name:<{width}}  ", outcome), soft_wrap=True)
    if found:
        _print_vector(instance, found)


def _detail(evidence: Evidence) -> str:
    if isinstance(evidence, ConstantValue):
        if evidence.value is None:
            return ": there is no cover"
        return f": every cover costs {number(plain_number(evidence.value))}"
    if isinstance(evidence, SymmetricProduct) and evidence.optimum is not None:
        return f": the optimum is {number(plain_number(evidence.optimum))}"
    return ""


def _print_vector(instance: Instance, found: Linearization) -> None:
    out, problem = console(), instance.problem
    accuracy = f"to within {found.error:.2g}" if found.error else "exactly"
    out.print(f"  these arc costs price every cover {accuracy}", style="dim", soft_wrap=True)
    for arc in range(min(problem.arc_count, MOST_ARCS_SHOWN)):
        tail, head = (printable(instance.nodes[ends[arc]]) for ends in (problem.arc_tail, problem.arc_head))
        out.print(f"    {tail} -> {head}  {number(float(found.vector[arc]))}", soft_wrap=True)
    if problem.arc_count > MOST_ARCS_SHOWN:
        out.print(f"    ... and {problem.arc_count - MOST_ARCS_SHOWN} more; --json prints them all", soft_wrap=True)
