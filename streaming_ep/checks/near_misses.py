"""Labels that were counted as states, though they look meant for something else."""

from ..common.advice import Option
from ..common.labels import Label
from ..counting.snapshot import Snapshot


def near_miss(counts: Snapshot) -> str | None:
    settings = counts.settings
    named = counts.settings.named_labels
    if settings.samples.takes_samples:
        return None
    roles = {
        _look(label): role for role in ("blurred", "hidden", "missing") for label in getattr(settings, role)
    }
    for label, visits in zip(counts.labels, counts.visits.tolist(), strict=True):
        if not visits or label in named:
            continue
        role = roles.get(_look(label)) if roles else None
        # States are often called "a" and "A", but a word in two cases is a slip.
        if role and not (len(str(label)) < 3 and str(label).swapcase() != str(label)):
            return (
                f"The label {label!r} was counted as a state, "
                f"since {role} names one that only looks like it. "
                f"Pass {Option(role, [label])}, or if it is a state, "
                f"{Option('rename', {label: label})}."
            )
        if label in ("nan", "<NA>"):
            return (
                f"The text {label!r} was counted as a state. If it stands for no observation, pass "
                f"{Option('missing', [label])}; if it is a state, "
                f"{Option('rename', {label: label})}."
            )
    return None


def _look(label: Label) -> str:
    """The same for a number and its text, for both cases, and for single and double precision."""
    return f"{label:.6g}" if isinstance(label, float) else str(label).strip().casefold()
