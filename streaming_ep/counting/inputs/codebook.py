"""Labels to small integer codes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from enum import Enum
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.advice import signal_advice
from ...common.arrays import Ints, as_array
from ...common.display import quoted
from ...common.errors import InputError, LabelTypeError, TooManyStatesError
from ...common.labels import Label, joint_label, normalise
from ...common.limits import MAX_FRACTIONAL_STATES, MAX_STATES
from ..kernel.records import GAP, HIDDEN
from .number_codes import Keyed, NumberCodes
from .settings import Settings

_PIECE = 2048  # labels


class Codebook:
    """Gives each state the next code from 0, and gaps and hidden labels their negative codes."""

    def __init__(self, settings: Settings) -> None:
        self.labels: list[Label] = []
        # By the label as it comes in, and by the name that it has once renamed.
        self.codes: dict[Any, int] = {None: GAP, "": GAP}
        if not settings.samples.takes_samples:  # else those are values of the signal
            self.codes.update(dict.fromkeys(settings.missing, GAP))
        self.codes.update(dict.fromkeys(settings.hidden, HIDDEN))
        self._by_name: dict[Any, int] = dict(self.codes)
        self._missing = settings.missing
        self._renames = dict(settings.rename)
        self._fractional = 0
        self._numbers: dict[str, NumberCodes] = {}
        self._key_reader: object = None  # whose keys `_numbers["keys"]` holds
        for path in (settings.blurred, *settings.named_cycles, *settings.chords):
            for label in path:
                self.state(label)

    def code(self, value: object) -> int:
        label = normalise(joint_label(value, self._missing) if isinstance(value, tuple) and value else value)
        if label is not None and label not in self.codes:
            self.codes[label] = self.state(self._renames.get(label, label))
        if isinstance(value, Enum | tuple):
            self.codes[value] = self.codes[label]
        return self.codes[label]

    def state(self, label: Label) -> int:
        """The code of the state that reports call by this name."""
        if label in self._by_name:
            return self._by_name[label]
        if len(self.labels) >= MAX_STATES:
            raise TooManyStatesError(
                f"{quoted(label)} would pass the limit of {MAX_STATES:,} states. "
                "Are these times or row numbers rather than labels?"
            )
        if isinstance(label, float):
            if self._fractional >= MAX_FRACTIONAL_STATES:
                raise TooManyStatesError(
                    f"more than {MAX_FRACTIONAL_STATES} distinct values such as {label} are a signal, "
                    f"not labels. {signal_advice()}"
                )
            self._fractional += 1
        self.labels.append(label)
        self._by_name[label] = len(self.labels) - 1
        return self._by_name[label]

    def encode(self, values: Any) -> Ints:
        """The codes of a batch, as int32."""
        if isinstance(values, Keyed):
            return self._encode_keyed(values)
        if isinstance(values, str | bytes | Set | Mapping) or not isinstance(values, Iterable):
            raise LabelTypeError(
                f"labels come as a sequence or an array, not a {type(values).__name__}. "
                "Use update for one label."
            )
        if hasattr(values, "__array__"):
            array = _one_dimensional(as_array(values))
            if array.dtype.kind in "biuf" and not np.ma.isMaskedArray(array):
                return self._encode_numbers(array)
            values = array.tolist()
        return self._encode_objects(values if isinstance(values, list) else list(values))

    @contextmanager
    def undone_on_error(self) -> Iterator[None]:
        known = len(self.labels)
        fractional = self._fractional
        try:
            yield
        except BaseException:
            if len(self.labels) > known:
                for table in (self.codes, self._by_name):
                    for label in [label for label, code in table.items() if code >= known]:
                        del table[label]
                del self.labels[known:]
                self._fractional = fractional
                self._numbers.clear()
            raise

    def _code_at(self, value: object, index: int, label_of: Callable[[Any], object] | None = None) -> int:
        try:
            return self.code(label_of(value) if label_of else value)
        except InputError as error:
            advice = " Pass each trajectory in its own call." if isinstance(value, list | np.ndarray) else ""
            raise type(error)(error.cause + advice, index) from None

    def _encode_objects(self, values: list[Any]) -> Ints:
        """In pieces, so that a new label slows only its own."""
        codes = np.empty(len(values), np.int32)
        for first in range(0, len(values), _PIECE):
            codes[first : first + _PIECE] = self._encode_piece(values[first : first + _PIECE], first)
        return codes

    def _encode_piece(self, values: list[Any], first: int) -> Ints:
        known = self.codes
        try:
            return np.fromiter(map(known.__getitem__, values), np.int32, len(values))
        except (KeyError, TypeError):
            pass
        codes = []
        for index, value in enumerate(values, first):
            try:
                codes.append(known[value])
            except (KeyError, TypeError):
                codes.append(self._code_at(value, index))
        return np.array(codes, np.int32)

    def _encode_numbers(self, array: NDArray[Any]) -> Ints:
        kind = array.dtype.str
        if kind not in self._numbers:
            self._numbers[kind] = NumberCodes()
        return self._numbers[kind].encode(array, self._code_at)

    def _encode_keyed(self, batch: Keyed) -> Ints:
        if batch.label_of != self._key_reader or "keys" not in self._numbers:
            self._key_reader = batch.label_of
            self._numbers["keys"] = NumberCodes()
        return self._numbers["keys"].encode(batch.keys, partial(self._code_at, label_of=batch.label_of))


def _one_dimensional(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind in "mMcV":
        raise LabelTypeError(f"labels are strings or numbers, not {array.dtype}.")
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise InputError(
            f"the labels have the shape {array.shape}. If each row is a trajectory, "
            "call update_many(row) and then end_trajectory() for each."
        )
    return array
