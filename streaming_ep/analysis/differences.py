"""The difference between two rates that were measured apart, with its 95% interval."""

import math

from ..counting.snapshot import Snapshot
from ..estimates.spans import Span
from ..estimates.visible import measured
from ..estimates.word_counts import STAYS, word_counts
from ..report import Answer, Estimate, Visible, VisibleDifference, scaled

Names = tuple[str, str]
_NAMES = ("first", "second")
# Under the shorter record's counts. The longer gets as much more, or it would score more on one-way words.
_COMMON_FLOOR = 2.0
_FOR_CHOOSING_WORDS = 1.1  # the margins are wider, since the same data chose the words


def answer_difference(
    first: Answer, second: Answer, widening: float = 1.0, names: Names = _NAMES
) -> Estimate:
    for name, answer in zip(names, (first, second), strict=True):
        if answer.low is None or answer.verdict == "unconfirmed":
            return Estimate(None, reason=f"the {name} has no figure: {answer.reason}")
    return _difference(first, second, widening, names)


def visible_difference(
    figures: tuple[Visible, Visible],
    counts: tuple[Snapshot | None, Snapshot | None],
    scale: float = 1.0,
    widening: float = 1.0,
    names: Names = _NAMES,
) -> VisibleDifference:
    """On the same words: the longer of the two choices. `scale` puts the second in the first's unit."""
    for name, figure in zip(names, figures, strict=True):
        if figure.words is None:
            return VisibleDifference(None, reason=f"the {name} has no visible rate: {figure.reason}")
    spans = [Span.by_molecule(side) or Span.whole(side) for side in counts if side]
    if len(spans) == 2:
        figures = _on_common_words(figures, spans)
    elif figures[0].words != figures[1].words or figures[0].reason or figures[1].reason:
        return VisibleDifference(
            None, reason="these reports alone cannot be put on the same words. Compare their estimators."
        )
    found = _difference(figures[0], scaled(figures[1], scale), widening * _FOR_CHOOSING_WORDS, names)
    return VisibleDifference(**vars(found), words=figures[0].words)


def _on_common_words(figures: tuple[Visible, Visible], spans: list[Span]) -> tuple[Visible, Visible]:
    tables = list(map(word_counts, spans))
    kinds = list(STAYS)
    longest = max(kinds.index(figure.words or "") for figure in figures)
    words = [kind for kind in kinds[: longest + 1] if all(kind in table for table in tables)][-1]
    fewest = min(span.jumps for span in spans)
    first, second = (
        measured(span, words, table[words], _COMMON_FLOOR * span.jumps / fewest)
        for span, table in zip(spans, tables, strict=True)
    )
    return first, second


def _difference(first: Answer | Visible, second: Answer | Visible, widening: float, names: Names) -> Estimate:
    """Each limit adds, in quadrature, the two margins that face it (Zou and Donner's method)."""
    low = first.low or 0.0
    other_low = second.low or 0.0
    if first.high is None and second.high is None:
        return Estimate(None, reason="only lower bounds are known, so no difference can be claimed.")
    if first.high is None or second.high is None:
        return Estimate(
            None,
            None if second.high is None else low - second.high,
            None if first.high is None else first.high - other_low,
            f"only a lower bound is known for the {names[first.high is not None]}.",
        )
    one = (low + first.high) / 2 if first.rate is None else first.rate
    two = (other_low + second.high) / 2 if second.rate is None else second.rate
    noisy = first.rate is None or second.rate is None
    return Estimate(
        None if noisy else one - two,
        one - two - widening * math.hypot(one - low, second.high - two),
        one - two + widening * math.hypot(first.high - one, two - other_low),
        "one of the rates has limits but no estimate." if noisy else None,
    )
