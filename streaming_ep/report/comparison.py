"""Two conditions side by side: what a comparison holds, and its wording."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..common.display import path_text, visible, with_interval, writable
from ..common.labels import Label
from ..common.version import __version__
from .fields import SCHEMA, Answer, Estimate, Finding, plain
from .phrases import headline, sentence
from .summary import Summary

_MOST_CYCLES = 6


@dataclass(frozen=True)
class Affinity:
    """Of one cycle in one condition, in k_B."""

    affinity: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class SharedCycle:
    states: tuple[Label, ...]
    first: Affinity
    second: Affinity


@dataclass(frozen=True, repr=False)
class Comparison:
    difference: Estimate  # the first rate less the second
    first: Answer
    second: Answer
    time_unit: str
    cycles: tuple[SharedCycle, ...]
    warnings: tuple[Finding, ...]
    schema: int = SCHEMA
    version: str = __version__

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, strings and numbers, ready for JSON or msgpack."""
        return dict(plain(self))

    def summary(self, details: bool = False) -> Summary:
        unit = f"k_B/{self.time_unit}"
        (rate, low, high) = (self.difference.rate, self.difference.low, self.difference.high)
        verdict = "The first is more driven" if (low or 0) > 0 else None
        verdict = "The second is more driven" if (high or 0) < 0 else verdict
        figure = f"the first less the second is {with_interval(rate, low, high, unit)}"
        if rate is None and low is not None and high is not None:
            figure = f"the first less the second lies from {low:.2g} to {high:.2g} {unit}"
        facts = [
            (name, f"{a.verdict}, {headline(a, unit)}")
            for name, a in (("first", self.first), ("second", self.second))
        ]
        facts += [("why", sentence(self.difference.reason))] if self.difference.reason else []
        shown = self.cycles if details else self.cycles[:_MOST_CYCLES]
        return Summary(
            verdict=verdict or "No difference can be claimed",
            headline=visible("the difference is unknown" if low is None and high is None else figure),
            facts=tuple((name, visible(text)) for name, text in facts),
            columns=("cycle", "first affinity (k_B)", "second affinity (k_B)"),
            cycles=tuple(
                (
                    visible(path_text(c.states)),
                    *(with_interval(a.affinity, a.low, a.high) for a in (c.first, c.second)),
                )
                for c in shown
            ),
            more_cycles=f"and {len(self.cycles) - len(shown):,} more" * (len(self.cycles) > len(shown)),
            warnings=tuple((warning.code, visible(warning.message)) for warning in self.warnings),
            notes=(),
        )

    def __repr__(self) -> str:
        return writable(self.summary().as_text().replace("→", "->"))

    def _repr_html_(self) -> str:
        return self.summary().as_html()
