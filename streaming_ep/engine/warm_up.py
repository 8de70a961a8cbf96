"""A rehearsal on made-up records, so that no live update or report waits for a compile or an import."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..common.arrays import Ints
from ..common.compiling import compile_everything

_LATE_IMPORTS = ("river.drift", "scipy.sparse.linalg")  # reports load these only when they need them
_FRAMES_A_STAY = 8


@cache
def rehearse(make_estimator: Callable[..., Any], takes_samples: bool, drops_start: bool) -> None:
    compile_everything()
    for module in _LATE_IMPORTS:
        importlib.import_module(module)
    random = np.random.default_rng(0)
    stays = np.cumsum(random.choice([1, 1, 1, -1, 2], 3000)) % 4
    frames = np.repeat(stays, random.geometric(1 / _FRAMES_A_STAY, len(stays)))
    times = np.cumsum(random.exponential(size=len(stays)))
    drop_first = "1jumps" if drops_start else None

    _run(make_estimator(drop_first=drop_first, cycles=[(0, 1, 2, 3)]), stays.astype(np.int32), times)
    _run(make_estimator(blurred=[0], window_jumps=1000), stays, times)
    _run(make_estimator(dt=1, response=1), frames)
    _run(make_estimator(), _large_graph(random))
    if takes_samples:
        _run(make_estimator(dt=1, signal=True), frames + random.normal(0, 0.2, len(frames)))


def _large_graph(random: np.random.Generator) -> Ints:
    """Its tables must grow, and its labels are too large for the list of small ones."""
    stays: Ints = np.cumsum(random.choice([1, -1, 7, -7, 1], 5000)) % 120
    return stays << 20


def _run(estimator: Any, labels: Any, times: Any = None) -> None:
    for condition, source in (("one", None), ("other", "a"), ("other", "b")):
        estimator.begin_condition(condition)
        estimator.update_many(labels, times, source=source)
    estimator.get()
    estimator.report().text()
    estimator.from_bytes(estimator.to_bytes())
