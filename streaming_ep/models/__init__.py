"""Markov models with exact answers, a seeded simulator, and simulated detectors.

>>> round(hill().entropy_production, 6)
0.354743
"""

from .catalogue import hill, ring, two_gears
from .detectors import Detector
from .diffusions import Gyrator, Rotor
from .fret import Dyes
from .markov import Model, Trajectory

__all__ = ["Detector", "Dyes", "Gyrator", "Model", "Rotor", "Trajectory", "hill", "ring", "two_gears"]
