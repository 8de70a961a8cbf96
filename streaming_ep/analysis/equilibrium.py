"""The verdict of the test of equilibrium. counting/equilibrium_test.py gathers its evidence."""

import math

from ..counting.equilibrium_test import DECISIVE
from ..counting.snapshot import Evidence
from ..report import Equilibrium

LEVEL = 0.05


def verdict(evidence: Evidence, steady: bool) -> Equilibrium:
    """A relaxation wins the bets on hidden driving too, so then the excursions alone are heard."""
    p = math.exp(-min(evidence.peak if steady else evidence.excursion_peak, DECISIVE))
    return Equilibrium("driven" if p <= LEVEL else "undecided", p)
