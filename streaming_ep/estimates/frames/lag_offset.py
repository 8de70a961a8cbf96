"""Is the flow between labels the system's, or the detector's own?

A true flow grows with the lag along a line through 0, and a detector can only shift that line by the frames
that it takes to settle. A flow that the detector makes is there from the shortest lags on.
"""

import numpy as np

from ..intervals import jackknife_variance
from .lag_fit import LagFit

# In units of the nearer lag. Filters and cameras give up to 0.85 late, and dead time up to 0.4 early.
_MOST_LATE = 1.0
_MOST_EARLY = 0.5
_DEVIATIONS = 2.0


def detector_makes_flow(fit: LagFit) -> bool:
    net = fit.forward - fit.reverse
    direction = net[0] / (fit.forward[0] + fit.reverse[0])
    growth = fit.lags[0] * net @ direction
    head_start = fit.net_at_no_lag @ direction
    return fit.lags[0] > 0 and any(
        excess[0] > _DEVIATIONS * np.sqrt(jackknife_variance(excess[1:]))
        for excess in (head_start - _MOST_EARLY * growth, -head_start - _MOST_LATE * growth)
    )
