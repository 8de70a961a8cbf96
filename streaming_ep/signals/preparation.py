"""One stage from samples to samples. It may turn some into gaps, change them, or hold them back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ..common.labels import Label
from .options import SignalOptions
from .samples import Samples


class Preparation(ABC):
    """It never raises, since the samples have been checked."""

    name: ClassVar[str]  # in checkpoints

    def __init__(self, options: SignalOptions, missing: Sequence[Label]) -> None:
        self.options = options
        self.missing = missing

    @staticmethod
    def applies(options: SignalOptions) -> bool:
        return True

    @abstractmethod
    def take(self, samples: Samples) -> list[Samples]:
        """The samples that are ready."""

    def end(self, source: str | None) -> list[Samples]:
        """What it held of this source's molecule, which has ended."""
        return []

    def state(self) -> list[Samples]:
        """What it holds, for a checkpoint. Nothing is held of a source that has no entry here."""
        return []

    def restore(self, held: list[Samples]) -> None:  # noqa: B027
        """Take back what `state` gave."""
