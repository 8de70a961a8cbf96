"""Decoded messages to batches, one trajectory for each sender."""

import zlib
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from operator import iadd, itemgetter
from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.display import counted, quoted
from streaming_ep.common.errors import InputError
from streaming_ep.common.labels import condition_name, joint_label
from streaming_ep.common.limits import MAX_LABEL_LENGTH, MAX_STATES
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.cells import parse_label, parse_number
from ..base.events import Batch, Event, Notes, Problem
from ..base.options import ResolvedOptions
from .decoding import check_nesting, is_array, load_array
from .sender_tracking import Message, Senders

_ABSENT: Any = object()
_PLAIN = {str, int, float, bool, bytes, type(None)}
_NUMBERS = {int, float, type(None)}


class _Labels(dict[Any, Any]):
    """Text is read as in a file, so that "2" and 2 are one label whoever sends it."""

    def __missing__(self, value: Any) -> Any:
        if type(value) not in _PLAIN:
            raise TypeError
        if len(self) > 2 * MAX_STATES:
            self.clear()
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        try:
            self[value] = label = parse_label(text) if isinstance(text, str) else text
        except InputError as error:  # it alone is a gap, and is reported as it is counted
            return error
        return label


@dataclass
class _Places:
    """Which message each label of a batch came in."""

    where: str
    offsets: list[int]
    numbers: list[int]

    def add(self, offset: int, first: int, starts: Sequence[int]) -> None:
        self.offsets += map(offset.__add__, starts)
        self.numbers += range(first, first + len(starts))

    def __call__(self, index: int) -> str:
        return f"{self.where} {self.numbers[bisect_right(self.offsets, index) - 1]}"


class MessageReader:
    """A sender is known by its `source`, or else by its connection and topic.

    Each sender's labels gather into one batch until `drain`, since a call per message would be slow.
    """

    def __init__(self, where: str, options: ResolvedOptions, notes: Notes, can_lose: bool = True) -> None:
        if len(options.keys) > 1:
            raise InputError(
                f"messages have one field that names their source. Give {Option('trajectory_column')} once."
            )
        self._where = where
        self._notes = notes
        self.label_keys = (
            ("states", "state") if options.label_column is None else (str(options.label_column),)
        )
        self._joint_keys = [str(column) for column in options.label_columns[1:]]
        numbers = [int(column) - 1 for column in options.label_columns if str(column).isdecimal()]
        are_places = options.takes_samples and len(numbers) == len(options.label_columns) > 1
        self._places = numbers if are_places else []  # in each sample, where no field has such a name
        self._missing = options.missing
        self._takes_samples = options.takes_samples
        self._may_be_one_sample = options.takes_samples and not (
            options.is_one_channel or options.label_columns
        )
        self.takes_keyed_labels = not (self._joint_keys or self._takes_samples)
        self._condition_key = str(options.condition_column or "condition")
        self._time_keys = ("times", "t") if options.time_column is None else (str(options.time_column),)
        self._needs_time = options.time_column is not None
        self._ignores_time = options.dt
        self._source_key = str(options.trajectory_column or "source")
        self._labels = _Labels()
        self.senders = Senders(where, notes, self._emit, can_lose)
        self._gathering: dict[str, tuple[Batch, _Places]] = {}
        self._events: list[Event] = []
        self._latest_condition: str | None = None

    def take(self, value: Any, payload: bytes, connection: str, number: int) -> None:
        """Raises InputError, having taken nothing, if the message is unusable."""
        if type(value) is not dict or is_array(value):
            self._admit(None, connection, Message(self._picked(self._label_list(value)), None, False, number))
            return
        name = self._name(self._get(value, (self._source_key,)))
        seq = value.get("seq")
        end = value.get("end", False)
        seq = int(seq) if type(seq) is float and seq.is_integer() else seq  # MATLAB has only floats
        usable = seq is None or (type(seq) is int and abs(seq) < 2**63)
        if not usable or end not in (True, False, None):
            raise InputError('"seq" must be a whole number, and "end" true or false.')
        condition = self._condition(self._get(value, (self._condition_key,)))
        if self._may_be_one_sample and type(value.get("state")) is list and type(value.get("t")) is not list:
            value = value | {"state": [value["state"]]}  # its columns
        labels, times = self._contents(value, bool(end or condition) or seq is not None)
        self._admit(
            name,
            connection,
            Message(
                labels, times, bool(end), number, seq, 0 if seq is None else zlib.crc32(payload), condition
            ),
        )

    def take_run(self, values: list[Any], payloads: list[bytes], connection: str, first: int) -> bool:
        """Take messages that are all alike, and follow their sender's last with no break.

        Each holds one label, or each holds `Keyed` ones. For any others it takes nothing, and returns
        False or raises InputError.
        """
        kinds = set(map(type, values))
        columns = {self.label_keys[0]: values}
        if kinds == {list} and set(map(len, values)) == {1}:
            columns[self.label_keys[0]] = list(map(itemgetter(0), values))
        elif kinds == {dict}:
            columns = _columns(values)
        if columns.keys() & {"end", "nd", b"nd"} or "." in self._source_key:
            return False
        names = columns.get(self._source_key, [None])
        seqs = columns.get("seq")
        source = self._name(names[0]) or self.senders.source_of(connection)
        by_source = self.senders.by_source
        if not self.senders.is_steady(source, connection, seqs is not None):
            return False
        if not _are_all(names, type(names[0])) or names.count(names[0]) < len(names):
            return False
        conditions = columns.get(self._condition_key, [None])
        if "." in self._condition_key or conditions.count(conditions[0]) < len(conditions):
            return False
        condition = self._condition(conditions[0])
        starts: Sequence[int] = range(len(values))
        if _are_all(lists := columns.get(self.label_keys[0], []), Keyed):
            starts = list(accumulate(map(len, lists[:-1]), initial=0))
            columns[self.label_keys[0]] = reduce(iadd, lists)
        labels, times = self._contents(columns, may_be_empty=False)
        if times is not None and None in times:
            return False
        if seqs and not (
            _are_all(seqs, int) and by_source[source].numbering.extend(seqs, map(zlib.crc32, payloads))
        ):
            return False
        by_source[source] = by_source.pop(source)
        self._gather(source, labels, times, first, starts, condition)
        return True

    def has_times(self, value: Any) -> bool:
        return type(value) is dict and self._get(value, self._time_keys) is not _ABSENT

    def refuse(self, cause: str, connection: str, number: int) -> None:
        """A bad message is a gap for whoever on its connection may have sent it; numbers show their own."""
        self._emit(
            Problem(
                f"{self._where} {number}: {cause}", source=(own := self.senders.source_of(connection)) or None
            )
        )
        for source, sender in self.senders.by_source.items():
            if sender.connection == connection and source != own and not sender.numbered:
                self._emit(Batch([None], source=source))

    def drain(self) -> list[Event]:
        events = self._events
        self._events = []
        self._gathering = {}
        return events

    def _name(self, name: Any) -> str | None:
        if name is _ABSENT or name is None:
            return None
        if type(name) not in _PLAIN or len(str(name)) > MAX_LABEL_LENGTH:
            raise InputError(f'"{self._source_key}" must be a short name.')
        return f"source {name}"

    def _get(self, message: dict[Any, Any], keys: tuple[str, ...]) -> Any:
        """The first of these fields that is there. Points in a name lead into inner maps."""
        for key in keys:
            value = message.get(key, _ABSENT)
            if value is _ABSENT and "." in key:
                value = message
                for part in key.split("."):
                    value = value.get(part, _ABSENT) if isinstance(value, dict) else _ABSENT
            if value is not _ABSENT:
                return value
        return _ABSENT

    def _contents(self, message: dict[Any, Any], may_be_empty: bool) -> tuple[Any, list[Any] | None]:
        found = self._get(message, self.label_keys)
        is_by_place = found is _ABSENT and bool(self._places)
        if is_by_place:
            found = self._get(message, ("states", "state"))
        if found is _ABSENT:
            if may_be_empty and message.keys() <= {"seq", "end", self._source_key, self._condition_key}:
                return [], None
            check_nesting(message)
            fields = ", ".join(quoted(key) for key in list(message)[:8])
            raise InputError(
                f'it has no "{self.label_keys[-1]}" field, only {fields}. '
                f"Name the field with {Option('column')}."
            )
        labels = self._label_list(found)
        times = self._get(message, self._time_keys)
        if is_by_place:
            labels = self._picked(labels)
        elif self._joint_keys:
            labels = self._joined(labels, message)
        if times is _ABSENT or times is None or self._ignores_time:
            if self._ignores_time and times is not _ABSENT:
                self._notes.describe("the messages' own times are not used, since dt is given")
            if self._needs_time:
                raise InputError(f'it has no "{self._time_keys[0]}" field.')
            return labels, None
        if is_array(times):
            times = load_array(times).tolist()
        elif type(times) is not list:
            times = [times]
        if not _NUMBERS.issuperset(map(type, times)):
            times = [time if type(time) in _NUMBERS else parse_number(str(time)[:100], ".") for time in times]
        if len(times) != len(labels):
            raise InputError(f"it has {counted(len(labels), 'label')} but {counted(len(times), 'time')}.")
        return labels, times

    def _picked(self, samples: Any) -> Any:
        """The columns that were named by their number."""
        if not (self._places and len(samples)):
            return samples
        rows = [samples] if type(samples[0]) in _NUMBERS else samples
        try:
            return [None if row is None else [row[place] for place in self._places] for row in rows]
        except (IndexError, KeyError, TypeError):
            raise InputError(
                f"each sample must be a list of {max(self._places) + 1} numbers or more."
            ) from None

    def _joined(self, first: Any, message: dict[Any, Any]) -> list[Any]:
        parts = [first]
        for key in self._joint_keys:
            if (found := self._get(message, (key,))) is _ABSENT:
                raise InputError(f'it has no "{key}" field.')
            parts.append(self._label_list(found))
        if len(set(map(len, parts))) > 1:
            raise InputError("the fields of its joint state differ in length.")
        if self._takes_samples:
            return list(zip(*parts, strict=True))
        return [joint_label(state, self._missing) for state in zip(*parts, strict=True)]

    def _label_list(self, value: Any) -> Any:
        if type(value) is Keyed:
            return value
        if self._takes_samples:
            return self._sample_list(value)
        if is_array(value):
            array = load_array(value)
            if array.dtype.kind in "iub":
                return array
            value = array.tolist()
        try:
            return (
                list(map(self._labels.__getitem__, value)) if type(value) is list else [self._labels[value]]
            )
        except TypeError:
            check_nesting(value)
            raise InputError("a label must be a string or a number, not a list or a map.") from None

    def _sample_list(self, value: Any) -> Any:
        if is_array(value):
            return load_array(value, may_have_columns=True)
        samples = value if type(value) is list else [value]
        if _NUMBERS.issuperset(map(type, samples)):
            return samples
        check_nesting(samples)
        return [self._labels[sample] if type(sample) in (str, bytes) else sample for sample in samples]

    def _condition(self, name: Any) -> str | None:
        return None if name is _ABSENT or name in (None, "") else condition_name(name)

    def _admit(self, name: str | None, connection: str, message: Message) -> None:
        source, messages = self.senders.admit(name, connection, message)
        for labels, times, ends, number, _, _, condition in messages:
            self._gather(source, labels, times, number, [0], condition)
            if source and condition and name is None and not len(labels):  # a controller speaks for the run
                self._gather("", labels, times, number, [0], condition)
            if ends:
                self._emit(Batch([], source=source or None, ends=True))

    def _gather(
        self,
        source: str,
        labels: Any,
        times: list[Any] | None,
        first: int,
        starts: Sequence[int],
        condition: str | None,
    ) -> None:
        """The labels came in messages numbered from `first` on, which begin at the indices `starts`."""
        batch, places = self._gathering.get(source, (None, None))
        if (
            batch
            and places
            and (batch.times is None) == (times is None)
            and type(labels) is type(batch.labels)
            and condition in (None, batch.condition)
        ):
            places.add(len(batch.labels), first, starts)
            batch.labels += labels
            if times is not None:
                batch.times += times
        elif len(labels) or condition:
            places = _Places(self._where, [], [])
            places.add(0, first, starts)
            self._emit(batch := Batch(labels, times, places, source or None, condition=condition))
            if type(labels) in (list, Keyed) and len(labels):
                self._gathering[source] = batch, places

    def _emit(self, event: Event) -> None:
        if isinstance(event, Batch) and event.condition and event.condition != self._latest_condition:
            self._latest_condition = event.condition
            self._gathering = {}  # what other senders send from now on comes after the change
        self._gathering.pop(event.source or "", None)
        self._events.append(event)


def _columns(messages: list[dict[Any, Any]]) -> dict[Any, list[Any]]:
    """Each field's values. Empty unless all the messages have the same fields."""
    try:
        alike = len(set(map(len, messages))) == 1
        return {key: list(map(itemgetter(key), messages)) for key in messages[0]} if alike else {}
    except KeyError:
        return {}


def _are_all(values: list[Any], kind: type) -> bool:
    return set(map(type, values)) == {kind}
