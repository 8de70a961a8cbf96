"""streaming-ep demo"""

from typing import TYPE_CHECKING, Any

import click

from . import flags as shared
from .output import Interrupts, check_outputs, run_live, say

if TYPE_CHECKING:
    from ..delivery import Sink

_JUMPS = 2_000_000


@click.command(short_help="Watch a simulated experiment beside its exact answer.")
@click.option(
    "--seconds", type=click.FloatRange(0, 3600), default=8, show_default=True, help="How long it plays."
)
@click.option("--seed", type=click.IntRange(0), help="For a repeatable run.")
@shared.serving
@shared.plotting
@shared.reporting
def demo(seconds: float, seed: int | None, **flags: Any) -> None:
    """Watch a simulated membrane transporter, and see the estimates close in on its exact rate."""
    interrupts = Interrupts()
    say("Simulating Hill's transporter. The first run after an install also compiles, for a few seconds.")
    from streaming_ep import EntropyProduction
    from streaming_ep.models import hill

    from ..monitor import Monitor
    from ..sources.simulation import SimulationSource

    check_outputs(flags)
    model = hill()

    def make_monitor(sinks: "list[Sink]") -> Monitor:
        source = SimulationSource(model, _JUMPS, seconds, seed)
        return Monitor(
            source, EntropyProduction(), sinks, every=max(seconds / 24, 0.01), **shared.report_options(flags)
        )

    run_live("demo", make_monitor, flags, interrupts, model.entropy_production)
    click.echo(f"\nThe exact rate is {model.entropy_production:.4f} k_B/s.", err=flags["as_json"])
