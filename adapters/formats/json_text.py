"""JSON text to plain values."""

import json
from typing import Any

from streaming_ep.common.errors import InputError

from ..base.sizes import MAX_NESTING

TOO_DEEP = f"it is nested deeper than the limit of {MAX_NESTING} levels."


def load_json(payload: bytes | str) -> Any:
    try:
        return json.loads(payload.rstrip(b"\0") if isinstance(payload, bytes) else payload)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"it does not decode as JSON: {error}.") from None
