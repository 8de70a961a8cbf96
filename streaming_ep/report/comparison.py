"""Two conditions side by side: what a comparison holds, and its wording."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..common.display import path_text, printable, with_interval, writable
from ..common.labels import Label
from ..common.version import __version__
from .fields import SCHEMA, Answer, Estimate, Finding, VisibleDifference, plain
from .phrases import difference_text, headline, sentence, sign_of
from .summary import Summary, shown_warnings

_MOST_CYCLES = 6
_NO_DIFFERENCE = VisibleDifference(None)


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
    visible: VisibleDifference = _NO_DIFFERENCE  # of the labels' irreversibility
    behind_detector: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, strings and numbers, ready for JSON or msgpack."""
        return dict(plain(self))

    def summary(self, details: bool = False) -> Summary:
        unit = f"k_B/{self.time_unit}"
        verdict, figure = self._headline(unit)
        facts = [
            (name, f"{answer.verdict}, {headline(answer, unit)}")
            for name, answer in (("first", self.first), ("second", self.second))
        ]
        if self.difference.reason:
            facts.append(("why", sentence(self.difference.reason)))
        if self.behind_detector and not sign_of(self.difference) and sign_of(self.visible):
            facts.append(
                (
                    "note",
                    "A detector shapes these labels, and its share of their irreversibility does not cancel.",
                )
            )
        if details or not (sign_of(self.difference) or sign_of(self.visible)):
            facts.append(("visible", f"the first less the second is {difference_text(self.visible, unit)}"))
        warnings, unshown = shown_warnings(self.warnings, details)
        shown = self.cycles if details else self.cycles[:_MOST_CYCLES]
        return Summary(
            verdict=verdict,
            headline=printable(figure),
            facts=tuple((name, printable(text)) for name, text in facts),
            columns=("cycle", "first affinity (k_B)", "second affinity (k_B)"),
            cycles=tuple(
                (
                    printable(path_text(c.states)),
                    *(with_interval(a.affinity, a.low, a.high) for a in (c.first, c.second)),
                )
                for c in shown
            ),
            more_cycles=f"and {len(self.cycles) - len(shown):,} more" * (len(self.cycles) > len(shown)),
            warnings=warnings,
            unshown=unshown,
        )

    def _headline(self, unit: str) -> tuple[str, str]:
        """The systems' rates speak first, and the labels where those cannot."""
        figure = f"the first less the second is {difference_text(self.difference, unit)}"
        if sign := sign_of(self.difference):
            return f"The {'first' if sign > 0 else 'second'} is more driven", figure
        if sign := sign_of(self.visible):
            figure = f"the first's visible rate less the second's is {difference_text(self.visible, unit)}"
            return f"The {'first' if sign > 0 else 'second'}'s labels are more irreversible", figure
        return "No difference can be claimed", figure

    def __repr__(self) -> str:
        return writable(self.summary().as_text().replace("→", "->"))

    def _repr_html_(self) -> str:
        return self.summary().as_html()
