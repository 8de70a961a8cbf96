"""A run's whole state as bytes. docs/runs.md describes the format."""

from collections.abc import Callable
from typing import Any

from ..common.errors import CheckpointError
from ..common.stored_form import StoredForm
from ..common.time_rule import TimeRule
from ..counting.inputs.settings import Settings
from ..saving.counts import Saved, pack_counts, unpack_counts
from ..saving.envelope import seal, unseal
from ..saving.migrations import upgraded
from ..saving.packed import pack, pack_table, unpack, unpack_table
from ..saving.sketches import pack_sketch, unpack_sketch
from ..signals.options import SignalOptions
from ..signals.samples import Samples
from .calls import Advance, Begin, Call, End
from .condition_counts import ConditionCounts
from .conditions import Conditions
from .run_counts import RunCounts
from .sample_stage import SampleStage

FORMAT = "streaming-ep counts"
VERSION = 4

_SETTINGS = StoredForm(
    Settings.checked,
    "dt blurred hidden missing cycles families chords window window_jumps response rename "
    "drop_time drop_jumps samples",
)
_SIGNAL_OPTIONS = StoredForm(
    SignalOptions.checked, "thresholds bins period signal level_count valid continuous travels align fret"
)
_PLAIN_CALLS: dict[str, type[End | Advance | Begin]] = {"end": End, "advance": Advance, "begin": Begin}

Content = dict[str, Any]


def encoder(run: RunCounts) -> Callable[[], bytes]:
    """Copies the state, which is quick. The slow packing can then be done without the lock."""
    conditions = run.conditions
    saved = [(name, Saved.of(counts.counter, run.time_unit)) for name, counts in conditions.by_name.items()]
    sketch = conditions.sketch
    content = {
        "settings": _SETTINGS.pack(run.settings) | {"samples": _SIGNAL_OPTIONS.pack(run.settings.samples)},
        "time_unit": run.time_unit,
        "present": conditions.name,
        "followed": conditions.followed,
        "are_named": conditions.are_named,
        "changed_at": conditions.changed_at,
        "named_by": list(conditions.named_by.items()),
        "signal": run.stage and _pack_stage(run.stage),
        "doubts": run.doubts,
        "provenance": run.provenance,
    }

    def encode() -> bytes:
        packed = [{"name": name, "counts": pack_counts(counts)} for name, counts in saved]
        return seal(FORMAT, VERSION, content | {"conditions": packed, "sketch": pack_sketch(sketch)})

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
    run.provenance = dict(content["provenance"])
    if run.stage:
        _restore_stage(run.stage, content["signal"])
    sums = run.stage.kind.sums if run.stage else None
    conditions = run.conditions = Conditions(settings, sums)
    conditions.by_name = {
        saved["name"]: ConditionCounts(unpack_counts(saved["counts"], settings, sums))
        for saved in content["conditions"]
    }
    if content["present"] not in conditions.by_name:
        raise KeyError(content["present"])
    conditions.name = content["present"]
    conditions.followed = content["followed"]
    conditions.are_named = content["are_named"]
    conditions.changed_at = content["changed_at"]
    conditions.named_by = dict(content["named_by"])
    conditions.sketch = unpack_sketch(content["sketch"])
    return run


def _pack_stage(stage: SampleStage) -> Content:
    return {
        "kind": stage.kind.pack(),
        "channels": stage.channels,
        "steps": None if stage.calls is None else list(map(_pack_call, stage.calls)),
        "samples": stage.kept_samples,
        "origin": stage.calendar.origin,
        "held": {row.name: list(map(_pack_call, row.state())) for row in stage.preparations},
    }


def _restore_stage(stage: SampleStage, stored: Content) -> None:
    if stored["kind"]:
        stage.kind = stage.kind.unpack(stored["kind"], stage.settings)
    stage.channels = stored["channels"]
    stage.calls = None if stored["steps"] is None else list(map(_unpack_call, stored["steps"]))
    stage.kept_samples = stored["samples"]
    stage.calendar.origin = stored["origin"]
    for preparation in stage.preparations:
        preparation.restore([_unpack_samples(*call[1:]) for call in stored["held"].get(preparation.name, ())])


def _pack_call(call: Call) -> list[Any]:
    if not isinstance(call, Samples):
        return [next(name for name, kind in _PLAIN_CALLS.items() if isinstance(call, kind)), *call]
    arrays = pack_table(call.values), pack_table(call.times)
    about = call.source, call.condition, pack(call.starts), call.names, call.time_rule, dict(call.left_out)
    return ["samples", *arrays, *about]


def _unpack_call(stored: list[Any]) -> Call:
    kind, *parts = stored
    return _unpack_samples(*parts) if kind == "samples" else _PLAIN_CALLS[kind](*parts)


def _unpack_samples(*stored: Any) -> Samples:
    """Format 3 has no time rule, and no account of what was left out."""
    values, times, source, condition, starts, names, *later = stored
    rule, left_out = later or ((False, True), {})
    arrays = unpack_table(values), unpack_table(times)
    return Samples(*arrays, source, condition, unpack(starts), names, TimeRule(*rule), left_out)
