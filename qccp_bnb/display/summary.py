"""The short summary of a result."""

from collections.abc import Sequence

from rich.text import Text

from qccp_bnb.display.console import console, print_input_notes, print_rows
from qccp_bnb.display.plan import print_plan
from qccp_bnb.formats.options import options_text
from qccp_bnb.model.instance import Label
from qccp_bnb.model.result import Result
from qccp_bnb.support.text import number, percent, printable

MOST_CYCLES = 20
MOST_LABELS = 100

_STATUS_STYLES = {"optimal": "bold green", "infeasible": "bold red"}


def print_summary(result: Result) -> None:
    """Print the status, the figures and the cycles to standard output."""
    out = console()
    headline = Text(f"{printable(result.instance)}: " if result.instance else "")
    headline.append(result.status, _STATUS_STYLES.get(result.status, "bold yellow"))
    if result.stop_reason != "proved":
        headline.append(f" (stopped: {result.stop_reason.replace('_', ' ')})")
    out.print(headline, soft_wrap=True)

    rows: dict[str, str | None] = {}
    if result.status != "infeasible":
        rows = {
            "objective": number(result.objective, 15),
            "lower bound": number(result.lower_bound, 15),
            "gap": percent(result.gap),
            "root bound": number(result.root_bound),
        }
    if result.length is not None:
        is_in_metres = result.options.get("coordinates") == "lat-lon" and result.options.get("cost") != "tsplib"
        rows["length"] = number(result.length, 9) + " m" * is_in_metres
    if result.turning_degrees is not None and result.sharpest_turn_degrees is not None:
        has_corners = result.sharpest_turn_degrees or "turn_radius" not in result.options
        sharpest = f", and {result.sharpest_turn_degrees:.1f}° at the sharpest" if has_corners else ""
        rows["turning"] = f"{result.turning_degrees:.1f}° in all{sharpest}"
    rows["walk"] = " -> ".join(_shown(result.walk or ()))
    rows["by"] = ", ".join(_shown([colour for colour in result.walk_colours or () if colour is not None]))
    rows["stops"] = " -> ".join(_shown([name for name in result.stop_names or () if name is not None]))
    rows["found by"] = result.found_by
    nodes = f"{result.search_nodes:,} node{'' if result.search_nodes == 1 else 's'}"
    rows["search"] = f"{nodes} in {result.seconds:.3f} s" + (f" ({result.method})" if result.method else "")
    print_rows([*rows.items(), ("options", options_text(result.options)), ("note", result.note)])
    print_input_notes(result.input_notes)
    if result.cycles:
        print_cycles(result.cycles)
    if result.path:
        print_path(result.path)
    if result.ways:
        out.print("  ways", style="dim")
        entries = [
            f"{way:g}°" if "headings" in result.options and isinstance(way, float) else way for way in result.ways
        ]
        out.print("    " + ", ".join(_shown(entries)), soft_wrap=True)
    if result.cycle_costs:
        print_plan(result)


def print_path(path: Sequence[Label]) -> None:
    out = console()
    out.print("  path", style="dim")
    out.print("    " + " -> ".join([*_shown(path[:-1]), printable(path[-1])]), soft_wrap=True)


def print_cycles(cycles: Sequence[Sequence[Label]]) -> None:
    """Print cycles in the user's labels, cutting very long lists short."""
    out = console()
    out.print(f"  {len(cycles)} cycle{'' if len(cycles) == 1 else 's'}", style="dim")
    for cycle in cycles[:MOST_CYCLES]:
        out.print("    " + " -> ".join([*_shown(cycle), printable(cycle[0])]), soft_wrap=True)
    if len(cycles) > MOST_CYCLES:
        out.print(f"    ... and {len(cycles) - MOST_CYCLES} more; --json prints them all", soft_wrap=True)


def _shown(labels: Sequence[Label]) -> list[str]:
    more = [f"... ({len(labels) - MOST_LABELS} more)"] if len(labels) > MOST_LABELS else []
    return [*map(printable, labels[:MOST_LABELS]), *more]
