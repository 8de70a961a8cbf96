"""streaming-ep watch"""

from typing import TYPE_CHECKING, Any

import click

from . import flags as shared
from .grouping import COMMON, GroupedHelp, flag, group
from .live import Interrupts, run_live
from .output import check_outputs

if TYPE_CHECKING:
    from ..runs.delivery import Sink


@click.command(
    cls=GroupedHelp,
    short_help="Follow a file, a folder, standard input or ZeroMQ, and report live.",
    examples=[
        "run.csv --time-column time --serve",
        "tcp://localhost:5556 --signal --dt 1ms --until 10%",
        "molecules/ --dt 0.1 --donor 1 --acceptor 2 --checkpoint run.ck",
    ],
    short_page=[
        *("--every", "--until", "--column", "--time-column", "--dt", "--signal", "--continuous"),
        *("--serve", "--plot", "--checkpoint"),
    ],
)
@click.argument("source")
@group(
    "Watching",
    flag(
        "--every", default="1s", show_default=True, metavar="N", help="The cadence, such as 2s or 1000jumps."
    ),
    flag("--until", metavar="GOAL", help='Stop at "driven", at a precision such as 5%, or at edges:5%.'),
    flag("--idle-exit", metavar="T", help="Stop after this long with no input, such as 5s."),
    flag("--from-end", is_flag=True, help="Skip what the file already holds."),
    flag("--wall-clock", is_flag=True, help="Time each label as it arrives."),
    flag("--publish", metavar="ENDPOINT", help="Bind a PUB socket and send each report on it."),
)
@shared.reading
@shared.serving
@shared.plotting
@group(COMMON, flag("--checkpoint", metavar="FILE", help="Save here as it goes, and resume from it."))
@shared.reporting
@group(
    "ZeroMQ",
    flag(
        "--socket",
        type=click.Choice(["sub", "pull"]),
        default="sub",
        show_default=True,
        help="The socket type.",
    ),
    flag("--bind", is_flag=True, help="Bind the endpoint, rather than connect to it."),
    flag("--topic", default="", metavar="T", help="Take only messages whose topic starts with this."),
    flag(
        "--wire",
        type=click.Choice(["msgpack", "json", "text"]),
        default="msgpack",
        show_default=True,
        help="The payloads' encoding.",
    ),
    flag("--key", metavar="FILE", help="This watcher's secret CURVE key, from keygen."),
    flag("--allow", multiple=True, metavar="FILE", help="The public key of a sender or subscriber to admit."),
)
def watch(source: str, **flags: Any) -> None:
    """Follow SOURCE: a file, a folder, a quoted pattern, - (standard input), or a tcp:// or ipc:// endpoint.

    Type a name and Enter to begin a condition. Ctrl-C ends it with a final report.
    """
    interrupts = Interrupts()
    from ..runs.monitor import Monitor, warm_up
    from .watched_sources import ENDPOINTS, open_source

    check_outputs(flags)
    (estimator, options) = shared.prepared(flags)
    context = click.get_current_context()

    def make_monitor(sinks: "list[Sink]") -> Monitor:
        if source.startswith(ENDPOINTS):  # before the socket opens, or its queue could overflow meanwhile
            warm_up(estimator, reads_tables=flags["wire"] == "text" or bool(options.dtype))
        elif flags["wall_clock"]:  # or the first labels would be timed late
            warm_up(estimator, reads_tables=True)
        opened = open_source(source, options, flags)
        context.call_on_close(opened.close)
        passed_on = {
            name: flags[name] for name in ("every", "until", "idle_exit", "checkpoint", "wall_clock")
        }
        return Monitor(opened, estimator, sinks, **passed_on, **shared.report_options(flags))

    has_own_conditions = bool(options.condition) or options.condition_column is not None
    run_live(source, make_monitor, flags, interrupts, takes_names=source != "-" and not has_own_conditions)
