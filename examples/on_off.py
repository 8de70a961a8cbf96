"""A record with only two labels has no cycle, but its regular stays still bound the dissipation."""

from streaming_ep.models import ring
from streaming_ep_adapters import estimate

enzyme = ring(5, affinity=10).lump(["off", "on", "on", "on", "on"])
labels, times = enzyme.simulate(20_000, seed=0)

print(estimate(labels, times=times, response=0))  # 0 vouches that no detector has smoothed the labels
print(f"exact: {enzyme.entropy_production:.3f}")
