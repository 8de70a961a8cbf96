"""The verdict of the test of equilibrium. counting/evidence.py gathers its evidence."""

import math

from ..counting.evidence import DECISIVE, Evidence
from ..report import Equilibrium

LEVEL = 0.05


def verdict(evidence: Evidence) -> Equilibrium:
    p = math.exp(-min(evidence.peak, DECISIVE))
    return Equilibrium("driven" if p <= LEVEL else "undecided", p)
