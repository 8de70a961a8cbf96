"""The Illustration in Biddle's paper: the choice of basis decides how fast the estimate converges.

Three trajectories of Hill's transporter, each known only as a sequence and a running clock.
Needs the plot extra. Writes illustration.png.
"""

import numpy as np
from matplotlib.figure import Figure

from streaming_ep import EntropyProduction
from streaming_ep.models import hill

BASES = {
    # Cycles that start in the busiest state close most often.
    "good basis": [["EiM", "EoM", "Eo", "Ei"], ["EiM", "EiML", "EoML", "EoM"]],
    "poor basis": [["Eo", "Ei", "EiM", "EoM"], ["Eo", "Ei", "EiM", "EiML", "EoML", "EoM"]],
    "automatic basis": None,
}
TICK, TICKS = 100, 200

model = hill()
figure = Figure(figsize=(9, 3), layout="constrained")
for axes, (name, cycles) in zip(figure.subplots(1, 3, sharey=True), BASES.items(), strict=True):
    for seed in range(3):
        labels, times = model.simulate(70_000, seed=seed)
        clock = TICK * np.arange(1, TICKS + 1)
        ep, rates = EntropyProduction(cycles=cycles), []
        for piece in np.split(labels, np.searchsorted(times, clock))[:-1]:
            ep.update_many(piece)
            ep.advance(TICK)
            rates.append(ep.get())
        axes.plot(clock, np.array(rates, float), lw=1)
        print(f"{name}, trajectory {seed + 1}: {rates[-1]:.3f}")
    axes.axhline(model.entropy_production, color="black", ls="--", lw=0.8)
    axes.set(title=name, xlabel="time", ylim=(0, 0.7))
figure.supylabel("entropy production rate; dashed: exact", fontsize=9)
figure.savefig("illustration.png", dpi=110)
print(f"exact: {model.entropy_production:.3f}")
