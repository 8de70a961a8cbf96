"""Ctrl-C at any moment leaves an estimator that holds a prefix of the labels."""

import signal
import time
from contextlib import suppress

import numpy as np
import pytest

from streaming_ep import EntropyProduction
from streaming_ep.models import hill
from support import fed

LABELS, TIMES = (column.tolist() for column in hill().simulate(60_000, seed=0))
PART = fed(LABELS[:500], TIMES[:500])


def one_by_one(ep):
    for label, stamp in zip(LABELS, TIMES, strict=True):
        ep.update(label, stamp)


def in_batches(ep):
    for start in range(0, len(LABELS), 300):
        ep.update_many(LABELS[start : start + 300], TIMES[start : start + 300])
        if start % 3000 == 0:
            ep.report()


def merging(ep):
    for _ in range(50):
        ep.merge(PART)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer's signal")
@pytest.mark.parametrize("work", [one_by_one, in_batches, merging])
def test_an_interrupt_leaves_a_prefix(work):
    work(EntropyProduction())  # compiles
    began = time.perf_counter()
    work(EntropyProduction())
    early = (time.perf_counter() - began) / 5  # so that any machine is interrupted at many places
    before, sizes = signal.signal(signal.SIGALRM, signal.default_int_handler), set()
    try:
        for delay in np.random.default_rng(0).uniform(1e-4, early, 20):
            ep = EntropyProduction()
            with suppress(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                work(ep)
                signal.setitimer(signal.ITIMER_REAL, 0)
            sizes.add(size := (report := ep.report()).labels)
            truth = EntropyProduction() if work is merging else fed(LABELS[:size], TIMES[:size])
            for _ in range(size // 500 if work is merging else 0):
                truth.merge(PART)
            assert report == truth.report()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert len(sizes) > 2
