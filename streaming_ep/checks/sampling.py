"""Warnings about what the data do not cover."""

import numpy as np

from ..common.advice import Option
from ..common.display import counted, path_text
from ..common.limits import MAX_EDGES
from ..counting.snapshot import Snapshot, longest_within_budget
from ..cycles.graph import closes_cycle
from ..estimates.by_edges import THIN
from ..estimates.label_estimates import UNBOUNDED_AFTER, LabelEstimates

_FEWEST_JUMPS = 200
_THIN_SHARE = 0.05  # of the edges


def one_way_edges(whole: LabelEstimates) -> str | None:
    links = whole.links
    labels = whole.span.counts.labels
    seen = links.one_way
    if not seen.any():
        return None
    worst = int(seen.argmax())
    ends = [labels[links.tails[worst]], labels[links.heads[worst]]]
    name = path_text(ends if links.forward[worst] else ends[::-1])
    effect = (
        "so the data bound the rate only from below"
        if seen[worst] >= UNBOUNDED_AFTER
        else "which may understate it"
    )
    return (
        f"{np.count_nonzero(seen):,} of {counted(len(seen), 'edge')} went one way only, such as {name}"
        f" ({counted(int(seen[worst]), 'time')}). The estimate by edges counts each as seen back once,"
        f" {effect}. Record for longer, or check the labels."
    )


def undersampled(whole: LabelEstimates) -> str | None:
    if whole.by_edges.rate is None:
        return None
    if seen := thin_edges(whole):
        effect = "The estimates may be biased and their intervals too narrow."
    elif seen := thin_cycles(whole):
        effect = "The estimate by cycles may be biased; the one by edges is not affected."
    else:
        return None
    return f"{seen} {effect} Record for longer, or merge rare states with {Option('rename')}."


def thin_edges(whole: LabelEstimates) -> str | None:
    rarer = whole.links.rarer
    if whole.span.jumps < _FEWEST_JUMPS:
        return f"Only {counted(whole.span.jumps, 'jump')} so far."
    if (thin := np.count_nonzero(rarer < THIN)) > _THIN_SHARE * len(rarer):
        return f"{thin:,} of {counted(len(rarer), 'edge')} had under {THIN} jumps in one direction."
    return None


def thin_cycles(whole: LabelEstimates) -> str | None:
    rarer = whole.turns.rarer[whole.turns.used]
    if whole.by_cycles.rate is not None and (thin := np.count_nonzero(rarer < THIN)):
        return f"{thin:,} of {counted(len(rarer), 'basis cycle')} had under {THIN} passes in one direction."
    return None


def disconnected(counts: Snapshot) -> str | None:
    joining = np.count_nonzero(~closes_cycle(counts.tails[::2], counts.heads[::2], len(counts.labels)))
    parts = int(np.count_nonzero(counts.visits) - joining)
    if parts < 2:
        return None
    return (
        f"The states fall into {parts:,} groups with no jump between them. The rate averages the groups by "
        "the time spent in each. Check that all trajectories use the same labels, or analyse them apart."
    )


def cycle_limit(counts: Snapshot) -> str | None:
    longest = longest_within_budget(counts.cycles.lengths, counts.cycles.longest)
    if counts.settings.named or longest >= len(counts.labels):
        return None
    return (
        f"There are too many distinct cycles to keep, so those of more than {longest} states are not counted."
        " This biases nothing, but the estimate by cycles may stay unknown. Name any long cycle that it"
        f" needs with {Option('cycles')}, or use the estimate by edges."
    )


def gaps(counts: Snapshot) -> str | None:
    if not counts.gaps or counts.settings.samples.fret:  # blinks are expected, and are told as the cut
        return None
    trimming = ""
    if counts.settings.drop_time or counts.settings.drop_jumps:
        trimming = f" {Option('drop_first')} acts again after each gap, until one cuts a start short."
    return (
        f"The labels broke off and resumed {counted(counts.gaps, 'time')}. No jump or time is counted across "
        "a gap, so the rate holds unless gaps favour certain states. Check why labels are missing." + trimming
    )


def edge_limit(counts: Snapshot) -> str | None:
    if not counts.overflowed:
        return None
    return (
        f"Counting stopped at the limit of {MAX_EDGES:,} edges, so this report covers only the labels before "
        "that. Use fewer states."
    )
