"""Messages saved as JSON lines."""

from typing import Any

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError

from ..base.context import Context
from ..formats.json_text import load_json
from ..formats.table import Piece
from ..formats.text.layout import Layout
from ..formats.text.splitting import is_comment
from .messages import MessageReader


class MessageLineParser:
    """Lines in the wire format."""

    def __init__(self, context: Context, layout: Layout) -> None:
        self._where = f"{context.name}, line"
        self._rows = context.options.rows
        self._messages = MessageReader(self._where, context.options, context.notes, can_lose=False)

    def state(self) -> list[Any]:
        return self._messages.senders.state()

    def restore(self, state: list[Any]) -> None:
        self._messages.senders.restore(state)

    def parse(self, text: str, first: int, lines: int) -> list[Piece]:
        for number, line in enumerate(text.split("\n"), first):
            if not line.strip() or is_comment(line):
                continue
            try:
                value = load_json(line)
                if isinstance(value, list) and not self._rows:
                    raise InputError(
                        f"a list. Pass {Option('rows')} if each is a trajectory, "
                        f'or write {{"states": [...]}}.'
                    )
                self._messages.take(value, line.encode(errors="replace"), "", number)
                if self._rows:
                    self._messages.take({"end": True}, b"", "", number)
            except InputError as error:
                self._messages.refuse(error.cause, "", number)
        return [*self._messages.drain()]

    def problem(self, number: int, cause: str) -> list[Piece]:
        self._messages.refuse(cause, "", number)
        return [*self._messages.drain()]
