"""The frozen result, and its one wording."""

from .fields import (
    MAX_LISTED_EDGES,
    SCHEMA,
    Cycle,
    Edge,
    Equilibrium,
    Estimate,
    Finding,
    Forecast,
    Input,
    Power,
    Recent,
    Report,
    Wait,
)

__all__ = [
    "MAX_LISTED_EDGES",
    "SCHEMA",
    "Cycle",
    "Edge",
    "Equilibrium",
    "Estimate",
    "Finding",
    "Forecast",
    "Input",
    "Power",
    "Recent",
    "Report",
    "Wait",
]
