import numpy as np

from streaming_ep.estimates.frames.lag_fit import fit_lags


def test_lags_are_unusable_exactly_when_an_eigenvalue_is_under_a_tenth():
    random = np.random.default_rng(0)
    usable = []
    for _ in range(300):
        states = random.integers(3, 8)
        pairs = random.integers(1, 1000, (states, states)) * random.integers(1, 30, (states, 1))
        pairs += np.diag((pairs.sum(axis=1) * random.uniform(0, 0.8, states)).astype(int))
        chances = pairs / pairs.sum(axis=1, keepdims=True)
        usable.append(fit_lags(None, np.stack([pairs] * 4), (0, 1)) is not None)
        assert usable[-1] == (np.linalg.eigvals(chances).real.min() >= 0.1)
    assert 50 < sum(usable) < 250
