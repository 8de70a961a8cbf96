"""streaming-ep demo"""

import time
from typing import TYPE_CHECKING, Any

import click

from . import flags as shared
from .grouping import COMMON, GroupedHelp, flag, group
from .live import Interrupts, run_live
from .output import check_outputs, say

if TYPE_CHECKING:
    from ..runs.delivery import Sink

_JUMPS = 2_000_000


@click.command(
    cls=GroupedHelp,
    short_help="Watch a simulated experiment beside its exact answer.",
    examples=["", "--serve --seconds 60"],
)
@group(
    COMMON,
    flag("--seconds", type=click.FloatRange(0, 3600), help="How long it plays.  [default: up to 8]"),
    flag("--seed", type=click.IntRange(0), help="For a repeatable run."),
)
@shared.serving
@shared.plotting
@shared.reporting
def demo(seconds: float | None, seed: int | None, **flags: Any) -> None:
    """Watch a simulated membrane transporter, and see the answer close in on its exact rate."""
    interrupts = Interrupts()
    started = time.monotonic()
    say("Simulating Hill's transporter. The first run after an install also compiles, for up to a minute.")
    from streaming_ep import EntropyProduction
    from streaming_ep.models import hill

    from ..runs.monitor import Monitor
    from ..sources.simulation import SimulationSource

    check_outputs(flags)
    model = hill()
    if seconds is None:  # a first run has kept its user waiting already
        seconds = min(max(16 - (time.monotonic() - started), 3), 8)

    def make_monitor(sinks: "list[Sink]") -> Monitor:
        source = SimulationSource(model, _JUMPS, seconds, seed)
        return Monitor(
            source, EntropyProduction(), sinks, every=max(seconds / 24, 0.01), **shared.report_options(flags)
        )

    run_live("demo", make_monitor, flags, interrupts, model.entropy_production)
    click.echo(f"\nThe exact rate is {model.entropy_production:.4f} k_B/s.", err=flags["as_json"])
