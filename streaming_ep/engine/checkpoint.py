"""A run's whole state as bytes. docs/checkpoints.md describes the format."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.errors import CheckpointError
from ..common.stored_form import StoredForm
from ..counting.inputs.settings import Settings
from ..saving.counts import Saved, pack_counts, unpack_counts
from ..saving.envelope import seal, unseal
from ..saving.migrations import upgraded
from ..saving.packed import pack, pack_table, unpack, unpack_table
from ..signals.cuts import Cuts
from ..signals.histogram import SampleHistogram
from ..signals.options import SignalOptions
from ..signals.pairs import SamplePairs, Tuning
from .condition_counts import ConditionCounts
from .conditions import Conditions
from .labelling import Labeller, SignalState
from .run_counts import RunCounts
from .steps import Advance, Begin, End, Samples, Step

FORMAT = "streaming-ep counts"
VERSION = 3
_SETTINGS = StoredForm(
    Settings.checked,
    "dt blurred hidden missing cycles families chords window window_jumps response rename "
    "drop_time drop_jumps samples",
)
_SIGNAL_OPTIONS = StoredForm(SignalOptions.checked, "thresholds bins period signal level_count valid")
_TUNING = StoredForm(Tuning, "low width window response level_count response_in_doubt")
_PLAIN_STEPS: dict[str, type[End | Advance | Begin]] = {"end": End, "advance": Advance, "begin": Begin}
Content = dict[str, Any]


def encoder(run: RunCounts) -> Callable[[], bytes]:
    """Copies the state, which is quick. The slow packing can then be done without the lock."""
    conditions = run.conditions
    saved = [
        (name, Saved.of(counts.counter, run.time_unit), _pack_pairs(counts.pairs))
        for name, counts in conditions.by_name.items()
    ]
    content = {
        "settings": _SETTINGS.pack(run.settings) | {"samples": _SIGNAL_OPTIONS.pack(run.settings.samples)},
        "time_unit": run.time_unit,
        "present": conditions.name,
        "are_named": conditions.are_named,
        "changed_at": conditions.changed_at,
        "named_by": list(conditions.named_by.items()),
        "signal": _pack_signal(run.signal),
        "doubts": run.doubts,
    }

    def encode() -> bytes:
        packed = [
            {"name": name, "counts": pack_counts(counts), "pairs": pairs} for name, counts, pairs in saved
        ]
        return seal(FORMAT, VERSION, content | {"conditions": packed})

    return encode


def decode(data: bytes) -> RunCounts:
    version, content = unseal(data, FORMAT, VERSION)
    try:
        return _run_of(upgraded(content, version))
    except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise CheckpointError(f"the checkpoint is damaged: {type(error).__name__}: {error}") from None


def _run_of(content: Content) -> RunCounts:
    stored = content["settings"]
    settings = _SETTINGS.unpack(stored | {"samples": _SIGNAL_OPTIONS.unpack(stored["samples"])})
    run = RunCounts(settings, content["time_unit"])
    run.doubts = dict(content["doubts"])
    run.signal = _unpack_signal(content["signal"])
    tuning = run.signal.labeller.tuning if run.signal.labeller else None
    conditions = run.conditions = Conditions(settings, tuning)
    conditions.by_name = {
        saved["name"]: ConditionCounts(
            unpack_counts(saved["counts"], settings), _unpack_pairs(saved["pairs"], tuning)
        )
        for saved in content["conditions"]
    }
    if content["present"] not in conditions.by_name:
        raise KeyError(content["present"])
    conditions.name = content["present"]
    conditions.are_named = content["are_named"]
    conditions.changed_at = content["changed_at"]
    conditions.named_by = dict(content["named_by"])
    return run


def _pack_pairs(pairs: SamplePairs | None) -> Content | None:
    if pairs is None:
        return None
    tails = [[source, pack(tail)] for source, tail in pairs.tails.items()]
    return {"blocks": pack(pairs.blocks), "samples": pairs.samples, "length": pairs.length, "tails": tails}


def _unpack_pairs(stored: Content | None, tuning: Tuning | None) -> SamplePairs | None:
    if stored is None or tuning is None:
        return None
    pairs = SamplePairs(tuning)
    pairs.blocks = unpack(stored["blocks"]).reshape(pairs.blocks.shape)
    pairs.samples = stored["samples"]
    pairs.length = stored["length"]
    pairs.tails = {source: unpack(tail).astype(np.int32) for source, tail in stored["tails"]}
    if min(tuning.window, tuning.response, pairs.length) < 1:  # compiled code does not check its indices
        raise ValueError("a lag is out of range")
    return pairs


def _pack_signal(signal: SignalState) -> Content:
    labeller = signal.labeller
    histogram = signal.histogram
    return {
        "labeller": labeller
        and [
            labeller.cuts.thresholds,
            labeller.cuts.period,
            labeller.tuning and _TUNING.pack(labeller.tuning),
        ],
        "steps": None if signal.steps is None else list(map(_pack_step, signal.steps)),
        "samples": signal.samples,
        "histogram": histogram
        and list(map(pack_table, (histogram.preview, histogram.ranges, histogram.counts))),
        "origin": signal.calendar.origin,
    }


def _unpack_signal(stored: Content) -> SignalState:
    signal = SignalState(samples=stored["samples"])
    signal.calendar.origin = stored["origin"]
    if stored["labeller"]:
        thresholds, period, tuning = stored["labeller"]
        signal.labeller = Labeller(
            Cuts(tuple(map(tuple, thresholds)), period), tuning and _TUNING.unpack(tuning)
        )
    if stored["steps"] is not None:
        signal.steps = list(map(_unpack_step, stored["steps"]))
    if stored["histogram"]:
        signal.histogram = SampleHistogram(*map(unpack_table, stored["histogram"]))
    return signal


def _pack_step(step: Step) -> list[Any]:
    if isinstance(step, Samples):
        return [
            "samples",
            pack_table(step.values),
            pack_table(step.times),
            step.source,
            step.condition,
            pack(step.starts),
            step.names,
        ]
    return [next(name for name, kind in _PLAIN_STEPS.items() if isinstance(step, kind)), *step]


def _unpack_step(stored: list[Any]) -> Step:
    kind, *parts = stored
    if kind != "samples":
        return _PLAIN_STEPS[kind](*parts)
    values, times, source, condition, starts, names = parts
    return Samples(unpack_table(values), unpack_table(times), source, condition, unpack(starts), names)
