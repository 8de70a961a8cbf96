"""A report in words. The terminal, the page, the figure and notebooks all show this one wording."""

import html
from collections import Counter
from dataclasses import dataclass

from ..display import counted, number, path_text, rounded, visible, with_interval
from ..labels import Label
from .fields import Cycle, Estimate, Input, Report, Wait

CYCLE_COLUMNS = ("cycle", "forward", "reverse", "affinity (k_B)", "flux", "contribution")


@dataclass(frozen=True)
class Summary:
    """Plain text throughout, with control characters spelled out."""

    verdict: str
    headline: str
    facts: tuple[tuple[str, str], ...]
    cycles: tuple[tuple[str, ...], ...]  # under CYCLE_COLUMNS, largest contribution first
    more_cycles: int
    warnings: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]

    def as_text(self) -> str:
        lines = [f"{self.verdict}: {self.headline}", *(f"  {name:<11}{text}" for name, text in self.facts)]
        if self.cycles:
            rows = (CYCLE_COLUMNS, *self.cycles)
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines.append("")
            for name, *cells in rows:
                aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
                lines.append("  ".join(("", name.ljust(widths[0]), *aligned)))
        if self.more_cycles:
            lines.append(f"  and {counted(self.more_cycles, 'more cycle')}")
        remarks = [f"warning {code}: {message}" for code, message in self.warnings] + list(self.notes)
        return "\n".join(lines + ([""] if remarks else []) + remarks)

    def as_html(self) -> str:
        def row(cells: tuple[str, ...], tag: str = "td") -> str:
            inner = "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{inner}</tr>"

        parts = [f"<p><strong>{self.verdict}:</strong> {html.escape(self.headline)}</p>"]
        parts.append(f"<table>{''.join(map(row, self.facts))}</table>")
        if self.cycles:
            parts.append(f"<table>{row(CYCLE_COLUMNS, 'th')}{''.join(map(row, self.cycles))}</table>")
        if self.more_cycles:
            parts.append(f"<p>and {counted(self.more_cycles, 'more cycle')}</p>")
        parts += [f"<p><strong>{code}:</strong> {html.escape(text)}</p>" for code, text in self.warnings]
        parts += [f"<p>{html.escape(note)}</p>" for note in self.notes]
        return f"<div>{''.join(parts)}</div>"


def ranked_cycles(report: Report) -> list[Cycle]:
    """The largest contribution first, then the most often seen."""
    return sorted(report.basis, key=lambda c: (-abs(c.contribution or 0), -c.forward - c.reverse))


def summarise(report: Report, most_cycles: int = 12) -> Summary:
    ranked = ranked_cycles(report)
    return Summary(
        verdict=report.equilibrium.verdict.capitalize(),
        headline=visible(_headline(report)),
        facts=tuple((name, visible(text)) for name, text in _facts(report)),
        cycles=tuple(_cycle_row(cycle) for cycle in ranked[:most_cycles]),
        more_cycles=max(0, len(ranked) - most_cycles),
        warnings=tuple((warning.code, visible(warning.message)) for warning in report.warnings),
        notes=tuple(map(visible, _notes(report.input))) if report.input else (),
    )


def rate_unit(report: Report) -> str:
    return f"k_B/{visible(report.time_unit)}"


def is_inflated(estimate: Estimate) -> bool:
    """Has noise lifted the estimate above its own interval?"""
    return estimate.rate is not None and estimate.high is not None and estimate.rate > estimate.high


def estimate_text(estimate: Estimate, unit: str) -> str:
    if estimate.rate is None:
        return f"no estimate yet: {estimate.reason}"
    text = with_interval(estimate.rate, estimate.low, estimate.high, unit)
    if is_inflated(estimate):
        text += "; noise inflates the estimate, not the interval"
    return f"{text}; {estimate.reason}" if estimate.reason else text


def _headline(report: Report) -> str:
    unit, cycles, edges = rate_unit(report), report.by_cycles, report.by_edges
    if edges.rate is None:
        return f"no estimate yet: {edges.reason}"
    if report.equilibrium.verdict == "driven":
        name, estimate = ("edges", edges) if cycles.rate is None else ("cycles", cycles)
        if estimate.low is not None and estimate.high is None:
            return f"{with_interval(None, estimate.low, None, unit)} by {name}"
        return f"{with_interval(estimate.rate, estimate.low, estimate.high, unit)} by {name}"
    if cycles.rate == 0 and not report.basis:
        return "the graph has no cycle so far, so the sequence cannot show a drive"
    if edges.high is None:
        return "too little data to bound the rate"
    return f"at most {rounded(edges.high, 0, edges.high)[2]} {unit} by edges; equilibrium is not ruled out"


def _facts(report: Report) -> list[tuple[str, str]]:
    unit = rate_unit(report)
    facts = [("by cycles", estimate_text(report.by_cycles, unit))]
    facts.append(("by edges", estimate_text(report.by_edges, unit)))
    if report.recent:
        timed = report.time_unit != "jump"
        span = f"{number(report.recent.elapsed)} {report.time_unit if timed else 'jumps'}"
        facts.append(("recent", f"{estimate_text(report.recent.by_edges, unit)} by edges, last {span}"))
    if report.power:
        both = (("cycles", report.power.by_cycles), ("edges", report.power.by_edges))
        known = [f"{with_interval(e.rate, e.low, e.high, 'W')} by {n}" for n, e in both if e.rate is not None]
        text = "; ".join(known) or f"unknown: {report.power.by_edges.reason}"
        facts.append(("power", f"at {report.power.temperature:g} K, {text}"))
    if report.noise_floor is not None:
        p = report.equilibrium.p
        test = "p < 1e-12" if p < 1e-12 else f"p = {p:.2g}"
        facts.append(("test", f"{test}; noise alone would give {number(report.noise_floor, 2)} {unit}"))
        facts.append((f"for ±{report.forecast.precision * 100:g}%", _forecast(report)))
    seen = [counted(report.jumps, "jump"), counted(report.states, "state")]
    seen += [counted(report.trajectories, "trajectory", "trajectories"), counted(report.gaps, "gap")]
    if report.time_unit != "jump":
        seen.insert(1, f"{number(report.elapsed, 4)} {report.time_unit}")
    return [*facts, ("data", ", ".join(seen))]


def _forecast(report: Report) -> str:
    def text(wait: Wait) -> str:
        if not wait.more_time:
            return "unknown" if wait.more_time is None else "reached"
        unit = "jumps" if report.time_unit == "jump" else report.time_unit
        return f"about {number(float(f'{wait.more_time:.2g}'))} {unit} more"

    cycles, edges = report.forecast.by_cycles, report.forecast.by_edges
    if cycles.reason and edges.reason:
        return f"unknown: {edges.reason}"
    if cycles.more_time == edges.more_time == 0:
        return "reached by both estimates"
    return f"{text(cycles)} by cycles; {text(edges)} by edges"


def _cycle_row(cycle: Cycle) -> tuple[str, ...]:
    return (
        visible(path_text(cycle.states)),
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


def state_traffic(report: Report) -> Counter[Label]:
    """The jumps into and out of each state, over the listed edges."""
    traffic: Counter[Label] = Counter()
    for edge in report.edges:
        for state in edge.states:
            traffic[state] += edge.forward + edge.reverse
    return traffic
