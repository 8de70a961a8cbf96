"""Adds one run's counts to another's, condition by condition."""

from ..common.advice import Option
from ..common.errors import InputError
from ..counting.inputs.clock import Clock
from .run_counts import RunCounts
from .steps import Begin, End, Samples

_MERGED = "merged"  # marks the other run's sources, so that they do not continue ours


def pool(ours: RunCounts, theirs: RunCounts) -> None:
    """`theirs` must be a copy, since it may be changed."""
    _check(ours, theirs)
    if ours.time_unit is None and not ours.conditions.elapsed:
        ours.time_unit = theirs.time_unit
    ours.doubts = ours.doubts | theirs.doubts
    if theirs.signal.steps is not None:  # its thresholds are not fixed, so its samples are still there
        _feed(ours, theirs)
        return
    if labeller := theirs.signal.labeller:
        if ours.signal.labeller is None or ours.signal.steps is not None:
            ours.fix(labeller)
        if histogram := theirs.signal.histogram:
            ours.signal.histogram = (
                ours.signal.histogram.plus(histogram) if ours.signal.histogram else histogram
            )
    were_named = ours.conditions.are_named
    for name, counts in theirs.conditions.by_name.items():
        target = ours.conditions.opened(name)
        target.add(counts.counter.snapshot(ours.time_unit), counts.pairs)
        target.counter.set_unit(ours.time_unit)
    ours.conditions.opened(theirs.conditions.name)
    ours.conditions.are_named = were_named or theirs.conditions.are_named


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
    our_signal = ours.signal
    their_signal = theirs.signal
    if not (our_signal.labeller and their_signal.labeller):
        return
    if our_signal.channels != their_signal.channels:
        raise InputError(
            f"cannot merge samples of {their_signal.channels} columns with those of {our_signal.channels}."
        )
    if (
        our_signal.steps is None
        and their_signal.steps is None
        and our_signal.labeller != their_signal.labeller
    ):
        raise InputError(
            "cannot merge runs that have learnt different thresholds. Read their files in one run, "
            f"or give each the same {Option('thresholds')}."
        )


def _feed(ours: RunCounts, theirs: RunCounts) -> None:
    theirs.end_trajectories()
    if ours.conditions.are_named and theirs.signal.samples:
        ours.apply(Begin(next(iter(theirs.conditions.by_name))))
    for step in theirs.signal.steps or ():
        if isinstance(step, Samples | End):
            step = step._replace(source=f"{_MERGED} {step.source or ''}")
        ours.apply(step)
