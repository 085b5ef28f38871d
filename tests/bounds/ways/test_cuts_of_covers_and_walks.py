"""Cuts on ways, against all covers and many walks."""

import math

import numpy as np
import pytest

from bounds.deadline import Deadline
from bounds.ways.cuts import unpacked
from bounds.ways.relaxation import Relaxation
from bounds.ways.separation import separate
from tests.bounds.ways.samples import inequality, random_cut, samples

pytestmark = pytest.mark.parametrize("kind", ["covers", "walks"])


def test_every_well_formed_cut_holds(kind):
    rng, tight = np.random.default_rng(0), 0
    for graph, uses in samples(kind):
        for _ in range(40):
            row, rhs = inequality(graph, random_cut(graph, rng))
            assert (uses @ row).max() <= rhs
            tight += (uses @ row).max() == rhs
    assert tight > 10


def test_separation_cuts_off_its_point_and_no_route(kind):
    rng, subtours, halved = np.random.default_rng(0), 0, 0
    for graph, uses in samples(kind):
        every = np.arange(len(graph.cost), dtype=np.int32)
        lp = Relaxation(graph, 1.0)
        lp.add_columns(every)
        for step in range(12):
            if step % 4 == 0:  # any costs will do to find other vertices, and cheap pairs of ends make odd ones
                cheap = rng.integers(2, size=graph.end_count)
                cost = rng.random(len(every)) + (cheap[graph.one] != cheap[graph.other])
                lp._lp.set_costs(np.arange(len(lp.columns)), cost[lp.columns])
            assert lp.iterate(1000, math.inf, Deadline())[0] == "optimal"
            point = lp.read()
            cuts = separate(lp, point, rng, 10**6, is_stalling=True)
            for cut in cuts:
                row, rhs = inequality(graph, cut)
                assert (uses @ row).max() <= rhs < row[point.columns] @ point.values
                has_handle = len(unpacked(cut)[0]) > 0
                subtours, halved = subtours + (not has_handle), halved + has_handle
            if point.is_whole and not cuts and graph.most == 1:
                assert (uses[:, point.columns] == 1).all(axis=1).any()
            lp.add_cuts(cuts)
    assert subtours > 2 and (halved > 0 or kind == "covers")  # these covers need none
