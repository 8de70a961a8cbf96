"""Embedding: an acquisition thread counts each frame while the main thread shows reports."""

import threading
import time

from streaming_ep import EntropyProduction
from streaming_ep.models import Detector, ring

FRAME = 0.02  # seconds
MOTOR = ring(3, affinity=3)


def camera():
    """Stands in for your instrument: the state seen in each frame."""
    yield from Detector(FRAME).record(MOTOR, 50_000, seed=0).tolist()


def acquire():
    for state in camera():
        ep.update(state)


ep = EntropyProduction(dt=FRAME)
acquisition = threading.Thread(target=acquire)
acquisition.start()
while acquisition.is_alive():
    time.sleep(0.1)
    report = ep.report()
    print(f"{report.jumps} jumps: {report.answer.verdict}")
print(ep.report())
print(f"exact: {MOTOR.entropy_production:.3f}")
