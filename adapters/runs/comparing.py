"""Compares two conditions, such as with and without fuel."""

from __future__ import annotations

from streaming_ep import EntropyProduction, Report
from streaming_ep.analysis.comparison import Side, compare_sides
from streaming_ep.report.comparison import Comparison

from .study import Study


def compare(
    first: Study | EntropyProduction | Report, second: Study | EntropyProduction | Report
) -> Comparison:
    """The first rate less the second, with its 95% interval, and the affinities of their shared cycles.

    Parameters
    ----------
    first, second
        Each is what `estimate` returned, an estimator, or a report.

    Returns
    -------
    Comparison
        It prints and displays, and has `difference`, `visible`, `cycles` and `to_dict()`.

    Examples
    --------
    >>> from streaming_ep.models import ring
    >>> from streaming_ep_adapters import estimate
    >>> fuel, control = (estimate(ring(3, drive).simulate(5000, seed=1)) for drive in (3, 0))
    >>> compare(fuel, control).difference.low > 0
    True
    """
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
