"""What is done to raw samples before anything is learnt from them or counted, in order."""

from .preparation import Preparation
from .valid_range import ValidRange
from .whole_molecules import WholeMolecules

PREPARATIONS: tuple[type[Preparation], ...] = (ValidRange, WholeMolecules)
