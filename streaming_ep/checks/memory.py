"""Does the next state depend on the one before? In a Markov chain it does not."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..common.advice import Option
from ..common.arrays import Floats, Ints
from ..common.compiling import compiled_when_it_pays, portable
from ..common.display import counted, quoted
from ..counting.kernel.records import COLUMNS
from ..counting.snapshot import Snapshot

_LEVEL = 0.005  # over all states together
_FEWEST_EXPECTED = 5
_NAMED = 3
_FEWEST_VISITS = 20  # of a state, in each group
_MOST_EXPLAINED = 50


class Memory(NamedTuple):
    message: str | None = None
    from_pooling: bool = False  # each molecule on its own has none


def memory(counts: Snapshot) -> Memory:
    order = np.argsort(counts.heads, kind="stable")
    ends = np.cumsum(np.bincount(counts.heads, minlength=len(counts.labels)))
    statistic, degrees, triples = _g_tests(counts.triples, order, ends).T
    tested = np.flatnonzero((degrees > 0) & (np.arange(len(ends)) >= counts.blurred))
    found = tested[special.chdtrc(degrees[tested], statistic[tested]) * len(tested) < _LEVEL]
    if not len(found):
        return Memory()
    # The mutual information between the previous state and the next, less what chance gives.
    bits = (statistic[found] - degrees[found]) / (2 * math.log(2) * triples[found])
    worst = np.argsort(-bits)[:_NAMED]
    names = ", ".join(f"{quoted(counts.labels[found[k]])} ({bits[k]:.2g} bits a visit)" for k in worst)
    others = f" and {counted(len(found) - _NAMED, 'more state')}" if len(found) > _NAMED else ""
    pooled = len(found) <= _MOST_EXPLAINED and all(
        _pooling_explains(counts, state, len(tested)) for state in found.tolist()
    )
    meaning = (
        "The molecules' different rates explain that. It lowers the estimate by edges, "
        "and not the one by cycles."
        if pooled
        else "Such a label may stand for several states, which usually makes the estimates too low. "
        "If so, pass"
        f" {Option('blurred', [counts.labels[found[worst[0]]]])}."
    )
    return Memory(f"The next state depends on the previous one at {names}{others}. {meaning}", pooled)


def _pooling_explains(counts: Snapshot, state: int, tests: int) -> bool:
    """Do the triples fit a mixture of Markov chains, one for each group of molecules?"""
    exits = np.flatnonzero(counts.tails == state)
    groups = counts.molecules.groups
    if len(groups) < 2 or counts.molecules.by_gaps or len(exits) > COLUMNS:
        return False
    edges = np.array([group.totals.of("edges", len(counts.tails))[[exits ^ 1, exits]] for group in groups])
    came = edges[:, 0]
    left = edges[:, 1]
    seen = counts.triples[exits ^ 1, : len(exits)]
    if left.sum() < _FEWEST_VISITS * np.count_nonzero(left.any(axis=1)):  # so few could fit anything
        return False
    expected = came.T @ (left / np.maximum(left.sum(axis=1, keepdims=True), 1))
    expected *= seen.sum(axis=1, keepdims=True) / np.maximum(expected.sum(axis=1, keepdims=True), 1e-9)
    misfit = ((seen - expected) ** 2 / np.maximum(expected, _FEWEST_EXPECTED)).sum()
    return bool(special.chdtrc((len(exits) - 1) ** 2, misfit) * tests >= _LEVEL)


@compiled_when_it_pays(lambda triples, *_: 6 * triples.size)
def _g_tests(triples: Ints, order: Ints, ends: Ints) -> Floats:
    """For each state: the G statistic of previous against next state, its degrees of freedom, its count."""
    width = triples.shape[1]
    results = np.zeros((len(ends), 3))
    for state in range(len(ends)):
        slots = order[ends[state - 1] if state else 0 : ends[state]]
        row_sums = np.zeros(len(slots))
        column_sums = np.zeros(width)
        for row in range(len(slots)):
            for column in range(width):
                row_sums[row] += triples[slots[row], column]
                column_sums[column] += triples[slots[row], column]
        least = max(math.sqrt(_FEWEST_EXPECTED * row_sums.sum()), 1.0)
        row_groups, rows = _groups(row_sums, least)
        column_groups, columns = _groups(column_sums, least)
        if rows < 2 or columns < 2:
            continue
        table = np.zeros((rows + 1, columns + 1))  # the last row and column hold the sums
        for row in range(len(slots)):
            for column in range(width):
                for down in (row_groups[row], rows):
                    for across in (column_groups[column], columns):
                        table[down, across] += triples[slots[row], column]
        total = table[rows, columns]
        for row in range(rows):
            for column in range(columns):
                if table[row, column]:
                    expected = table[row, columns] * table[rows, column] / total
                    results[state, 0] += 2 * table[row, column] * math.log(table[row, column] / expected)
        degrees = (rows - 1) * (columns - 1)
        by_row = -1.0
        by_column = -1.0
        for row in range(rows):
            by_row += total / table[row, columns]
        for column in range(columns):
            by_column += total / table[rows, column]
        results[state, 0] /= 1 + by_row * by_column / (
            6 * total * degrees
        )  # Williams' small-count correction
        results[state, 1] = degrees
        results[state, 2] = total
    return results


@portable
def _groups(sums: Floats, least: float) -> tuple[Ints, int]:
    """Pool small rows or columns until each group holds `least`, which keeps every expected count up."""
    groups = np.zeros(len(sums), np.int64)
    count = 0
    for place in range(len(sums)):
        if sums[place] >= least:
            groups[place] = count
            count += 1
    held = 0.0
    for place in range(len(sums)):
        if sums[place] < least:
            groups[place] = count
            held += sums[place]
            if held >= least:
                count = count + 1
                held = 0.0
    for place in range(len(sums)):
        groups[place] = max(min(groups[place], count - 1), 0)  # what is left over joins the last group
    return groups, count
