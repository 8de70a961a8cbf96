"""What a label is, and when two are the same."""

import math
import numbers
import unicodedata
from collections.abc import Container, Sequence
from enum import Enum

from .errors import ConditionError, InputError, LabelTypeError
from .limits import MAX_LABEL_LENGTH

Label = str | int | float
FIRST_CONDITION = "start"  # the name of what was counted before any condition was named


def normalise(value: object) -> Label | None:
    """The plain Python form of a label, or None for a gap.

    >>> normalise(2.0), normalise("2"), normalise(float("nan"))
    (2, '2', None)
    """
    if isinstance(value, str | bytes):
        return _text(value)
    if isinstance(value, tuple) and value:
        return normalise(joint_label(value))
    if isinstance(value, Enum) and not isinstance(value, numbers.Real):
        return _text(value.name)
    if value is None or type(value).__name__ in (
        "NAType",
        "NaTType",
        "MaskedConstant",
    ):  # pandas', NumPy's gaps
        return None
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, numbers.Integral):
        if not -(2**63) <= int(value) < 2**64:
            raise InputError("a whole-number label must fit in 64 bits. Pass it as text.")
        return int(value)
    if isinstance(value, numbers.Real):
        number = float(value)
        if math.isinf(number):
            raise InputError("an infinite number is not a label. Use None or NaN for a gap.")
        if math.isnan(number):
            return None
        return int(number) if number.is_integer() and abs(number) < 2**63 else number
    raise LabelTypeError(f"a label is a string or a number, not a {type(value).__name__}.")


def joint_label(parts: Sequence[object], missing: Container[Label] = ()) -> str | None:
    """The name of a state that has several parts. If one of them is a gap, so is the whole.

    >>> joint_label((1, "open")), joint_label(("1", "a, b")), joint_label((1, None))
    ('(1, open)', "('1', 'a, b')", None)
    """
    labels = [normalise(part) for part in parts]
    if any(label is None or label in missing for label in labels):
        return None
    names = [label if isinstance(label, str) and label.isidentifier() else repr(label) for label in labels]
    return f"({', '.join(names)})"


def sort_key(label: Label) -> tuple[bool, Label]:
    """Orders numbers first, then text."""
    return isinstance(label, str), label


def _text(value: str | bytes) -> str | None:
    if len(value) > MAX_LABEL_LENGTH:
        raise InputError(f"a label is longer than the limit of {MAX_LABEL_LENGTH} characters.")
    try:
        return (value if isinstance(value, bytes) else value.encode()).decode() or None
    except UnicodeError:
        raise InputError(f"the label {value!a} is not valid Unicode text.") from None


def condition_name(value: object) -> str:
    """A number, such as a concentration, is a name too."""
    name = value if isinstance(value, str | bytes | tuple | Enum | numbers.Real) else None
    try:
        label = normalise(name.strip() if isinstance(name, str) else name)
    except InputError:
        label = None
    if label is None:
        raise ConditionError(
            f"a condition's name is text of 1 to {MAX_LABEL_LENGTH} characters, or a number."
        )
    return unicodedata.normalize("NFC", str(label))  # systems differ in how they store an accent
