"""The wrapper of everything saved: a msgpack map that names its format and version, with a checksum."""

import zlib
from typing import Any

import msgpack

from ..common.errors import CheckpointError

_ANY_TEXT = "surrogatepass"  # a file's name or a bad line need not be valid Unicode


def seal(kind: str, version: int, content: dict[str, Any]) -> bytes:
    body = msgpack.packb(content, unicode_errors=_ANY_TEXT)
    return bytes(msgpack.packb({"format": kind, "version": version, "crc32": zlib.crc32(body), "body": body}))


def kind_of(data: bytes) -> object:
    return _outer(data).get("format")


def unseal(data: bytes, kind: str, newest: int) -> tuple[int, dict[str, Any]]:
    """The version and the content."""
    outer = _outer(data)
    if outer.get("format") != kind:
        raise CheckpointError(f"this is not a {kind} checkpoint.")
    if outer.get("version") not in range(1, newest + 1):
        raise CheckpointError(
            f"the checkpoint has format version {outer.get('version')!r}, and this release reads up to"
            f" {newest}. Upgrade streaming-ep."
        )
    body = outer.get("body")
    if not isinstance(body, bytes) or zlib.crc32(body) != outer.get("crc32"):
        raise CheckpointError("the checkpoint is damaged: its checksum does not match.")
    return outer["version"], _outer(body)


def _outer(data: bytes) -> dict[str, Any]:
    try:
        content = msgpack.unpackb(data, unicode_errors=_ANY_TEXT)
    except (ValueError, msgpack.UnpackException):
        content = None
    if not isinstance(content, dict):
        raise CheckpointError("the checkpoint is damaged, or is not a checkpoint.")
    return content
