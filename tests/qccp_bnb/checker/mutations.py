"""Random changes to a certificate, for fuzzing."""

from tests.qccp_bnb.checker.forgery import (
    BRANCH_ARC,
    BRANCH_LINK,
    CLOSE,
    OPEN,
    RAY,
    SET,
    branch,
    link_count,
    move,
    vector,
)


def random_step(rng, problem):
    links, size = link_count(problem), rng.choice([0.0, 1.0, 30.0, 1e13, 1e18, 1e300])
    return [
        vector(SET, size * rng.uniform(-1, 1, links)),
        vector(RAY, rng.integers(-1, 2, links)),
        move(int(rng.choice([-1074, -20, 0, 3, 8, 40, 1023])), rng.integers(-9, 10, links) ** rng.choice([1, 10])),
        branch(BRANCH_ARC, rng.integers(problem.arc_count)),
        branch(BRANCH_LINK, rng.integers(links)),
        CLOSE,
        OPEN,
    ][rng.integers(7)]


def mutate_steps(rng, proof, problem):
    section = proof.sections[rng.integers(len(proof.sections))]
    steps, change = section[1], rng.integers(8)
    here, there = rng.integers(max(len(steps), 1), size=2)
    if change == 0:
        steps[here:there] = []
    elif change == 1:
        steps[here : here + 1] = [random_step(rng, problem)]
    elif change == 2:
        steps.insert(here, random_step(rng, problem))
    elif change == 3:
        steps[here:here] = [branch(BRANCH_LINK, rng.integers(link_count(problem))), CLOSE]
    elif change == 4 and steps:
        steps[here], steps[there] = steps[there], steps[here]
    elif change == 5 and steps:
        steps[here] = mutate_bytes(rng, steps[here])
    elif change == 6:
        section[0] = int(rng.integers(8))
    else:
        proof.claim["grid"] = int(rng.integers(-80, 20))


def mutate_bytes(rng, data):
    place, noise = rng.integers(max(len(data), 1)), rng.bytes(rng.choice([0, 1, 1, 1, 2, 8]))
    return data[:place] + noise + data[place + rng.choice([0, len(noise), len(noise), 5]) :]
