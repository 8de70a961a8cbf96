"""Adds one run's counts to another's, condition by condition."""

from collections.abc import Callable

from ..common.advice import Option
from ..common.arrays import Floats
from ..common.errors import InputError
from ..common.labels import FIRST_CONDITION
from ..counting.counts import Totals
from ..counting.inputs.clock import Clock
from ..counting.snapshot import Snapshot
from ..signals.samples import Samples
from .calls import Begin, Call, End
from .run_counts import RunCounts

_MERGED = "merged"  # marks the other run's sources, so that they do not continue ours


def pool(ours: RunCounts, theirs: RunCounts, follows_on: bool) -> None:
    """`theirs` must be a copy, since it may be changed.

    If it `follows_on`, as a worker's later files do, its present condition becomes ours. Otherwise ours
    stays.
    """
    if theirs.stage:
        theirs.end_trajectories()
    _check(ours, theirs)
    if ours.time_unit is None and not ours.conditions.elapsed:
        ours.time_unit = theirs.time_unit
    ours.doubts = ours.doubts | theirs.doubts
    is_blank = not (ours.conditions.are_named or ours.conditions.labels)
    are_named = ours.conditions.are_named or theirs.conditions.are_named
    present = (theirs if follows_on or is_blank else ours).conditions.name
    if theirs.stage and theirs.stage.calls is not None:  # it is still learning, so its samples are at hand
        _feed(ours, theirs.stage.calls, names_conditions=are_named)
    else:
        _add_counts(ours, theirs)
    if are_named and (follows_on or is_blank):
        ours.apply(Begin(present))
    ours.conditions.are_named = are_named
    ours.conditions.make_present(present)


def _add_counts(ours: RunCounts, theirs: RunCounts) -> None:
    convert = None
    if ours.stage and theirs.stage and theirs.stage.channels:
        if ours.stage.channels is None or ours.stage.calls is not None:
            ours.fix(theirs.stage.kind, theirs.stage.channels)
        convert = ours.stage.kind.converter_from(theirs.stage.kind)
        ours.conditions.sketch = ours.conditions.sketch.plus(theirs.conditions.sketch)
    for name, counts in theirs.conditions.by_name.items():
        snapshot = counts.counter.snapshot(ours.time_unit)
        target = ours.conditions.opened(name)
        target.add(_converted(snapshot, convert) if convert else snapshot)
        target.counter.set_unit(ours.time_unit)


def _converted(counts: Snapshot, convert: Callable[[Floats], Floats]) -> Snapshot:
    def in_our_terms(totals: Totals) -> Totals:
        if "sample_sums" not in totals.counts:
            return totals
        return totals._replace(counts=totals.counts | {"sample_sums": convert(totals.of("sample_sums"))})

    return counts.with_each_totals(in_our_terms)


def _check(ours: RunCounts, theirs: RunCounts) -> None:
    if difference := ours.settings.difference(theirs.settings, ignore=("window", "window_jumps")):
        raise InputError(f"cannot merge counts made with other settings: {difference}.")
    our_clock, their_clock = (run.conditions.present.counter.clock for run in (ours, theirs))
    if our_clock is not their_clock and Clock.UNSET not in (our_clock, their_clock):
        raise InputError(f"cannot merge {their_clock} with {our_clock}: time must come from one source.")
    our_unit, their_unit = (run.time_unit or "s" for run in (ours, theirs))
    if theirs.conditions.elapsed and (ours.time_unit or ours.conditions.elapsed) and our_unit != their_unit:
        raise InputError(f"cannot merge times in {their_unit} with times in {our_unit}.")
    ours.conditions.check_room(list(theirs.conditions.by_name))
    if not (ours.stage and theirs.stage and ours.stage.channels and theirs.stage.channels):
        return
    if ours.stage.channels != theirs.stage.channels:
        raise InputError(
            f"cannot merge samples of {theirs.stage.channels} columns with those of {ours.stage.channels}."
        )
    are_fixed = ours.stage.calls is None and theirs.stage.calls is None
    if are_fixed and not ours.stage.kind.converter_from(theirs.stage.kind):
        raise InputError(
            "cannot merge runs that have learnt different thresholds. Read their files in one run, "
            f"or give each the same {Option('thresholds')}."
        )


def _feed(ours: RunCounts, calls: list[Call], names_conditions: bool) -> None:
    """Each of their batches names its own condition, so that none of our sources is moved."""
    followed = FIRST_CONDITION
    named_by: dict[str | None, str] = {}
    for call in calls:
        name = call.condition if isinstance(call, Begin | Samples) else None
        if name and isinstance(call, Begin | Samples):
            followed = name if call.source is None else followed
            named_by |= {} if call.source is None else {call.source: name}
        if isinstance(call, Samples) and names_conditions:
            call = call._replace(condition=named_by.get(call.source, followed))
        if isinstance(call, Samples | End):
            call = call._replace(source=f"{_MERGED} {call.source or ''}")
        if not isinstance(call, Begin):
            ours.apply(call)
