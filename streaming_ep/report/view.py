"""The story that a report tells, chosen once.

Every output draws from here, so that they all tell the same.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .fields import Answer, Estimate, Flow, Kinetics, MeasuredCycle, ReportFields, Visible
from .leading import downhill, is_distorted, ranked, standing_out
from .phrases import leads_with_visible, sign_of


class Quoted(NamedTuple):
    """The numbers that words such as a headline give, and no others."""

    rate: float | None = None
    low: float | None = None
    high: float | None = None
    is_visible_rate: bool = False  # they are the labels' own, since nothing can be said of the system's


def quoted_figure(answer: Answer, visible: Visible) -> Quoted:
    if leads_with_visible(answer, visible):
        return Quoted(visible.rate if visible.low and visible.high else None, visible.low, visible.high, True)
    if answer.verdict == "unconfirmed" or not (answer.low or answer.high):
        return Quoted()
    return Quoted(answer.rate if answer.low else None, answer.low, answer.high)


class ConditionView(NamedTuple):
    name: str
    verdict: str
    figure: Quoted
    difference: Quoted | None  # from the first condition

    @property
    def differs(self) -> int:
        """1 or −1 if it is more or less driven than the first, beyond noise."""
        return sign_of(Estimate(*self.difference[:3])) if self.difference else 0


@dataclass(frozen=True)
class View:
    """It speaks of the present condition, and after a change that no one announced, of what followed it."""

    report: ReportFields

    @property
    def answer(self) -> Answer:
        return (self.report.since_change or self.report).answer

    @property
    def visible(self) -> Visible:
        return (self.report.since_change or self.report).visible

    @property
    def figure(self) -> Quoted:
        return quoted_figure(self.answer, self.visible)

    @property
    def flow(self) -> Flow | None:
        return (self.report.since_change or self.report).flow

    @property
    def kinetics(self) -> Kinetics | None:
        """If there are any rate constants."""
        kinetics = (self.report.since_change or self.report).kinetics
        return kinetics if kinetics and kinetics.rates else None

    @property
    def leads_with_kinetics(self) -> bool:
        """Where the states form no cycle, the rate constants are what there is to show."""
        if self.kinetics is None or self.all_cycles:
            return False
        return len({frozenset((k.from_, k.to)) for k in self.kinetics.rates}) < len(self.kinetics.states)

    @property
    def label_estimates(self) -> dict[str, Estimate | None]:
        """The estimates behind the answer, which speak of the labels alone. They are never the story."""
        report = self.report
        recent = report.recent.by_edges if report.recent else None
        return {
            "cycles": report.by_cycles,
            "edges": report.by_edges,
            "frames": report.by_frames,
            "recent": recent,
        }

    @property
    def recent(self) -> Quoted | None:
        recent = self.report.recent
        return quoted_figure(recent.answer, recent.visible) if recent else None

    @property
    def is_in_doubt(self) -> bool:
        """The input may have been misread, so no figure from it may be shown, earlier or derived."""
        return any(warning.code == "reading" for warning in self.report.warnings)

    @property
    def is_continuous(self) -> bool:
        return bool(self.report.signal and self.report.signal.kind == "continuous")

    @property
    def counts_samples(self) -> bool:
        """The labels' jumps are noise, or there are none, so the data are told in samples."""
        return bool(self.report.signal and self.report.signal.kind != "cut")

    @cached_property
    def all_cycles(self) -> list[MeasuredCycle]:
        """Each in the direction in which it is driven, the largest contribution first."""
        return [downhill(cycle) for cycle in ranked((self.report.since_change or self.report).cycles)]

    @cached_property
    def cycles(self) -> list[MeasuredCycle]:
        """Those that stand out from noise."""
        if self.answer.verdict == "undecided":
            return []
        cycles = (self.report.since_change or self.report).cycles
        return [downhill(cycle) for cycle in standing_out(cycles, self.report.basis)]

    @property
    def cycles_are_corrected(self) -> bool:
        """Their fluxes are the system's, where those of the labels' edges are not."""
        return any(cycle.method == "frames" for cycle in self.all_cycles)

    @property
    def labels_are_distorted(self) -> bool:
        return is_distorted(self.report)

    @cached_property
    def conditions(self) -> list[ConditionView]:
        """The systems' rates speak first, and the labels where only those can."""
        views = []
        for condition in self.report.conditions:
            difference = condition.difference
            of_labels = condition.visible_difference
            shown = None
            if difference and (sign_of(difference) or None not in (difference.low, difference.high)):
                shown = Quoted(difference.rate, difference.low, difference.high)
            elif of_labels and of_labels.low is not None:
                shown = Quoted(of_labels.rate, of_labels.low, of_labels.high, is_visible_rate=True)
            figure = quoted_figure(condition.answer, condition.visible)
            views.append(ConditionView(condition.name, condition.answer.verdict, figure, shown))
        return views
