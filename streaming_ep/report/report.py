"""The frozen result of a run, and the ways to show it."""

from dataclasses import dataclass
from typing import Any

from ..common.display import writable
from .fields import ReportFields, plain
from .methods import paragraph
from .summary import summarise


@dataclass(frozen=True)
class Report(ReportFields):
    """The answer, with the estimates and diagnostics behind it. docs/reports.md lists the fields."""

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
