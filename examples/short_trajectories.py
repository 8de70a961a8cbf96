"""Many short trajectories: pool their counts. An average of separate estimates would be biased."""

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import hill

model, ep = hill(), EntropyProduction()
labels, times = model.simulate(400_000, seed=0)
for start in np.arange(0, times[-1] - 20, 60):  # each molecule is seen for 20 s
    first, last = np.searchsorted(times, [start, start + 20], "right")
    ep.update_many(labels[first - 1 : last])
    ep.advance(20)
    ep.end_trajectory()
print(ep.report())
print(f"exact: {model.entropy_production:.3f}")
