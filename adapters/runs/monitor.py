"""One source, one estimator, any sinks, and a cadence."""

import os
import time
from collections.abc import Callable, Iterable

import numpy as np

from streaming_ep import EntropyProduction, Report

from ..base.context import Context
from ..base.events import Notes
from ..base.health import Health
from ..base.options import ResolvedOptions
from ..formats.packing import pack_items, pack_lines
from ..reading.streams import open_stream
from ..sources.base import Source
from .delivery import Sink
from .feeds import SourceFeed
from .reporting_loop import LoopOptions, ReportingLoop


def warm_up(estimator: EntropyProduction, reads_tables: bool) -> None:
    """Load the compiled loops, which the first time takes seconds that a socket's queue cannot spare."""
    estimator.warm_up()
    pack_items(b"\0", 0, np.empty(1, np.uint64))
    if reads_tables:
        pack_lines(b"\n", np.empty(1, np.uint64))
        options = ResolvedOptions(column=2, time_column=1)
        stream = open_stream(Context("", options, Notes(), live=True))
        stream.feed(b"".join(b"%d.5,%d\n" % (row, row % 3) for row in range(20_000)))


class Monitor:
    """Feeds an estimator from a source, and reports to each sink. `run` returns the final report.

    Parameters
    ----------
    source
        Where the labels come from, such as a `GrowingFileSource` or a `ZeroMQSource`.
    estimator
        What counts them.
    sinks
        Callables that each take a report. A slow one gets only the newest.
    every
        The cadence, such as "2s" or "1000jumps".
    idle_exit, until
        Stop after this long with no input, or at "driven" or a precision such as "5%".
    checkpoint
        A file to save to as it goes, and to resume from.
    wall_clock
        Time each label as it arrives.
    precision, temperature
        As in `EntropyProduction.report`.
    clock
        What tells the time, in seconds.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> from streaming_ep_adapters import FileSource
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "run.txt")
    >>> _ = path.write_text("A\\nB\\nC\\nA\\n")
    >>> Monitor(FileSource(path), EntropyProduction(), [lambda report: None]).run().states
    3
    """

    def __init__(
        self,
        source: Source,
        estimator: EntropyProduction,
        sinks: Iterable[Sink] = (),
        *,
        every: str | float = "1s",
        idle_exit: str | float | None = None,
        until: str | float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        wall_clock: bool = False,
        precision: float | str = 0.1,
        temperature: float | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._feed = SourceFeed(source, estimator, wall_clock, clock)
        options = LoopOptions(
            every=every,
            until=until,
            idle_exit=idle_exit,
            checkpoint=checkpoint,
            precision=precision,
            temperature=temperature,
        )
        self._loop: ReportingLoop = ReportingLoop(
            self._feed, sinks, options, lambda _: self._loop.end(), self.stop, clock
        )

    @property
    def health(self) -> Health:
        """The labels a second of late, and the time since the last."""
        return self._loop.pulse.health()

    @property
    def delivered(self) -> bool:
        """False if `run` returned while a sink was still blocked."""
        return self._loop.delivered

    def stop(self) -> None:
        """Make `run` return soon. Safe from any thread or a signal handler."""
        self._loop.stop()

    def begin_condition(self, name: str) -> None:
        """Count what is read from now on under this name. Safe from any thread."""
        self._feed.typed_names.append(name)

    def run(self) -> Report:
        """Count until the input ends or a stop; publish and return the final report. Closes the source."""
        return self._loop.run()
