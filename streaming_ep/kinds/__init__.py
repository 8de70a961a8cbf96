"""The kinds of raw signal: a file for each, and the table of them.

The first row that the options choose is used.
"""

from ..signals.options import SignalOptions
from .continuous import Continuous
from .cut import Cut
from .kind import SignalKind
from .levels import Levels
from .molecules import Molecules

KINDS: tuple[type[SignalKind], ...] = (Continuous, Molecules, Levels, Cut)


def kind_for(options: SignalOptions) -> type[SignalKind]:
    return next(kind for kind in KINDS if kind.is_chosen_by(options))
