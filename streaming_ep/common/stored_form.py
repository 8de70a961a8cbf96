"""The names under which a checkpoint keeps an object's fields."""

import copy
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

Kind = TypeVar("Kind")


class StoredForm(Generic[Kind]):
    """Stored names are written out, so that renaming a field in Python cannot change a file.

    `keys` lists those that are also the field's name, and each keyword maps another to its field.

    >>> StoredForm(complex, "real", imaginary="imag").pack(1 + 2j)
    {'real': 1.0, 'imaginary': 2.0}
    """

    def __init__(self, make: Callable[..., Kind], keys: str, **renamed: str) -> None:
        self._make = make
        self._fields = {key: key for key in keys.split()} | renamed

    def pack(self, instance: Kind) -> dict[str, Any]:
        return {key: copy.copy(getattr(instance, field)) for key, field in self._fields.items()}

    def unpack(self, stored: Mapping[str, Any]) -> Kind:
        """A field that an older file lacks keeps its default."""
        return self._make(**{field: stored[key] for key, field in self._fields.items() if key in stored})
