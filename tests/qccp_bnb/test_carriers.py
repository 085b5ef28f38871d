"""A plan on a network of carriers names them, and keeps them on its way to every command that takes it."""

import csv
import json
import random
from dataclasses import replace
from itertools import combinations, permutations, product

import pytest
from matplotlib.colors import to_hex

from qccp_bnb import InputError, batch, plot, read, solve, verify, write_route
from qccp_bnb.formats.results import read_cycles, read_result
from qccp_bnb.instances.description import describe
from qccp_bnb.instances.reading import read_file
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.cycles import ChosenCycles
from tests.commands import run_command
from tests.qccp_bnb.formats.samples import saved
from tests.qccp_bnb.formats.test_colours import ARCS, RELOADS, SQUARE, as_json, graphml, multigraph, table
from tests.qccp_bnb.formats.test_distances import workbook

COLOURS = ("rail", "road", "sea")
PLACES = "abcd"


class Network:
    """Random tables, and the price of any plan by them alone."""

    def __init__(self, folder, seed, undirected):
        draw = random.Random(seed)
        pairs = (combinations if undirected else permutations)(PLACES, 2)
        rows = [
            (*pair, each, draw.randint(1, 9)) for pair in pairs for each in draw.sample(COLOURS, draw.randint(1, 3))
        ]
        self.leg = {row[:3]: row[3] for row in rows}
        self.reload = {pair: draw.randint(1, 9) for pair in permutations(COLOURS, 2)}
        if undirected:
            self.leg |= {(head, tail, colour): cost for (tail, head, colour), cost in self.leg.items()}
            self.reload = {pair: self.reload[min(pair, pair[::-1])] for pair in self.reload}
        reloads = table(folder, [RELOADS[0], *((*pair, cost) for pair, cost in self.reload.items())], "reloads.csv")
        self.instance = read(table(folder, [ARCS[0], *rows]), reload_costs=reloads, undirected=undirected)

    def figures(self, route, colours, is_closed):
        """The cost of each leg, and the reload before it."""
        heads = [*route[1:], *route[:is_closed]]
        before = [colours[-1] if is_closed else colours[0], *colours[: len(heads) - 1]]
        legs = [self.leg[leg] for leg in zip(route, heads, colours, strict=False)]
        return legs, [self.reload.get(pair, 0) for pair in zip(before, colours, strict=False)]

    def plans(self, route, is_closed):
        """Each choice of carriers, with its cost."""
        legs = zip(route, [*route[1:], *route[:is_closed]], strict=False)
        for colours in product(*([each for each in COLOURS if (*leg, each) in self.leg] for leg in legs)):
            yield sum(map(sum, self.figures(route, colours, is_closed))), list(colours)

    def least(self, route, is_closed=True):
        return min(self.plans(route, is_closed))[0]


@pytest.fixture
def triangle(tmp_path):
    """By rail it costs 8. The road is cheaper from a to b, and with its two reloads makes 17."""
    return read(table(tmp_path, ARCS), reload_costs=table(tmp_path, SQUARE, "reloads.csv"))


BY_ROAD = {"status": "feasible", "objective": 17, "cycles": [list("abc")], "colours": [["road", "rail", "rail"]]}


@pytest.mark.parametrize(("seed", "undirected"), list(product(range(3), (False, True))))
def test_a_plan_is_the_cheapest_and_its_figures_are_those_of_the_tables(tmp_path, seed, undirected):
    network, orders = Network(tmp_path, seed, undirected), list(map("".join, permutations(PLACES)))
    tours = {order: network.least(order) for order in orders}
    paths = {order: network.least(order, False) for order in orders}
    pairs = [network.least(order[:2]) + network.least(order[2:]) for order in orders]
    barred = ("ab", "ba") if undirected else ("ab",)
    for options, costs in [
        ({}, [*tours.values(), *pairs]),
        ({"no_u_turns": True}, tours.values()),
        ({"tour": True, "first": "c"}, tours.values()),
        ({"tour": True, "fix": [("a", "b")]}, [tours[order] for order in orders if order[:2] == "ab"]),
        ({"path": True}, paths.values()),
        ({"first": "d", "last": "b"}, [paths[order] for order in orders if order[::3] == "db"]),
        ({"path": True, "forbid": [("a", "b")]}, [paths[o] for o in orders if not any(leg in o for leg in barred)]),
    ]:
        result = solve(network.instance, threads=1, **options)
        assert (result.status, result.objective) == ("optimal", min(costs)), options
        if result.path:
            legs, reloads = network.figures(result.path, result.colours, False)
            assert (result.leg_costs, result.reload_costs) == ([*legs, None], [*reloads, 0])
            assert result.cycle_costs == [sum(legs + reloads)] == [result.objective] and result.colours[-1] is None
        else:
            figures = [network.figures(*each, True) for each in zip(result.cycles, result.colours, strict=True)]
            assert list(zip(result.leg_costs, result.reload_costs, strict=True)) == figures
            assert result.cycle_costs == [sum(legs + reloads) for legs, reloads in figures]
        assert result.chosen_cycles[0][0] == options.get("first", result.chosen_cycles[0][0])
        assert verify(network.instance, result)


@pytest.mark.parametrize(("undirected", "is_closed"), list(product((False, True), repeat=2)))
def test_any_plan_has_its_own_cost_and_nodes_alone_stand_for_the_cheapest(tmp_path, undirected, is_closed):
    network = Network(tmp_path, 7, undirected)
    instance = restricted(network.instance, **{"tour" if is_closed else "path": True})
    for route in (list("acbd"), list("adcb")):
        assert instance.problem.price(instance.cover([route])) == network.least(route, is_closed)
        for cost, colours in network.plans(route, is_closed):
            cover = instance.cover(ChosenCycles([route], {"colours": colours}))
            again = instance.cycles(cover)
            assert instance.problem.price(cover) == cost and again == [route]
            assert again.choices == {"colours": [colours] if is_closed else [*colours, None]}


def test_u_turns_are_those_between_places_whichever_the_carriers(tmp_path):
    instance = Network(tmp_path, 7, True).instance
    problem, kept = instance.problem, restricted(instance, no_u_turns=True).problem
    u_turns = (problem.arc_tail[problem.transition_first] == problem.arc_head[problem.transition_second]).sum()
    assert kept.transition_count == problem.transition_count - u_turns
    assert (
        describe(read_file(tmp_path / "legs.csv", instance.options | {"reload_costs": tmp_path / "reloads.csv"}))[
            "u_turns"
        ]
        == u_turns
    )


def test_a_tour_that_runs_through_a_path_from_its_end_gives_the_same_plan(tmp_path):
    instance = restricted(Network(tmp_path, 7, True).instance, first="a")
    problem, cover = instance.problem, instance.cover([list("acbd")])
    backward = cover.copy()
    backward[problem.arc_head[cover]] = problem.reverse_arc[cover]
    assert instance.cycles(backward).choices == instance.cycles(cover).choices


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"colours": [["road", "road", "rail"]]}, "the arc 'b' -> 'c' has no colour 'road', only 'rail'"),
        ({"colours": [["rail"] * 3]}, "the cover costs 8, and not 17"),
        ({"colours": None}, "the cover costs 8, and not 17"),
        ({"colours": [["road", "rail"]]}, "an entry for each node"),
        ({"colours": [[["road"], "rail", "rail"]]}, "has no colour ['road']"),
        ({"cycles": [list("acb")]}, "no arc 'a' -> 'c'"),
    ],
)
def test_verify_refutes_a_wrong_carrier(triangle, change, message):
    assert verify(triangle, BY_ROAD)
    found = verify(triangle, BY_ROAD | change)
    assert found.verdict == "refuted" and any(message in check.message for check in found.checks)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_plan_is_not_judged_by_other_reload_costs_than_its_own(tmp_path):
    book = saved(
        tmp_path, workbook(Legs=ARCS, Old=[RELOADS[0], ("rail", "road", 1), ("road", "rail", 1)]), "a.xlsx"
    )
    for instance in (
        read(graphml(tmp_path, multigraph())),
        read(as_json(tmp_path)),
        read(book, reload_sheet="Old"),
    ):
        found = verify(instance, BY_ROAD | {"options": {"reload_costs": "rates.xlsx"}})
        assert found.verdict == "not_decided" and "read with no --reload-costs" in found.checks[0].message
    assert verify(instance, BY_ROAD | {"objective": 8, "options": {"reload_costs": "a.xlsx"}})


def test_colours_that_cannot_be_read_are_bad_input(triangle):
    with pytest.raises(InputError, match='"colours": expected a list'):
        verify(triangle, BY_ROAD | {"colours": "road"})


def test_a_cheaper_plan_in_the_same_order_refutes_an_optimum(triangle):
    found = verify(triangle, BY_ROAD, value=17, threads=1)
    assert (found.verdict, found.better_objective, found.better_colours) == ("refuted", 8, [["rail"] * 3])


def test_a_forbidden_change_is_named_and_avoided(tmp_path):
    options = {"reload_costs": table(tmp_path, RELOADS[:2], "reloads.csv"), "unlisted": "forbidden"}
    instance = read(table(tmp_path, ARCS), **options)
    assert "'a' -> 'b' -> 'c' is forbidden from 'road' to 'rail'" in verify(instance, BY_ROAD).checks[0].message
    assert verify(instance, [list("abc")]).objective == 8
    legs = [*ARCS[:-1], ("c", "a", "road", 1)]
    assert "'c' -> 'a' -> 'b'" not in (
        why := verify(read(table(tmp_path, legs), **options), [list("abc")]).checks[0].message
    )
    assert "each choice of colours needs a change that is forbidden" in why


def test_a_start_keeps_its_carriers(triangle, tmp_path):
    (path := tmp_path / "start.json").write_text(json.dumps(BY_ROAD | {"stop_reason": "time_limit"}))
    for start in (path, read_result(path)):
        result = solve(triangle, start=start, time_limit=0)
        assert result.history[0]["objective"] == 17
    with pytest.raises(InputError, match="no colour 'sea'"):
        solve(triangle, start=replace(read_result(path), colours=[["sea", None, None]]))


def test_parallel_arcs_with_no_colours_are_numbered(triangle):
    bare = replace(triangle, naming=None)
    assert solve(bare).colours == [[0, 0, 0]]
    assert verify(bare, BY_ROAD | {"colours": [[1, 0, 0]]})


def test_a_csv_route_is_a_plan_that_reads_back(tmp_path):
    def named(rows):
        return [[str(cell).replace("road", "=road") for cell in row] for row in rows]

    instance = read(table(tmp_path, named(ARCS)), reload_costs=table(tmp_path, named(SQUARE), "reloads.csv"))
    plan, path = ChosenCycles([list("abc")], {"colours": [["=road", "rail", "rail"]]}), tmp_path / "plan.csv"
    write_route(instance, plan, path)
    assert list(csv.reader(path.read_text().splitlines())) == [
        ["order", "label", "colour", "leg_cost", "reload_cost", "cycle_cost", "running_cost"],
        ["1", "a", "", "", "", "", "0"],
        ["2", "b", "'=road", "3", "7", "", "10"],
        ["3", "c", "rail", "2", "0", "", "12"],
        ["4", "a", "rail", "1", "4", "17", "17"],
    ]
    assert (read_cycles(path, instance).choices, verify(instance, path).objective) == (plan.choices, 17)
    path.write_text(path.read_text().replace("colour", "Carrier").replace("road", "Road "))
    assert verify(instance, path).objective == 17
    write_route(path_instance := restricted(instance, path=True), plan, path)
    assert verify(path_instance, path).objective == 12
    path.write_text(
        'order,label,leg_length,turn_degrees,running_cost\n1,"a",,,0\n2,"b",,,5\n3,"c",,,7\n4,"a",,,8\n'
    )
    assert verify(instance, path).objective == 8


def test_the_summary_has_each_leg_and_the_total(triangle, tmp_path, capsys):
    table(tmp_path, [row for row in ARCS if row[:3] != ("a", "b", "rail")])
    run = run_command(capsys, "solve", tmp_path / "legs.csv", "--reload-costs", tmp_path / "reloads.csv")
    assert run.out.endswith(
        "      from  by    to  cost  reload\n"
        "      a     road  b      3       7\n"
        "      b     rail  c      2       0\n"
        "      c     rail  a      1       4\n"
        "    cycle 1 costs 17 in all\n"
    )


def test_the_picture_colours_the_legs_by_carrier(triangle):
    (axes,) = plot(triangle, ChosenCycles(BY_ROAD["cycles"], BY_ROAD)).axes
    entries = zip(axes.get_legend().get_texts(), axes.get_legend().get_lines(), strict=True)
    legend = {text.get_text(): to_hex(line.get_color()) for text, line in entries}
    (legs,) = (each for each in axes.collections if each.get_gid() == "cover")
    assert list(map(to_hex, legs.get_colors())) == [legend[colour] for colour in BY_ROAD["colours"][0]]
    assert len(set(legend.values())) == 2 and "cost 17" in axes.get_title()


def test_a_batch_keeps_the_carriers_and_says_where_reloads_are_free(triangle, tmp_path):
    files = [
        tmp_path / "legs.csv",
        table(tmp_path, [("from", "to", "cost"), ("a", "b", 1), ("b", "a", 1)], "2.csv"),
    ]
    coloured, plain = batch(
        files, out=tmp_path / "out", figures=False, reload_costs=tmp_path / "reloads.csv", threads=1
    ).runs
    assert (coloured.colours, coloured.cycle_costs, coloured.input_notes) == ([["rail"] * 3], [8], [])
    assert "--reload-costs has no meaning for this file" in plain.input_notes[0]


@pytest.mark.parametrize("is_path", [False, True])
@pytest.mark.parametrize("key", ["leg_costs", "reload_costs", "cycle_costs"])
def test_a_false_figure_of_a_plan_is_refuted(key, is_path, tmp_path):
    instance = Network(tmp_path, 0, undirected=False).instance
    plan = solve(instance, path=is_path, threads=1).to_json()
    assert verify(instance, plan).confirmed
    assert verify(instance, plan | {key: plan[key] * 2}).verdict == "refuted"
    (plan[key] if is_path or key == "cycle_costs" else plan[key][-1])[0] += 1
    assert [check.name for check in verify(instance, plan).checks if check.verdict == "refuted"] == ["plan"]
    with pytest.raises(InputError, match=key):
        verify(instance, plan | {key: ["free"]})
