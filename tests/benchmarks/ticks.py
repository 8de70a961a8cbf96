"""How late a tick of a 1 kHz acquisition loop comes under `attach`. speed.py runs this."""

import logging
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np

from benchmarks.timing import in_turns, row
from streaming_ep import EntropyProduction
from streaming_ep.models import Detector, ring
from streaming_ep_adapters import attach
from support import fastest_exit, random_model
from support.processes import started

TICK = 1e-3
TICKS = 4000
BROWSER = """
import sys, time, urllib.request
while True:
    urllib.request.urlopen(sys.argv[1] + "view").read()
    time.sleep(0.5)
"""


def worst_tick(frames, update):
    """The longest time from one tick to the next."""
    ends = [time.perf_counter()]
    for frame in frames:
        time.sleep(max(ends[-1] + TICK - time.perf_counter() - 1e-4, 0))
        update(frame)
        ends.append(time.perf_counter())
    return np.diff(ends).max()


def acquisition(folder):
    logging.getLogger("streaming_ep").setLevel(logging.ERROR)
    for model in (ring(3, 3), random_model(100, 200, 0.7, seed=0)):
        frames = Detector(0.1 / fastest_exit(model)).record(model, 100_000, seed=0)
        earlier, live = frames[:-TICKS], frames[-TICKS:].tolist()

        def attached(earlier=earlier, live=live):
            ep = EntropyProduction(dt="1ms", response=1)
            ep.update_many(earlier)
            (folder / "run.ck").unlink(missing_ok=True)
            with ExitStack() as stack:
                attachment = stack.enter_context(attach(ep, serve=0, checkpoint=folder / "run.ck"))
                stack.enter_context(
                    started([sys.executable, "-c", BROWSER, attachment.url], stderr=subprocess.DEVNULL)
                )
                return worst_tick(live, ep.update)

        ours, bare = in_turns(attached, lambda live=live: worst_tick(live, id), rounds=3)
        row(
            f"{len(model.states)} states",
            f"{ours * 1e3:.1f} ms",
            f"{bare * 1e3:.1f} ms",
            f"**{ours / bare:.1f}**",
        )


TABLES = {(acquisition,): ("worst tick at 1 kHz", "under `attach`", "bare loop", "times as long")}
