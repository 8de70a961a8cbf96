"""Monitoring a simulation: run it until the rate is known to 5%."""

from streaming_ep import EntropyProduction
from streaming_ep.models import hill

model, ep = hill(), EntropyProduction()
for labels, times in model.stream(10**8, seed=0):  # your simulation's output, a piece at a time
    ep.update_many(labels, times)
    report = ep.report(precision=0.05)
    more = report.forecast.answer.more_jumps
    if more == 0:
        break
    print(f"{report.jumps} jumps so far; still needed: {more}")
print(report)
print(f"exact: {model.entropy_production:.3f}")
