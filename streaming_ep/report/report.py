"""The frozen result of a run, and the ways to show it."""

from dataclasses import dataclass
from typing import Any

from ..common.display import writable
from .fields import ReportFields, plain
from .methods import paragraph
from .summary import summarise


@dataclass(frozen=True)
class Report(ReportFields):
    """The answer, with the estimates and diagnostics behind it. docs/reports.md lists the fields.

    Attributes
    ----------
    answer
        The verdict and the figure to quote, with its `rate`, `low` and `high`.
    cycles, kinetics, flow
        The affinities, the rate constants, and the estimate for continuous coordinates.
    warnings
        Each has a `code` and a `message`, and the most harmful comes first.

    Examples
    --------
    >>> from streaming_ep import EntropyProduction
    >>> ep = EntropyProduction()
    >>> ep.update_many(list("ABC" * 100))
    >>> ep.report().answer.verdict, ep.report().to_dict()["jumps"]
    ('driven', 299)
    """

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, strings and numbers, ready for JSON or msgpack."""
        content: dict[str, Any] = plain(self)
        return {"schema": self.schema, "answer": content["answer"]} | content

    def text(self, *, details: bool = False) -> str:
        """What the command prints. `details` adds every estimate and cycle."""
        # Plain arrows, since the text may be bound for a file in a legacy code page.
        return writable(summarise(self, details=details).as_text().replace("→", "->"))

    def methods(self) -> str:
        """A paragraph for a paper."""
        return writable(paragraph(self))

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return summarise(self).as_html()
