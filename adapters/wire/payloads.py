"""Payloads to messages, with shortcuts for the two costliest kinds of traffic: tiny messages and long lists.

A shortcut steps aside for anything unusual, and changes no count.
"""

import os
from typing import Any

import msgpack
import numpy as np

from streaming_ep.common.advice import Option
from streaming_ep.common.arrays import Ints
from streaming_ep.common.errors import InputError
from streaming_ep.counting.inputs.number_codes import Keyed

from ..base.cells import parse_label
from ..base.events import Notes
from ..base.sizes import MAX_MESSAGE, MIB
from ..formats.packing import pack_items, unpacked
from .decoding import LOADERS, UNDECODABLE, load_msgpack
from .messages import MessageReader

_RUN = 256  # messages taken as one
_TINY = 200  # bytes
_COUNT_BYTES = {b"\xdc": 2, b"\xdd": 4}  # after the first byte of a msgpack list of 16 items or more
_STAND_IN = os.urandom(16)
_PACKED_STAND_IN = msgpack.packb(_STAND_IN)


class PayloadReader:
    def __init__(self, messages: MessageReader, wire: str, notes: Notes) -> None:
        self.messages = messages
        self._notes = notes
        self.received = 0
        self._load = LOADERS[wire]
        self._is_msgpack = wire == "msgpack"
        self._may_be_keyed = self._is_msgpack and messages.takes_keyed_labels
        self._packed_key = msgpack.packb(messages.label_keys[0])

    def take(self, payloads: list[bytes], connection: str) -> None:
        """Consecutive payloads from one connection."""
        for start in range(0, len(payloads), _RUN):
            first, *rest = payloads[start : start + _RUN]
            self._take_one(first, connection)  # alone, since it may start a sender or follow a gap
            if not self._took_run(rest, connection):
                for payload in rest:
                    self._take_one(payload, connection)

    def _take_one(self, payload: bytes, connection: str) -> None:
        self.received += 1
        try:
            if len(payload) > MAX_MESSAGE:
                raise InputError(f"it is over the limit of {MAX_MESSAGE // MIB} MiB.")
            value = self._with_keyed_labels(payload) if self._may_be_keyed else None
            if value is None:
                value = self._load(payload)
            if self.received == 1 and self._is_msgpack and payload.isalnum():
                self._notes.hint(
                    f'the first message is also the text "{payload.decode()}". '
                    f"For text, pass {Option('wire', 'text')}."
                )
            self.messages.take(value, payload, connection, self.received)
        except InputError as error:
            self.messages.refuse(error.cause, connection, self.received)

    def _took_run(self, payloads: list[bytes], connection: str) -> bool:
        try:
            values = self._values_of_run(payloads) if len(payloads) >= 3 else None
            if not values or not self.messages.take_run(values, payloads, connection, self.received + 1):
                return False
        except UNDECODABLE:  # InputError is among them
            return False
        self.received += len(payloads)
        return True

    def _values_of_run(self, payloads: list[bytes]) -> list[Any] | None:
        """The messages, if all are tiny or all are long lists with no times."""
        longest = max(map(len, payloads))
        if longest <= _TINY:
            return list(map(msgpack.unpackb if self._is_msgpack else self._load, payloads))
        if longest > MAX_MESSAGE or not self._may_be_keyed:
            return None
        first = self._with_keyed_labels(payloads[0])
        if first is None or self.messages.has_times(first):
            return None
        values = [first, *map(self._with_keyed_labels, payloads[1:])]
        return None if None in values else values

    def _with_keyed_labels(self, payload: bytes) -> Any:
        """The message, if its labels are a long list of short ones. Else None."""
        bare = payload[:1] in _COUNT_BYTES
        start = 0 if bare else payload.find(self._packed_key) + len(self._packed_key)
        if not (width := _COUNT_BYTES.get(payload[start : start + 1])):
            return None
        count = int.from_bytes(payload[start + 1 : start + 1 + width])
        keys, end = _keys_of(payload, start + 1 + width, count)
        if not end:
            return None
        if bare:
            return Keyed(keys, _label_of) if end == len(payload) else None
        # The bytes found may have lain inside some other value. Decoding the rest tells.
        try:
            message = load_msgpack(payload[:start] + _PACKED_STAND_IN + payload[end:])
        except InputError:
            return None
        if type(message) is not dict or message.get(self.messages.label_keys[0]) != _STAND_IN:
            return None
        message[self.messages.label_keys[0]] = Keyed(keys, _label_of)
        return message


def _keys_of(payload: bytes, start: int, count: int) -> tuple[Ints, int]:
    """Those of a list's items, and where it ends; 0 if an item is not short."""
    items = payload[start : start + count]
    if len(items) == count and items.isascii():  # each is a whole number under 128, and is its own key
        return np.frombuffer(items, np.uint8), start + count
    keys = np.empty(min(count, len(payload)), np.uint64)
    return keys, pack_items(payload, start, keys)


def _label_of(key: int) -> object:
    unpacker = msgpack.Unpacker(unicode_errors="replace")
    unpacker.feed(unpacked(key))
    value = next(unpacker)
    return parse_label(value) if isinstance(value, str) else value
