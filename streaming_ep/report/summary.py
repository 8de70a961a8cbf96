"""A report in words. The terminal, the page, the figure and notebooks all show this one wording."""

import html
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..common.display import (
    counted,
    number,
    path_text,
    plural_unit,
    printable,
    quoted,
    shortened,
    with_interval,
)
from ..common.labels import Label
from .condition_text import change_text, condition_lines
from .fields import Finding, Input, ReportFields
from .leading import turns_of
from .next_step import next_step, wait_text
from .phrases import (
    best_figure,
    by_method,
    cause_of,
    estimate_text,
    figure_text,
    headline,
    p_text,
    rate_unit,
    sentence,
    visible_text,
)
from .signal_text import Table, flow_facts, kinetics_tables, signal_facts
from .view import View

_MOST_CYCLES = 4
_MOST_DETAILED_CYCLES = 12
_NO_TYPESETTING = "tex2jax_ignore mathjax_ignore"  # or a notebook would take $x$ for mathematics
_MOST_WARNINGS = 3
_NAME_WIDTH = 10
_STATES_WIDTH = 62


@dataclass(frozen=True)
class Summary:
    """Plain text throughout, with control characters spelled out."""

    verdict: str
    headline: str
    facts: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    cycles: tuple[tuple[str, ...], ...] = ()  # largest contribution first
    more_cycles: str = ""  # a word on those that are not shown
    warnings: tuple[tuple[str, str], ...] = ()
    unshown: tuple[str, ...] = ()  # the codes of the other warnings
    kinetics: tuple[Table, ...] = ()
    read_as: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # on the input

    @property
    def notes(self) -> tuple[str, ...]:
        named = [f"More warnings, in the details: {', '.join(self.unshown)}."] if self.unshown else []
        return (*named, *(f"read as: {text}" for text in self.read_as), *self.remarks)

    def as_text(self, width: int | None = None) -> str:
        def wrapped(text: str, indent: int) -> str:
            return (
                textwrap.fill(text, width, subsequent_indent=" " * indent, break_on_hyphens=False)
                if width
                else text
            )

        lines = [wrapped(f"{self.verdict}: {self.headline}", 2)]
        lines += [wrapped(f"  {name:<{_NAME_WIDTH}} {text}", _NAME_WIDTH + 3) for name, text in self.facts]
        lines += ["", *_table_lines((self.columns, self.cycles), width)] if self.cycles else []
        lines += [f"  {self.more_cycles}"] if self.more_cycles else []
        lines += [line for table in self.kinetics for line in ("", *_table_lines(table, width))]
        remarks = [f"warning {code}: {message}" for code, message in self.warnings] + list(self.notes)
        return "\n".join([*lines, *[""] * bool(remarks), *(wrapped(remark, 2) for remark in remarks)])

    def shortenings(self) -> Iterator["Summary"]:
        """Itself, and then ever shorter forms for a small screen. A warning is given whole, or only named."""
        yield self
        for shown in range(len(self.warnings), -1, -1):
            unshown = (*(code for code, _ in self.warnings[shown:]), *self.unshown)
            shorter = replace(self, warnings=self.warnings[:shown], unshown=unshown)
            yield shorter._with_cycles(_MOST_CYCLES)
            yield (shorter := replace(shorter._with_cycles(2), kinetics=self.kinetics[:1]))
            yield (shorter := replace(shorter, read_as=()))
            if shown < 2:
                yield replace(shorter, cycles=(), more_cycles="", kinetics=(), remarks=())

    def _with_cycles(self, most: int) -> "Summary":
        more = "and more cycles" if len(self.cycles) > most else self.more_cycles
        return replace(self, cycles=self.cycles[:most], more_cycles=more)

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
        parts += [
            f"<table>{row(names, 'th')}{''.join(map(row, rows))}</table>" for names, rows in self.kinetics
        ]
        parts += [f"<p><strong>{code}:</strong> {html.escape(text)}</p>" for code, text in self.warnings]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        return f"<div class='{_NO_TYPESETTING}'>{''.join(parts)}</div>"


def _table_lines(table: Table, width: int | None) -> list[str]:
    """A row whose name leaves no room for its figures gets a line of its own."""
    columns, cells = table
    rows = (columns, *cells)
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    first = min(first, max((width or first + 999) - sum(widths) - 2 * len(widths) - 2, len(columns[0])))
    lines = []
    for name, *figures in rows:
        lines += [f"  {name}"] if len(name) > first else []
        aligned = (cell.rjust(size) for cell, size in zip(figures, widths, strict=True))
        lines.append("  ".join(("", (name if len(name) <= first else "").ljust(first), *aligned)))
    return lines


def summarise(report: ReportFields, *, details: bool = False, most_cycles: int | None = None) -> Summary:
    view = View(report)
    columns, cycles = _cycle_table(view, details)
    most = _MOST_DETAILED_CYCLES if details else _MOST_CYCLES
    most = most if most_cycles is None else most_cycles
    left = max(len(cycles) - most, 0)
    warnings, unshown = shown_warnings(report.warnings, details)
    kinetics = view.kinetics if details or view.leads_with_kinetics else None
    most_constants = 2 * _MOST_DETAILED_CYCLES if details else 6
    return Summary(
        verdict=view.answer.verdict.capitalize(),
        headline=printable(_headline(view)),
        facts=tuple((name, printable(text)) for name, text in _facts(view, details)),
        columns=columns,
        cycles=cycles[:most],
        more_cycles=f"and {counted(left, 'more cycle')}" if left and most else "",
        warnings=warnings,
        unshown=unshown,
        kinetics=tuple(kinetics_tables(kinetics, report.time_unit, most_constants)) if kinetics else (),
        read_as=tuple(map(printable, report.input.read_as if report.input else ())),
        remarks=tuple(map(printable, _remarks(report.input) if report.input else ())),
    )


def _headline(view: View) -> str:
    report = view.report
    figure = headline(view.answer, rate_unit(report), view.visible)
    if report.since_change:
        figure = f"{change_text(report.since_change, report.time_unit)}, {figure}"
    return f"in {quoted(report.condition)}, {figure}" if report.condition else figure


def shown_warnings(
    warnings: Sequence[Finding], details: bool
) -> tuple[tuple[tuple[str, str], ...], tuple[str, ...]]:
    """The most harmful in full, and the codes of the rest."""
    shown = len(warnings) if details else _MOST_WARNINGS
    in_full = tuple((warning.code, printable(warning.message)) for warning in warnings[:shown])
    return in_full, tuple(dict.fromkeys(warning.code for warning in warnings[shown:]))


def _cycle_table(view: View, details: bool) -> Table:
    """The details add the cycles that are only noise, and the labels' own counts of each."""
    cycles = view.cycles + [cycle for cycle in view.all_cycles if details and cycle not in view.cycles]
    whose = "labels' affinity" if any(cycle.as_labelled for cycle in cycles) else "affinity"
    columns: tuple[str, ...] = ("cycle", f"{whose} (k_B)", f"turns/{printable(view.report.time_unit)}", "by")
    has_turns = details and not view.cycles_are_corrected and not view.report.since_change
    rows = []
    for cycle in cycles:
        turns = turns_of(cycle, view.report.basis) if has_turns else None
        rows.append(
            (
                printable(path_text(cycle.states)),
                with_interval(cycle.affinity, cycle.affinity_low, cycle.affinity_high),
                "unknown" if cycle.flux is None else number(cycle.flux, 2),
                cycle.method,
                *(f"{count:,}" for count in (turns or (0, 0)) if has_turns),
            )
        )
    return columns + ("forward", "reverse") * has_turns, tuple(rows)


def _facts(view: View, details: bool) -> list[tuple[str, str]]:
    report = view.report
    unit = rate_unit(report)
    facts = []
    if report.since_change:
        mixed = best_figure(report.answer, report.visible, unit)
        facts.append(("whole run", f"{mixed}, which mixes before and after"))
    facts += _why(view) + _of_the_labels(view, details)
    if view.flow:
        facts += flow_facts(report, view.flow, view.answer.high is not None, details)
    if report.power and view.answer.low is not None and not report.since_change:
        facts.append(("power", f"at {report.power.temperature:g} K, {figure_text(report.power.answer, 'W')}"))
    if recent := report.recent:
        span = f"{number(recent.elapsed)} {plural_unit(report.time_unit)}"
        facts.append(("recent", f"{best_figure(recent.answer, recent.visible, unit)}, in the last {span}"))
    if details:
        facts += _estimates(report, unit) if not view.counts_samples else []
        wait = wait_text(report.forecast.answer, report.time_unit)
        facts.append((f"for ±{report.forecast.precision * 100:g}%", wait))
    if report.conditions:
        lines = condition_lines(view)
        facts += zip(["conditions", *[""] * (len(lines) - 1)], lines, strict=True)
    facts.append(("next", next_step(report)))
    kinetics = (report.since_change or report).kinetics
    if kinetics and kinetics.reason and (details or view.leads_with_kinetics):
        facts.append(("kinetics", sentence(cause_of(kinetics.reason))))
    facts += signal_facts(report, report.signal) if report.signal else []
    return facts + _data(view, details)


def _why(view: View) -> list[tuple[str, str]]:
    answer = view.answer
    if not answer.reason or answer.low is None:
        return []
    whose = "For the system's own rate: " * (view.figure.is_visible_rate and answer.verdict != "unconfirmed")
    return [("why", sentence(whose + cause_of(answer.reason)))]


def _of_the_labels(view: View, details: bool) -> list[tuple[str, str]]:
    visible = view.visible
    is_wanted = details or (view.answer.high is None and visible.words)
    if view.counts_samples or not is_wanted:
        return []
    facts = []
    if details or not (view.figure.is_visible_rate or view.report.since_change):
        text = sentence(visible_text(visible, rate_unit(view.report)))
        facts.append(("visible", f"{text}, the irreversibility of the labels alone."))
    return facts + ([("", sentence(visible.reason))] if visible.reason and visible.words else [])


def _data(view: View, details: bool) -> list[tuple[str, str]]:
    report = view.report
    seen = counted(report.labels, "sample") if view.counts_samples else counted(report.jumps, "jump")
    if report.time_unit not in ("jump", "sample"):
        seen += f" in {number(report.elapsed, 4)} {report.time_unit}"
    seen += f", {counted(report.trajectories, 'trajectory', 'trajectories')}, {counted(report.gaps, 'gap')}"
    facts = [("data", seen)]
    rows = report.input.rows if report.input else None
    if rows and rows.left_out and (details or rows.left_out.keys() - {"dark", "ends", "missing"}):
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in rows.left_out.items())
        facts.append(("rows", f"{rows.counted:,} of {rows.read:,} counted; left out: {reasons}"))
    if report.visits and not view.counts_samples:
        facts.append((counted(report.states, "state"), _states(report, details)))
    return facts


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


def _remarks(source: Input) -> list[str]:
    notes = []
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
