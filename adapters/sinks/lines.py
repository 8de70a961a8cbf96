"""One line a report: JSON for programs, words for logs."""

import json
import sys
from typing import TextIO

from streaming_ep import Report
from streaming_ep.common.display import counted, printable
from streaming_ep.report.summary import summarise
from streaming_ep.report.view import View


def report_json(report: Report) -> str:
    return json.dumps(report.to_dict(), allow_nan=False)


class JsonLines:
    """A sink that writes each report as a line of JSON.

    Parameters
    ----------
    file
        An open text file. The default is standard output.

    Examples
    --------
    >>> import io
    >>> from streaming_ep import EntropyProduction
    >>> JsonLines(log := io.StringIO())(EntropyProduction().report())
    >>> json.loads(log.getvalue())["jumps"]
    0
    """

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
        summary = summarise(report)
        in_samples = View(report).counts_samples
        amount = counted(report.labels, "sample") if in_samples else counted(report.jumps, "jump")
        parts = [
            f"{amount}: {summary.verdict.lower()}",
            summary.headline.removesuffix("."),
        ]
        parts += [f"recent {text}" for name, text in summary.facts if name == "recent"]
        if self._exact is not None:
            parts.append(f"exact {self._exact:.4g}")
        if report.warnings:
            parts.append(f"warnings: {', '.join(warning.code for warning in report.warnings)}")
        remarks = {code: f"warning {code}: {text}" for code, text in summary.warnings}
        remarks |= {note: note for note in summary.notes}
        if report.answer.verdict == "unconfirmed":
            remarks["unconfirmed"] = f"unconfirmed: {printable(report.answer.reason)}"
        news = [f"  {text}" for key, text in remarks.items() if key not in self._said]
        self._said = set(remarks)
        print("\n".join(["; ".join(parts), *news]), flush=True)
