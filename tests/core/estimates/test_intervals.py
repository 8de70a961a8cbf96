"""The interval for a rate, on net flows that are exactly normal."""

import numpy as np
import pytest

from streaming_ep.estimates.intervals import jackknife_interval

BLOCKS = 24
SCALE = 6.0  # the entropy is this times the squared net flow, in standard deviations


def intervals(true_flow, runs=1500):
    flows = np.random.default_rng(true_flow).normal(true_flow / BLOCKS, BLOCKS**-0.5, (runs, BLOCKS))
    entropies = (SCALE * np.append(blocks.sum(), blocks.sum() - blocks) ** 2 for blocks in flows)
    return np.array([jackknife_interval(entropy, 1, np.array([100.0])) for entropy in entropies]) / SCALE


@pytest.mark.parametrize("true_flow", [0, 1, 2, 4])
def test_it_holds(true_flow):
    low, high = intervals(true_flow).T
    assert np.mean((low <= true_flow**2) & (true_flow**2 <= high)) > 0.93


def test_flows_that_happen_to_cancel_do_not_inflate_the_upper_limit():
    _, high = intervals(0).T
    assert high.max() < 8 * np.median(high)
