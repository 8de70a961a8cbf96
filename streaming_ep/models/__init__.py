"""Markov models with exact answers, a seeded simulator, and simulated detectors.

>>> round(hill().entropy_production, 6)
0.354743
"""

from .catalogue import hill, ring, two_gears
from .detectors import Detector
from .markov import Model, Trajectory

__all__ = ["Detector", "Model", "Trajectory", "hill", "ring", "two_gears"]
