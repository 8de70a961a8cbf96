"""A signal's sketch as plain values."""

from typing import Any

from ..signals.histogram import SampleHistogram
from ..signals.sketch import Sketch
from .packed import pack_table, unpack_table

_NUMBERS = ("rows", "source", "spacing", "bucket_length")


def pack_sketch(sketch: Sketch) -> dict[str, Any]:
    histogram = sketch.histogram
    return {
        "histogram": histogram
        and list(map(pack_table, (histogram.preview, histogram.ranges, histogram.counts))),
        "excerpts": list(map(pack_table, sketch.excerpts)),
        "buckets": pack_table(sketch.buckets),
        "latest": pack_table(sketch.latest),
        **{name: getattr(sketch, name) for name in _NUMBERS},
    }


def unpack_sketch(stored: dict[str, Any]) -> Sketch:
    """Format 3 has only the histogram."""
    histogram = stored["histogram"] and SampleHistogram(*map(unpack_table, stored["histogram"]))
    if "rows" not in stored:
        return Sketch(histogram)
    return Sketch(
        histogram,
        excerpts=tuple(map(unpack_table, stored["excerpts"])),
        buckets=unpack_table(stored["buckets"]),
        latest=unpack_table(stored["latest"]),
        **{name: stored[name] for name in _NUMBERS},
    )
