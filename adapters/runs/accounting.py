"""What became of every row that was read."""

from collections import Counter
from collections.abc import Mapping

from streaming_ep.common.advice import Option
from streaming_ep.report import Rows

from ..base.events import READ, STAYS

_MOST_UNASKED = 0.05  # of the rows
_FEWEST_UNASKED = 10
# Why rows may be left out though nobody asked for it, in words for a warning.
_UNASKED = {
    "unreadable": "could not be read",
    "refused": "came in messages that were refused",
    "under the table": "are words under the table",
    "no trajectory": "belong to no trajectory",
}


def accounted(by_reader: Mapping[str, int], labels: int, by_estimator: Mapping[str, int]) -> Rows:
    """`labels` were counted. What is left of the rows read, with no other reason, was missing in the input.

    >>> accounted({READ: 100, "where": 20}, 70, {"dark": 6})
    Rows(read=100, counted=70, left_out={'where': 20, 'dark': 6, 'missing': 4})
    """
    left_out = Counter(by_reader)
    read = left_out.pop(READ, 0)
    stays = left_out.pop(STAYS, 0)
    rows_a_label = stays / (labels + sum(by_estimator.values()) or 1) if stays else 1
    cut = {why: round(count * rows_a_label) for why, count in by_estimator.items()}
    counted = stays - sum(cut.values()) if stays else labels
    left_out.update(cut)
    left_out["missing"] = read - counted - left_out.total()
    left_out = +left_out  # labels that a program gave directly were never read
    return Rows(counted + left_out.total(), counted, dict(left_out))


def loss_doubt(rows: Rows) -> str | None:
    lost = {why: count for why, count in rows.left_out.items() if why in _UNASKED}
    if sum(lost.values()) < _FEWEST_UNASKED or sum(lost.values()) <= _MOST_UNASKED * rows.read:
        return None
    causes = " and ".join(f"{count:,} {_UNASKED[why]}" for why, count in lost.items())
    return f"of {rows.read:,} rows, {causes}. If they are no part of the data, pass {Option('as_is')}."
