"""Holds each molecule until it ends, since its levels and its dark stretches are judged from the whole of
it.
"""

from collections.abc import Sequence

import numpy as np

from ..common.labels import Label
from ..common.limits import MAX_MOLECULE
from .options import SignalOptions
from .preparation import Preparation
from .samples import Samples, joined

_AT_ITS_START = np.zeros(1, np.int64)


class WholeMolecules(Preparation):
    """A longer molecule than the limit is taken in pieces, each as a molecule of its own."""

    name = "whole molecules"

    def __init__(self, options: SignalOptions, missing: Sequence[Label]) -> None:
        super().__init__(options, missing)
        self._held: dict[str | None, list[Samples]] = {}

    @staticmethod
    def applies(options: SignalOptions) -> bool:
        return options.holds_molecules

    def take(self, samples: Samples) -> list[Samples]:
        source = samples.source
        ready = []
        left_out = samples.left_out
        for place, rows in enumerate(samples.molecules()):
            held = self._held.get(source)
            if held and (place or samples.condition not in (None, held[0].condition)):
                ready += self.end(source)
            while rows.start < rows.stop:
                room = MAX_MOLECULE - sum(len(part.values) for part in self._held.get(source, ()))
                part = samples.part(slice(rows.start, min(rows.start + room, rows.stop)))
                self._hold(part._replace(left_out=left_out))
                left_out = {}
                rows = slice(rows.start + room, rows.stop)
                ready += self.end(source) if len(part.values) == room else []
        return ready

    def end(self, source: str | None) -> list[Samples]:
        if source not in self._held:
            return []
        molecule = joined(self._held.pop(source))
        return [molecule._replace(starts=_AT_ITS_START, names=molecule.names * 2)]

    def state(self) -> list[Samples]:
        return [part for parts in self._held.values() for part in parts]

    def restore(self, held: list[Samples]) -> None:
        for part in held:
            self._hold(part)

    def _hold(self, part: Samples) -> None:
        """A copy, since the caller may use its arrays again.

        Short parts are joined, so that they stay few.
        """
        parts = self._held.setdefault(part.source, [])
        parts.append(joined([part]))
        while len(parts) > 1 and len(parts[-2].values) <= 2 * len(parts[-1].values):
            parts[-2:] = [joined(parts[-2:])]
