"""One line a report: JSON for programs, words for logs."""

import json
import sys
from typing import TextIO

from streaming_ep import Report
from streaming_ep.display import counted, visible, with_interval
from streaming_ep.report.summary import rate_unit, summarise


def report_json(report: Report) -> str:
    return json.dumps(report.to_dict(), allow_nan=False)


class JsonLines:
    """Writes each report as a line of JSON, to standard output unless given a file."""

    def __init__(self, file: TextIO | None = None) -> None:
        self._file = file or sys.stdout

    def __call__(self, report: Report) -> None:
        self._file.write(report_json(report) + "\n")
        self._file.flush()


class PlainLines:
    """A warning or a note is spelled out when it first appears, and named after that."""

    def __init__(self, exact: float | None = None) -> None:
        self._said: set[str] = set()
        self._exact = exact

    def __call__(self, report: Report) -> None:
        summary, unit = summarise(report), rate_unit(report)
        parts = [f"{counted(report.jumps, 'jump')}: {summary.verdict.lower()}"]
        if report.equilibrium.verdict != "driven":
            parts.append(summary.headline.partition(";")[0].removesuffix("."))
        estimates = {"by cycles": report.by_cycles, "by edges": report.by_edges}
        if report.recent:
            estimates["recent"] = report.recent.by_edges
        if report.by_edges.rate is not None:
            parts += [f"{name} {with_interval(e.rate, e.low, e.high, unit)}" for name, e in estimates.items()]
        if self._exact is not None:
            parts.append(f"exact {self._exact:.4g}")
        if summary.warnings:
            parts.append(f"warnings: {', '.join(code for code, _ in summary.warnings)}")
        remarks = {code: f"warning {code}: {text}" for code, text in summary.warnings}
        remarks |= {note: note for note in summary.notes}
        if report.by_cycles.rate is None and report.by_edges.rate is not None:
            remarks["no cycles"] = f"no estimate by cycles yet: {visible(report.by_cycles.reason)}"
        news = [f"  {text}" for key, text in remarks.items() if key not in self._said]
        self._said = set(remarks)
        print("\n".join(["; ".join(parts), *news]), flush=True)
