"""Compares two conditions, such as with and without fuel."""

from __future__ import annotations

from streaming_ep import EntropyProduction, Report
from streaming_ep.analysis.comparison import Side, compare_sides
from streaming_ep.report.comparison import Comparison

from .study import Study


def compare(
    first: Study | EntropyProduction | Report, second: Study | EntropyProduction | Report
) -> Comparison:
    """The first rate less the second, with its 95% interval, and the affinities of their shared cycles."""
    return compare_sides(_side(first), _side(second))


def _side(given: object) -> Side:
    if isinstance(given, Study):
        return Side(given.report, given.estimator.engine.snapshot())
    if isinstance(given, EntropyProduction):
        return Side(given.report(), given.engine.snapshot())
    if isinstance(given, Report):
        return Side(given, None)
    raise TypeError(
        f"compare takes what estimate() returns, an estimator or a report, not a {type(given).__name__}."
    )
