"""One estimator for each channel of a multiplexed stream, with river's `Agg`."""

from river.feature_extraction import Agg

from streaming_ep import EntropyProduction
from streaming_ep.models import ring

models = {"control": ring(3, affinity=0), "with ATP": ring(3, affinity=3)}
streams = {channel: model.simulate(50_000, seed=0).labels for channel, model in models.items()}

rates = Agg(on="state", by="channel", how=EntropyProduction())
for states in zip(*streams.values(), strict=True):
    for channel, state in zip(streams, states, strict=True):
        rates.learn_one({"channel": channel, "state": state})

for channel, model in models.items():
    (rate,) = rates.transform_one({"channel": channel}).values()
    print(f"{channel}: {rate:.3f} k_B per jump; exact {model.entropy_production / model.jump_rate:.3f}")
