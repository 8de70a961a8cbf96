"""Single molecules as they are measured: each has levels of its own, and dyes that blink and bleach.

Bleaching is irreversible, so a dead acceptor that looks like the lowest level would fake a drive. Both the
first and the last stay in that level are therefore cut from every FRET trace.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..common.arrays import Floats
from ..counting.inputs.settings import Settings
from ..estimates.signal.by_signal import SignalFit, by_signal
from ..estimates.signal.constants import without_blinks
from ..estimates.signal.level_count import shared_levels
from ..estimates.signal.tuning import tune
from ..estimates.spans import Span
from ..signals.alignment import Scheme, aligned
from ..signals.dyes import dead_threshold, first_stay, lit_ratio, without_dead_acceptor
from ..signals.options import SignalOptions
from ..signals.samples import Samples
from ..signals.sketch import Sketch
from .kind import WARM_UP
from .levels import Levels, midway_between

_WANDERING_RESPONSE = 3  # samples, to step over the wander within a measured level
_FEWEST_LIT = 256  # samples to learn from
# Allowed for in each molecule, where they would look like the lowest level. Light causes both blinking and
# bleaching, so this number depends on neither its strength nor the frame time.
_UNSEEN_BLINKS = 1


@dataclass(frozen=True)
class Molecules(Levels):
    name = "molecules"
    is_fret: bool = False
    scheme: Scheme | None = None
    dead_below: float | None = None  # the ratio, where a dead acceptor's stands apart from the lowest level

    @staticmethod
    def is_chosen_by(options: SignalOptions) -> bool:
        return options.align

    @classmethod
    def unlearnt(cls, settings: Settings, channels: int) -> Self:
        return cls(is_fret=settings.samples.fret)

    @classmethod
    def learnt(cls, settings: Settings, molecules: list[Floats]) -> tuple[Self, bool]:
        kind = cls.unlearnt(settings, 1)
        if kind.is_fret:
            ratios = list(map(lit_ratio, molecules))
            kind = replace(kind, dead_below=dead_threshold(ratios))
            lit = [without_dead_acceptor(ratio, kind.dead_below) for ratio in ratios]
        else:
            lit = [molecule[:, 0] for molecule in molecules]
        count = sum(int(np.count_nonzero(~np.isnan(values))) for values in lit)
        trim = _without_ends if kind.is_fret else None
        if count < _FEWEST_LIT or (found := shared_levels(lit, settings.samples.level_count, trim)) is None:
            return kind, False
        usual = _WANDERING_RESPONSE if found.wanders else 1
        response = usual if settings.response is None else settings.response
        tuning, levels = tune(found.samples, len(found.scheme.levels), response)
        if not found.is_borne_out:
            tuning = tuning._replace(level_count=0)
        kind = replace(kind, scheme=found.scheme, tuning=tuning._replace(wanders=found.wanders))
        if not tuning.level_count:
            return kind, False
        return replace(kind, cuts=midway_between(levels)), count >= WARM_UP // 2

    def learnt_again(self, settings: Settings, sketch: Sketch) -> None:
        """The sketch holds aligned samples, from which other levels cannot be learnt."""

    def prepared(self, samples: Samples) -> Samples:
        """The samples are whole molecules."""
        raw = [samples.values[rows] for rows in samples.molecules() if rows.start < rows.stop]
        if not raw:
            return samples._replace(values=samples.values[:, :1])
        shown = [lit_ratio(values) if self.is_fret else values[:, 0] for values in raw]
        lit = kept = [without_dead_acceptor(values, self.dead_below) for values in shown]
        if self.is_fret:  # a ratio is never counted without the cut
            kept = _without_ends(lit, self.scheme) if self.scheme else [np.nan * values for values in lit]
        uncut = np.concatenate(aligned(shown, self.scheme, kept) if self.scheme else shown)
        is_kept = ~np.isnan(np.concatenate(kept))
        seen, were_lit = (
            int(np.count_nonzero(~np.isnan(x))) for x in (samples.values[:, 0], np.concatenate(lit))
        )
        cut = Counter({"dark": seen - were_lit, "ends": were_lit - int(is_kept.sum())})
        values = np.where(is_kept, uncut, np.nan)[:, None]
        return samples._replace(values=values, uncut=uncut[:, None], left_out=cut + Counter(samples.left_out))

    def fit(self, span: Span) -> SignalFit:
        counts = span.counts
        endings = counts.molecules_seen / max(counts.labels_seen, 1) if self.is_fret else 0.0
        found = by_signal(self.pairs_in(span), endings)
        if not endings or self.dead_below is not None or found.constants is None:
            return found
        tables = (found.constants.rates[0], *found.rivals)
        unblinking = (without_blinks(table, _UNSEEN_BLINKS * endings) for table in tables)
        causes = (*found.rivals_allow_for, "one blink a molecule that looks like the lowest level")
        return found._replace(rivals=(*found.rivals, *unblinking), rivals_allow_for=causes)

    def pack(self) -> dict[str, Any]:
        return super().pack() | {"scheme": self.scheme, "dead_below": self.dead_below}

    @classmethod
    def unpack(cls, stored: dict[str, Any], settings: Settings) -> Self:
        kind = replace(super().unpack(stored, settings), is_fret=settings.samples.fret)
        if stored["scheme"]:
            levels, widths, *spreads = stored["scheme"]
            if len(levels) != len(widths):
                raise ValueError("the levels and their widths differ in number")
            kind = replace(kind, scheme=Scheme(tuple(levels), tuple(widths), *spreads))
        return replace(kind, dead_below=stored["dead_below"])


def _without_ends(ratios: list[Floats], scheme: Scheme) -> list[Floats]:
    lowest = scheme.levels[0]
    step = scheme.levels[1] - lowest
    kept = []
    for ratio, values in zip(ratios, aligned(ratios, scheme), strict=True):
        inner = slice(first_stay(values, lowest, step), len(values) - first_stay(values[::-1], lowest, step))
        kept.append(np.full(len(ratio), np.nan))
        kept[-1][inner] = ratio[inner]
    return kept
