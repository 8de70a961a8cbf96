"""The arrays behind a signal's pictures. They travel with a report to its sinks, and are not in its JSON."""

from typing import Any, NamedTuple

Array = Any  # NumPy's; this layer is loaded before NumPy is


class TracePicture(NamedTuple):
    """The first column, with molecules end to end. NaN is where nothing was seen."""

    bucket_length: int  # samples
    lowest: Array
    mean: Array
    highest: Array
    cut: Array  # the share of each bucket that was not counted
    latest_from: int  # the place of the first of the latest samples
    latest: Array
    latest_is_cut: Array


class FlowPicture(NamedTuple):
    """Net travel against time for angles and distances, or arrows over the density for plain coordinates."""

    times: Array = None
    travelled: Array = None  # a column a coordinate
    in_turns: bool = False
    density: Array = None  # a row for each y
    x_edges: Array = None
    y_edges: Array = None
    arrows: Array = None  # x, y and the velocity along each
