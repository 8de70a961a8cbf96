"""The frozen result, and its one wording."""

from .fields import (
    MAX_LISTED_EDGES,
    MAX_LISTED_STATES,
    SCHEMA,
    Answer,
    Bound,
    CorrectedCycle,
    Cycle,
    Edge,
    Equilibrium,
    Estimate,
    Finding,
    Forecast,
    FrameEstimate,
    Input,
    Power,
    Recent,
    Visits,
    Wait,
)
from .ranking import doubt_warnings, with_findings
from .report import Report

__all__ = [
    "MAX_LISTED_EDGES",
    "MAX_LISTED_STATES",
    "SCHEMA",
    "Answer",
    "Bound",
    "CorrectedCycle",
    "Cycle",
    "Edge",
    "Equilibrium",
    "Estimate",
    "Finding",
    "Forecast",
    "FrameEstimate",
    "Input",
    "Power",
    "Recent",
    "Report",
    "Visits",
    "Wait",
    "doubt_warnings",
    "with_findings",
]
