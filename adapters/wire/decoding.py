"""A payload to plain values. The encoding is declared, never guessed, and nothing is unpickled."""

import re
from collections.abc import Callable
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from streaming_ep.common.advice import Option
from streaming_ep.common.errors import InputError

from ..base.sizes import MAX_NESTING
from ..formats.json_text import TOO_DEEP, load_json

UNDECODABLE = (ValueError, TypeError, OverflowError, msgpack.UnpackException)
_ARRAY_TYPE = re.compile(r"[<>|=]?([iuf][248]|[iub]1|[US][1-9][0-9]{0,2})")


def load_msgpack(payload: bytes) -> Any:
    try:
        return msgpack.unpackb(payload, strict_map_key=False)
    except msgpack.StackError:
        raise InputError(TOO_DEEP) from None
    except UNDECODABLE:
        raise InputError(
            f"it does not decode as msgpack (it starts {payload[:12]!r}). Is {Option('wire')} right?"
        ) from None


def load_text(payload: bytes) -> list[str]:
    try:
        text = payload.decode("utf-8-sig").rstrip("\0")
    except UnicodeError:
        raise InputError(
            f"it is not UTF-8 text (it starts {payload[:12]!r}). Is {Option('wire')} right?"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")


LOADERS: dict[str, Callable[[bytes], Any]] = {"msgpack": load_msgpack, "json": load_json, "text": load_text}


def check_nesting(value: Any) -> None:
    """For a value that is being refused anyway: names nesting as the cause where it is."""
    level = [value]
    for _ in range(MAX_NESTING + 1):
        inner = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, list | dict)
        )
        if not (level := [item for items in inner for item in items]):
            return
    raise InputError(TOO_DEEP)


def is_array(value: Any) -> bool:
    return isinstance(value, dict) and (b"nd" in value or "nd" in value)


def load_array(value: dict[Any, Any], may_have_columns: bool = False) -> NDArray[Any]:
    """An array or a scalar in msgpack-numpy's form."""
    kind, shape, data = (value.get(key.encode(), value.get(key)) for key in ("type", "shape", "data"))
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else kind
    if not (isinstance(kind, str) and _ARRAY_TYPE.fullmatch(kind) and isinstance(data, bytes)):
        raise InputError("an array must hold plain numbers or strings, as bytes.")
    try:
        array = np.frombuffer(data, kind).reshape(-1 if shape is None else shape)
    except (ValueError, TypeError, OverflowError):
        raise InputError("an array's bytes do not fit its type and shape.") from None
    if may_have_columns and array.ndim == 2 and array.dtype.kind in "biuf":
        return array
    if array.size > 1 and array.size not in array.shape:
        raise InputError(f"an array has the shape {array.shape}. Send one trajectory at a time.")
    if (
        array.dtype.kind == "U"
        and array.size
        and np.frombuffer(data, f"{array.dtype.byteorder}u4").max() > 0x10FFFF
    ):
        raise InputError("an array's text is not valid Unicode.")
    return array.ravel()
