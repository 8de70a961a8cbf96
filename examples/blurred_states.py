"""Three states that look alike: the `memory` warning finds them, and `blurred` removes the bias."""

import numpy as np

from streaming_ep import EntropyProduction
from streaming_ep.models import hill

model = hill()
labels, times = model.simulate(1_000_000, seed=0)
seen = np.where(np.isin(labels, ["Ei", "EiM", "EiML"]), "inward", labels)

for blurred in ([], ["inward"]):
    ep = EntropyProduction(blurred=blurred)
    ep.update_many(seen, times)
    print(f"With blurred={blurred}\n{ep.report()}\n")
print(f"exact: {model.entropy_production:.3f}")
