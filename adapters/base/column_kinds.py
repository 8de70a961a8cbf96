"""What a column's first cells look like: labels, a counter, or a raw signal."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from streaming_ep.common.advice import Option, signal_advice
from streaming_ep.common.arrays import Floats
from streaming_ep.common.errors import InputError

from .cells import is_number, is_placeholder, parse_label
from .options import ResolvedOptions
from .times import is_clock_or_date

_FEWEST_SIGNAL_VALUES = 30
_FEWEST_SIGNAL_STEPS = 24  # distinct sizes


def is_signal(cells: list[str]) -> bool:
    """Fractions that seldom repeat, or whole numbers that wander by steps of many sizes."""
    values = [value for value in map(number_in, cells) if value is not None]
    fractions = {value for value in values if not value.is_integer()}
    most_labels = len(values) / 2 if len(values) >= 20 else len(values) - 1
    if len(fractions) >= 3 and len(set(values)) > most_labels:
        return True
    return len(set(values)) >= _FEWEST_SIGNAL_VALUES and _is_noisy(np.array(values))


def _is_noisy(values: Floats) -> bool:
    """Labels are names, so their order means nothing, or they step to a few neighbours. Counts do neither."""
    steps = np.diff(values)
    if (
        not np.abs(values).max() < 1e100
        or np.mean(steps == 0) > 0.25
        or len(set(steps)) < _FEWEST_SIGNAL_STEPS
    ):
        return False
    rising = np.mean(steps > 0)
    return bool(0.3 < rising < 0.7 and np.mean(steps[steps != 0] ** 2) < values.var())


def refuse_signal(
    cells: list[str], options: ResolvedOptions, subject: str = "this", advice: str = ""
) -> None:
    if not (options.any_label or options.takes_samples) and is_signal(cells):
        raise InputError(
            f"{subject} is a signal ({', '.join(cells[:2])}, …), not labels. {advice}{signal_advice()} "
            f"If they are labels after all, pass {Option('any_label')}."
        )


def is_counter(cells: list[str]) -> bool:
    values = [value for value in map(number_in, cells) if value is not None]
    return len(values) == len(cells) >= 3 and all(a < b for a, b in pairwise(values))


def looks_like_labels(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or is_signal(filled) or is_counter(filled) or is_clock_or_date(filled[0]):
        return False
    return len(filled) < 20 or len(set(filled)) < len(filled)


def number_in(cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".")) if is_number(cell) else None
    except ValueError:
        return None


def are_numbers(cells: list[str], options: ResolvedOptions) -> bool:
    """Numbers, but for marks like NA and rare strays."""
    numbers = sum(map(is_number, cells))
    words = [cell for cell in cells if cell and not is_number(cell) and not is_placeholder(cell)]
    words = [word for word in words if word.lower() != "nan" and _as_label(word) not in options.named]
    return (
        not options.any_label and numbers > 0 and len(set(words)) == len(words) and 5 * len(words) <= numbers
    )


def _as_label(cell: str) -> object:
    try:
        return parse_label(cell)
    except InputError:
        return None
