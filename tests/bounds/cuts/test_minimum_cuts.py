import itertools

import numpy as np

from bounds.cuts.minimum_cuts import light_sets


def test_a_light_set_is_found_just_if_there_is_one():
    """Each graph is a mix of cycle covers, so that every single node weighs 2."""
    count, outcomes = 9, set()
    sets = [
        np.isin(np.arange(count), each) for size in (2, 3, 4) for each in itertools.combinations(range(count), size)
    ]
    for seed in range(300):
        rng = np.random.default_rng(seed)
        covers = [rng.permutation(count) for _ in range(rng.integers(2, 6))]
        tail, head = (
            np.concatenate(covers),
            np.concatenate([np.append(np.roll(c[:3], 1), np.roll(c[3:], 1)) for c in covers]),
        )
        weight, most = np.repeat(rng.dirichlet(np.ones(len(covers))), count), rng.uniform(0.5, 1.99)
        start, members, _ = light_sets(count, tail, head, weight, most, 10**9)
        found = [np.isin(np.arange(count), members[first:stop]) for first, stop in itertools.pairwise(start)]
        assert all(
            weight[inside[tail] != inside[head]].sum() < most and 2 * inside.sum() < count for inside in found
        )
        assert bool(found) == any(weight[inside[tail] != inside[head]].sum() < most for inside in sets)
        outcomes.add(bool(found))
    assert outcomes == {False, True}
