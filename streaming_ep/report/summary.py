"""A report in words. The terminal, the page, the figure and notebooks all show this one wording."""

import html
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..common.display import counted, number, path_text, printable, quoted, shortened, with_interval
from ..common.labels import Label
from .condition_text import change_text, condition_lines
from .fields import Cycle, Finding, Input, ReportFields, Signal
from .leading import is_distorted, ranked_basis
from .next_step import next_step, wait_text
from .phrases import (
    best_figure,
    by_method,
    estimate_text,
    figure_text,
    headline,
    leads_with_visible,
    p_text,
    rate_unit,
    sentence,
    visible_text,
)
from .view import View

_MOST_CYCLES = 4
_MOST_DETAILED_CYCLES = 12
_NO_TYPESETTING = "tex2jax_ignore mathjax_ignore"  # or a notebook would take $x$ for mathematics
_MOST_WARNINGS = 3
_MORE_WARNINGS = "More warnings, in the details: "
_NAME_WIDTH = 10
_STATES_WIDTH = 62


@dataclass(frozen=True)
class Summary:
    """Plain text throughout, with control characters spelled out."""

    verdict: str
    headline: str
    facts: tuple[tuple[str, str], ...]
    columns: tuple[str, ...]
    cycles: tuple[tuple[str, ...], ...]  # largest contribution first
    more_cycles: str  # a word on those that are not shown
    warnings: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]

    def as_text(self, width: int | None = None) -> str:
        def wrapped(text: str, indent: int) -> str:
            return (
                textwrap.fill(text, width, subsequent_indent=" " * indent, break_on_hyphens=False)
                if width
                else text
            )

        lines = [wrapped(f"{self.verdict}: {self.headline}", 2)]
        lines += [wrapped(f"  {name:<{_NAME_WIDTH}} {text}", _NAME_WIDTH + 3) for name, text in self.facts]
        lines += ["", *self._table(width)] if self.cycles else []
        lines += [f"  {self.more_cycles}"] if self.more_cycles else []
        remarks = [f"warning {code}: {message}" for code, message in self.warnings] + list(self.notes)
        return "\n".join([*lines, *[""] * bool(remarks), *(wrapped(remark, 2) for remark in remarks)])

    def _table(self, width: int | None) -> list[str]:
        """A cycle whose name leaves no room for its figures gets a line of its own."""
        rows = (self.columns, *self.cycles)
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        first = min(
            first, max((width or first + 999) - sum(widths) - 2 * len(widths) - 2, len(self.columns[0]))
        )
        lines = []
        for name, *cells in rows:
            lines += [f"  {name}"] if len(name) > first else []
            aligned = (cell.rjust(size) for cell, size in zip(cells, widths, strict=True))
            lines.append("  ".join(("", (name if len(name) <= first else "").ljust(first), *aligned)))
        return lines

    def shortenings(self) -> Iterator["Summary"]:
        """Itself, and then ever shorter forms for a small screen. A warning is given whole, or only named."""
        yield self
        others = tuple(note for note in self.notes if not note.startswith(_MORE_WARNINGS))
        unshown = [note.removeprefix(_MORE_WARNINGS)[:-1] for note in self.notes if note not in others]
        hints = tuple(note for note in others if not note.startswith("read as"))
        for shown in range(len(self.warnings), -1, -1):
            rest = ", ".join([*(code for code, _ in self.warnings[shown:]), *unshown])
            named = (f"{_MORE_WARNINGS}{rest}.",) if rest else ()
            for cycles, notes in (
                (_MOST_CYCLES, others),
                (2, others),
                (2, hints),
                *([(0, ())] * (shown < 2)),
            ):
                more = "and more cycles" if len(self.cycles) > cycles else self.more_cycles
                yield replace(
                    self,
                    cycles=self.cycles[:cycles],
                    more_cycles=more * bool(cycles),
                    warnings=self.warnings[:shown],
                    notes=named + notes,
                )

    def as_html(self) -> str:
        def row(cells: tuple[str, ...], tag: str = "td") -> str:
            inner = "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{inner}</tr>"

        parts = [f"<p><strong>{self.verdict}:</strong> {html.escape(self.headline)}</p>"]
        parts.append(f"<table>{''.join(map(row, self.facts))}</table>")
        if self.cycles:
            parts.append(f"<table>{row(self.columns, 'th')}{''.join(map(row, self.cycles))}</table>")
        if self.more_cycles:
            parts.append(f"<p>{self.more_cycles}</p>")
        parts += [f"<p><strong>{code}:</strong> {html.escape(text)}</p>" for code, text in self.warnings]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        return f"<div class='{_NO_TYPESETTING}'>{''.join(parts)}</div>"


def summarise(report: ReportFields, *, details: bool = False, most_cycles: int | None = None) -> Summary:
    columns, cycles = _basis_table(report) if details else _leading_table(report)
    most = _MOST_DETAILED_CYCLES if details else _MOST_CYCLES
    most = most if most_cycles is None else most_cycles
    left = max(len(cycles) - most, 0)
    warnings, named = shown_warnings(report.warnings, details)
    verdict, figure = _headline(report)
    return Summary(
        verdict=verdict.capitalize(),
        headline=printable(figure),
        facts=tuple((name, printable(text)) for name, text in _facts(report, details)),
        columns=columns,
        cycles=tuple(cycles[:most]),
        more_cycles=f"and {counted(left, 'more cycle')}" if left and most else "",
        warnings=warnings,
        notes=(*named, *map(printable, _notes(report.input) if report.input else ())),
    )


def _headline(report: ReportFields) -> tuple[str, str]:
    """It speaks of the present condition, and never of a mixture."""
    latest = report.since_change or report
    figure = headline(latest.answer, rate_unit(report), latest.visible)
    if report.since_change:
        figure = f"{change_text(report.since_change, report.time_unit)}, {figure}"
    if report.condition:
        figure = f"in {quoted(report.condition)}, {figure}"
    return latest.answer.verdict, figure


def _signal(signal: Signal) -> tuple[str, str]:
    if signal.levels:
        return counted(len(signal.levels), "level"), ", ".join(map(number, signal.levels))
    listed = [
        ", ".join(map(number, cuts if len(cuts) <= 12 else cuts[:3])) + ", …" * (len(cuts) > 12)
        for cuts in signal.thresholds
    ]
    return "cut at", "; ".join(listed) if any(listed) else "no threshold yet"


def shown_warnings(
    warnings: Sequence[Finding], details: bool
) -> tuple[tuple[tuple[str, str], ...], tuple[str, ...]]:
    """The most harmful in full, and a note that names the rest."""
    shown = len(warnings) if details else _MOST_WARNINGS
    rest = ", ".join(dict.fromkeys(warning.code for warning in warnings[shown:]))
    in_full = tuple((warning.code, printable(warning.message)) for warning in warnings[:shown])
    return in_full, (f"{_MORE_WARNINGS}{rest}.",) if rest else ()


def _leading_table(report: ReportFields) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    cycles = View(report).cycles
    whose = "labels' affinity" if any(cycle.as_labelled for cycle in cycles) else "affinity"
    rows: list[tuple[str, ...]] = [
        (
            printable(path_text(cycle.states)),
            with_interval(cycle.affinity, cycle.affinity_low, cycle.affinity_high),
            "unknown" if cycle.flux is None else number(cycle.flux, 2),
            cycle.method,
        )
        for cycle in cycles
    ]
    return ("cycle", f"{whose} (k_B)", f"turns/{printable(report.time_unit)}", "by"), rows


def _basis_table(report: ReportFields) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    whose = "labels' affinity" if is_distorted(report) else "affinity"
    columns = (
        "cycle",
        "forward",
        "reverse",
        f"{whose} (k_B)",
        f"turns/{printable(report.time_unit)}",
        rate_unit(report),
    )
    return columns, list(map(_cycle_row, ranked_basis(report)))


def _facts(report: ReportFields, details: bool) -> list[tuple[str, str]]:
    unit = rate_unit(report)
    answer = report.answer
    facts = []
    if change := report.since_change:
        facts.append(
            ("whole run", f"{best_figure(answer, report.visible, unit)}, which mixes before and after")
        )
        answer = change.answer
    if answer.reason and answer.low is not None:
        facts.append(("why", sentence(answer.reason)))
    if details or (
        not change
        and answer.high is None
        and report.visible.words
        and not leads_with_visible(answer, report.visible)
    ):
        facts.append(
            (
                "visible",
                f"{sentence(visible_text(report.visible, unit))}, the irreversibility of the labels alone.",
            )
        )
    if report.visible.reason and report.visible.words and (details or answer.high is None):
        facts.append(("", sentence(report.visible.reason)))
    if report.power and answer.low is not None and not change:
        facts.append(("power", f"at {report.power.temperature:g} K, {figure_text(report.power.answer, 'W')}"))
    if report.recent:
        span = (
            f"{number(report.recent.elapsed)} {'jumps' if report.time_unit == 'jump' else report.time_unit}"
        )
        facts.append(
            (
                "recent",
                f"{best_figure(report.recent.answer, report.recent.visible, unit)}, in the last {span}",
            )
        )
    if details:
        facts += _estimates(report, unit)
        facts.append(
            (
                f"for ±{report.forecast.precision * 100:g}%",
                wait_text(report.forecast.answer, report.time_unit),
            )
        )
    if report.conditions:
        lines = condition_lines(report)
        facts += zip(["conditions", *[""] * (len(lines) - 1)], lines, strict=True)
    facts.append(("next", next_step(report)))
    if report.signal:
        facts.append(_signal(report.signal))
    seen = counted(report.jumps, "jump")
    if report.signal and report.signal.levels:  # the jumps of the nearest level are mostly noise
        seen = counted(report.labels, "sample")
    if report.time_unit != "jump":
        seen += f" in {number(report.elapsed, 4)} {report.time_unit}"
    seen += f", {counted(report.trajectories, 'trajectory', 'trajectories')}, {counted(report.gaps, 'gap')}"
    states = (
        [(counted(report.states, "state"), _states(report, details))]
        if report.visits and (details or not report.signal or not report.signal.levels)
        else []
    )
    return [*facts, ("data", seen), *states]


def _estimates(report: ReportFields, unit: str) -> list[tuple[str, str]]:
    cycles = estimate_text(report.by_cycles, unit)
    frames = report.by_frames
    bound = report.at_least
    if report.edges_set_aside:
        cycles = f"{cycles.rstrip('.')}; {counted(report.edges_set_aside, 'rare edge')} set aside"
    facts = [("by cycles", cycles), ("by edges", estimate_text(report.by_edges, unit))]
    if frames:
        lags = "at lags {} and {}, ".format(*frames.lags) if frames.lags else ""
        facts.append(("by frames", lags + estimate_text(frames, unit)))
    if bound.low is not None:
        limit = (
            f"{with_interval(None, bound.low, None, unit)} {by_method(bound.method or '')}, "
            "for the labels as given"
        )
        facts.append(("bound", f"{limit}; {bound.reason}" if bound.reason else limit))
    if report.noise_floor is not None:
        floor = f"noise alone would give {number(report.noise_floor, 2)} {unit}"
        facts.append(("test", f"{p_text(report.equilibrium.p)}; {floor}"))
    return facts


def _states(report: ReportFields, details: bool) -> str:
    """With their visits, the busiest first. The rarest are kept, since a stray label hides among them."""
    names = [f"{shortened(entry.state)} ({entry.visits:,})" for entry in report.visits]
    complete = len(names) == report.states
    while len(names) > 2 and len(", ".join(names)) > _STATES_WIDTH * (12 if details else 1) - 3 * (
        not complete
    ):
        del names[len(names) // 2]
        complete = False
    if not complete:
        names.insert((len(names) + 1) // 2, "…")
    return ", ".join(names)


def _cycle_row(cycle: Cycle) -> tuple[str, ...]:
    return (
        printable(path_text(cycle.states)),
        f"{cycle.forward:,}",
        f"{cycle.reverse:,}",
        with_interval(cycle.affinity, cycle.affinity_low, cycle.affinity_high),
        *("unknown" if value is None else number(value, 2) for value in (cycle.flux, cycle.contribution)),
    )


def _notes(source: Input) -> list[str]:
    notes = [f"read as: {description}" for description in source.read_as]
    if source.lost_messages is None:
        notes.append('Loss cannot be checked: the messages carry no "seq" number.')
    return notes + [f"hint: {hint}" for hint in source.hints]


def state_traffic(report: ReportFields) -> Counter[Label]:
    """The jumps into and out of each state, over the listed edges."""
    traffic: Counter[Label] = Counter()
    for edge in report.edges:
        for state in edge.states:
            traffic[state] += edge.forward + edge.reverse
    return traffic
