"""The temperature of the ascent at a node, which follows the slack, so that nobody has to tune it.

Smoothing lowers the bound by about the temperature times the entropy of the probabilities. Hot ascents converge in
few sweeps but lose much; cold ones lose little but crawl. The search does best when the loss is about the slack.
"""

from typing import NamedTuple

from bounds.compiling.decorators import inner

LOSS_TO_SLACK = 0.9
"""The loss aimed at, as a share of the slack. Half or double costs about a fifth more work."""

BASE_ENTROPY = 15.0
"""Added to the entropy, so that a nearly integral node does not get hot."""

MOST_LAG = 4.0
"""How much hotter than it should be the temperature may stay, when the slack collapses."""

COOLING = 0.38
"""Of each ascent at a node, against the one before it. A second, colder one halves the nodes on sparse graphs."""

FEWEST_UNITS = 2048.0
"""A temperature of fewer units than this is too coarse for the ascent."""


_HOTTEST_UNITS = 2.0**20  # beyond this the cap on costs would blur the weights


class TemperatureSchedule(NamedTuple):
    heat: float = 1.0
    """A factor on the temperature."""
    inertia: float = 0.75
    """The weight of the parent's temperature in a child's. Multipliers need sweeps to follow a change."""
    regained: float = 0.4
    """A second ascent is skipped unless this share of the first one's loss would close the node."""


def first_temperature(inherited: float | None, slack: float, resolution: float, node_count: int) -> float:
    """For a subtree's root, whose slack may have changed a great deal while it waited in the queue."""
    hottest, usual, coldest = (_wanted(slack, resolution, entropy * node_count) for entropy in (0, 2, 16))
    return usual if inherited is None else min(max(inherited, coldest), hottest)


def _wanted(slack: float, resolution: float, entropy: float) -> float:
    return LOSS_TO_SLACK * (slack + resolution / 2) / (entropy + BASE_ENTROPY)


_compiled_wanted = inner(_wanted)


@inner
def next_temperature(
    schedule: TemperatureSchedule, temperature: float, slack: int, resolution: float, entropy: float
) -> float:
    wanted = _compiled_wanted(schedule.heat * slack, resolution, entropy)
    return min(
        temperature * (min(wanted / temperature, 16.0)) ** (1 - schedule.inertia), MOST_LAG * wanted, _HOTTEST_UNITS
    )


@inner
def worth_cooling(temperature: float, slack_before: int, slack: int, resolution: float) -> bool:
    """Whether the last ascent closed half of the slack, as happens where smoothing is all that is left of it."""
    return 2 * slack + resolution < slack_before + resolution / 2 and temperature * COOLING > FEWEST_UNITS / 4
