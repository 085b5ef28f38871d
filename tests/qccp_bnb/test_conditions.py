"""Parallel arcs, `min_cycle` and `depots`, against enumeration of the plain problem's covers."""

import itertools

import networkx as nx
import numpy as np
import pytest

import qccp_bnb
from bounds.links import is_reversible
from bounds.methods import METHODS
from qccp_bnb import InputError, generators
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.search.checkpoint.container import read_container
from tests.commands import run_command
from tests.enumeration import covers
from tests.qccp_bnb.baseline.test_export import assert_found
from tests.qccp_bnb.baseline.test_solve_baseline import solved_by_highs
from tests.qccp_bnb.checker.forgery import DISCONNECTED, KEEP, cuts, judged, written
from tests.qccp_bnb.checker.test_cuts_and_tours import INFEASIBLE, assert_rejected, two_triangles
from tests.qccp_bnb.search.points.samples import many, sample
from tests.random_problems import as_instance, random_limits, random_multigraph

OTHERS = [{}, {}, {"no_u_turns": True}, {"forbid": "arc"}, {"fix": "arc"}]


def case(seed, nodes=6, kind=None):
    """An instance with parallel arcs, options, and the optimum under those."""
    problem = random_multigraph(seed, kind, nodes=nodes, most_arcs=4 * nodes + 2, reversible=seed % 2)
    options = (random_limits(seed // 2, nodes) if seed % 7 else {"tour": seed % 3 == 0}) | OTHERS[seed % 5]
    leg = int(problem.arc_tail[0]), int(problem.arc_head[0])
    options = {name: [leg] if value == "arc" else value for name, value in options.items()}
    fewest = max(options.get("min_cycle", 1), nodes * options.get("tour", 0))

    def counts(cover):
        cycles, after = problem.cycles(cover), problem.arc_head[cover]
        has_leg = after[leg[0]] == leg[1] or (seed % 2 and after[leg[1]] == leg[0])
        return (
            min(map(len, cycles)) >= fewest
            and all(set(cycle) & set(options.get("depots", cycle)) for cycle in cycles)
            and not ("no_u_turns" in options and 2 in map(len, cycles))
            and ("forbid" if has_leg else "fix") not in options
        )

    return (
        as_instance(problem),
        options,
        min((cost for cover, cost in covers(problem) if counts(cover)), default=None),
    )


def assert_optimal(instance, result, best):
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        found = qccp_bnb.verify(instance, result)
        assert found.confirmed and 0 <= found.objective - float(best) <= result.tolerance + 1e-15 * abs(best)


@pytest.mark.parametrize(
    ("bound", "seeds"),
    [
        ("auto", range(14)),
        ("cuts", range(28)),
        ("ascent", range(28, 42)),
        ("lbb1", range(42, 48)),
        ("gl", range(48, 54)),
    ],
)
def test_the_search_finds_the_optimum_and_its_certificate_checks(bound, seeds, tmp_path):
    proof, found = None if bound == "gl" else tmp_path / "proof", 0
    for seed in seeds:
        instance, options, best = case(seed, 5 + seed % 3)
        result = qccp_bnb.solve(instance, bound=bound, threads=1, certificate=proof, **options)
        assert_optimal(instance, result, best)
        assert not proof or qccp_bnb.verify(instance, result, certificate=proof).proved
        found += best is not None
    assert found > len(seeds) / 2


def test_a_path_takes_the_best_of_parallel_arcs(tmp_path):
    for seed in range(12):
        problem = random_multigraph(seed, "negative", reversible=seed % 2)
        paths, turn = (
            [],
            dict(
                zip(
                    zip(problem.transition_first, problem.transition_second, strict=True),
                    problem.transition_cost,
                    strict=True,
                )
            ),
        )
        for order in itertools.permutations(range(1, 5)):
            legs = [
                np.flatnonzero((problem.arc_tail == i) & (problem.arc_head == j))
                for i, j in itertools.pairwise([0, *order])
            ]
            for arcs in itertools.product(*legs):
                paths.append(
                    problem.arc_cost[list(arcs)].sum()
                    + sum(turn.get(pair, np.inf) for pair in itertools.pairwise(arcs))
                )
        result = qccp_bnb.solve(
            instance := as_instance(problem), first=0, bound="cuts", certificate=tmp_path / "proof"
        )
        assert_optimal(instance, result, min(filter(np.isfinite, paths), default=None))
        assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


def test_no_bound_is_above_the_optimum():
    for seed in (0, 3):
        instance, options, best = case(seed, 6, "negative")
        for method in [*METHODS, "cuts"]:
            assert qccp_bnb.bound(instance, method, **options).value <= best, method


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_the_baselines_agree(solver):
    for seed in range(8):
        instance, options, best = case(seed, 6, "negative")
        model = (["transition", "glover"], ["undirected", "undirected-turns"])[seed % 2][seed // 2 % 2]
        assert_optimal(
            instance, qccp_bnb.solve_baseline(instance, solver=solver, model=model, threads=1, **options), best
        )


def test_a_model_file_holds_the_conditions_and_its_solution_names_the_arcs(tmp_path):
    for seed in range(14):
        instance, options, _ = case(seed, 6, "negative")
        qccp_bnb.write_model(instance, path := tmp_path / ("model.lp", "model.mps")[seed // 2 % 2], **options)
        solved_by_highs(path).writeSolution(str(tmp_path / "model.sol"), 0)
        assert_found(instance, options, tmp_path / "model.sol")
    twice = qccp_bnb.from_arcs(
        [("a", "b"), ("a", "b"), ("b", "a")], np.diag([1, 5, 1]), colours=["rail", "road", "rail"]
    )
    (tmp_path / "dear.sol").write_text("x(a,b).2 1\nx(b,a).1 1\n")
    assert qccp_bnb.verify(twice, tmp_path / "dear.sol").objective == 6


def test_a_plain_contradiction_on_points_is_certified(tmp_path):
    ring = [(0, 1), (1, 2), (2, 0)]
    for options in ({"min_cycle": 8}, {"min_cycle": 4, "fix": ring}, {"depots": [5], "fix": ring}):
        result = qccp_bnb.solve(ruled := sample(1, 7)[0], certificate=tmp_path / "proof", **options)
        assert (
            result.status == "infeasible" and qccp_bnb.verify(ruled, result, certificate=tmp_path / "proof").proved
        )


def test_annealing_on_many_points_splits_only_what_may_close():
    instance, options = many(150, length_cost=1), {"min_cycle": 6, "depots": range(0, 150, 10)}
    result = qccp_bnb.solve(instance, threads=1, node_limit=1, **options)
    assert len(result.cycles) > 1 and qccp_bnb.verify(instance, result).confirmed


def test_a_network_of_carriers_is_searched_undirected_and_certified(tmp_path):
    instance, files = (
        generators.carriers(30, seed=2),
        {"certificate": tmp_path / "proof", "checkpoint": tmp_path / "saved"},
    )
    costs = []
    for options in ({}, {"min_cycle": 5}, {"min_cycle": 5, "depots": [0, 1, 2]}):
        files["checkpoint"].unlink(missing_ok=True)
        result = qccp_bnb.solve(instance, threads=1, **files, **options)
        assert qccp_bnb.verify(instance, result, certificate=files["certificate"]).proved
        assert read_container(files["checkpoint"])[0]["undirected"]
        costs.append(result.objective)
    assert costs[0] < costs[1] <= costs[2]
    with pytest.raises(InputError, match="made with --depots 0,1,2"):
        qccp_bnb.solve(instance, resume=files["checkpoint"], min_cycle=5, depots=[0, 1, 3])


def test_the_order_of_the_rows_does_not_hide_that_carriers_run_both_ways(tmp_path):
    rows = "a,b,1,rail a,b,2,road b,a,2,road b,a,1,rail b,c,3,road b,c,3,rail c,b,3,rail c,b,3,road"
    (tmp_path / "legs.csv").write_text("\n".join(["from,to,cost,colour", *rows.split()]))
    (tmp_path / "reloads.csv").write_text("from,to,cost\nrail,road,4\nroad,rail,4\n")
    assert is_reversible(qccp_bnb.read(tmp_path / "legs.csv", reload_costs=tmp_path / "reloads.csv").problem)
    graph = nx.MultiDiGraph()
    for tail, head, cost, colour in (row.split(",") for row in rows.split()):
        graph.add_edge(tail, head, cost=int(cost), colour=colour)
    nx.write_graphml(graph, tmp_path / "legs.graphml")
    assert is_reversible(qccp_bnb.read(tmp_path / "legs.graphml", reload_costs=tmp_path / "reloads.csv").problem)
    assert is_reversible(qccp_bnb.from_networkx(graph, arc_cost="cost", colour="colour").problem)


@pytest.mark.parametrize(
    ("options", "steps", "words"),
    [
        ({"min_cycle": 3}, [cuts((1.0, 1, [0, 1, 2]), step=KEEP)], "may be a cycle"),
        ({"depots": [0, 3]}, [cuts((1.0, 1, [0, 1]), step=KEEP)], "may be a cycle"),
        ({"depots": [0, 3], "min_cycle": 3}, [cuts((1.0, 1, [3, 4, 5]), step=KEEP)], "may be a cycle"),
        ({"depots": [0, 3]}, [cuts((1.0, 2, [0, 1, 13, 2 * 10]), step=KEEP)], "may not be a cycle"),
        ({"depots": [0, 3]}, [DISCONNECTED], "it is connected"),
    ],
)
def test_a_step_against_a_cycle_that_may_close_is_rejected(options, steps, words, tmp_path):
    instance = restricted(two_triangles(), **options)
    assert_rejected(judged(instance, INFEASIBLE, written(instance, 100, (0, steps)), tmp_path / "proof"), words)


def test_a_proof_does_not_pass_for_a_weaker_condition(tmp_path):
    """The two problems have the same arrays, and so the same fingerprint."""
    instance, path = two_triangles(), tmp_path / "proof"
    result = qccp_bnb.solve(instance, min_cycle=4, bound="cuts", certificate=path)
    forged = path.read_bytes().replace(b'"min_cycle": 4', b'"min_cycle": 3')
    weaker = restricted(instance, min_cycle=3)
    assert result.objective == 2 and judged(instance, result, path.read_bytes(), path).proved
    assert_rejected(judged(weaker, result.cycles, path.read_bytes(), path), "options")
    assert_rejected(judged(weaker, result.cycles, forged, path), "section")


def test_a_cover_that_breaks_a_condition_is_refuted_by_name():
    instance, triangles = two_triangles(), [[0, 1, 2], [3, 4, 5]]
    assert qccp_bnb.verify(instance, triangles, min_cycle=3, depots="5,0").confirmed
    for options, words in (({"min_cycle": 4}, "has 3 of the 4 nodes"), ({"depots": [1]}, "through 3 passes none")):
        found = qccp_bnb.verify(instance, triangles, **options)
        assert found.verdict == "refuted" and any(words in check.message for check in found.checks)
        assert qccp_bnb.verify(instance, qccp_bnb.solve(instance, **options), resolve=True).proved


def test_the_flags_are_recorded_implied_or_refused(tmp_path, capsys):
    qccp_bnb.write(two_triangles(), path := tmp_path / "six.json")

    def run(*arguments, command="solve"):
        return run_command(capsys, command, path, *arguments)

    found = run("--min-cycle", 2, "--depots", "4, 3,4", "--json", "--output", tmp_path / "result.json").json
    assert (found["options"], found["objective"]) == ({"min_cycle": 2, "depots": [3, 4]}, 2)
    assert run(tmp_path / "result.json", command="verify").status == 0
    assert run("--tour", "--min-cycle", 6, "--depots", 1, "--json").json["options"] == {"tour": True}
    assert "only 6" in run("--min-cycle", 7, "--json").json["note"]
    for arguments, words in [
        (["--path", "--depots", 1], "a path has no cycles"),
        (["--tour", "--min-cycle", 7], "the tour has only 6"),
        (["--depots", "1,x"], "--depots: the instance has no node 'x'"),
        (["--depots", ""], "one label or more"),
    ]:
        assert (failed := run(*arguments)).status == 2 and words in failed.err
    assert "no format holds --depots" in run(tmp_path / "other.json", "--depots", 1, command="convert").err


def test_conditions_add_up_and_reach_a_matrix_of_distances():
    instance = qccp_bnb.from_distances(np.abs(np.subtract.outer(*[[0, 1, 2, 20, 21, 22]] * 2)))
    assert qccp_bnb.solve(restricted(instance, min_cycle=3), min_cycle=2).objective == 8
    assert qccp_bnb.solve(restricted(instance, depots=[0]), forbid=[(0, 5)]).objective == 44
    with pytest.raises(InputError, match="has others already"):
        restricted(restricted(instance, depots=[0]), depots=[1])


def test_depots_add_up_and_a_closing_point_stands_for_the_first(tmp_path, capsys):
    (path := tmp_path / "in.csv").write_text("name,x,y\na,0,0\nb,1,0\nc,9,0\nd,9,1\nback,0,0\n")
    flags = ["--length-cost", 1, "--depots", "back", "--depots", "c", "--json"]
    result = run_command(capsys, "solve", path, *flags).json
    assert (result["objective"], result["options"]["depots"]) == (4, ["a", "c"])
