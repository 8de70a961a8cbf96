"""Were the labels sampled at uneven times, or is each jump timed exactly?

Between samples, a jump falls mostly in a long step. That whole step goes to the stay before the jump, which
favours a direction of time. Repeats have two other causes: hidden jumps, whose steps vary at least as much as
exponential ones, and a sender's reminders, whose steps a jump cuts short.
"""

from ...common.arrays import Floats
from ...common.compiling import at, inlined
from .frames import Spacing

WIDTH = 6
_MOST_ODD = 0.02  # of the even steps
_MOST_REPEATS = 0.1  # of the jumps
_FEWEST_JUMPS = 16
_MOST_VARIED = 0.8  # the squared coefficient of variation, which is 1 for an exponential


@inlined
def count_step(step: float, changed: bool, steps: Floats) -> None:
    """The number, Σt and Σt² of the steps that repeat a label, and then of those that change it."""
    steps[at(3 * changed)] += 1
    steps[at(3 * changed + 1)] += step
    steps[at(3 * changed + 2)] += step * step


def unevenly_sampled(steps: Floats, spacing: Spacing, trajectories: int) -> bool:
    """A trajectory's last label may be repeated only to mark its end."""
    repeats, repeating, _, jumps, changing, squares = steps.tolist()
    if jumps < _FEWEST_JUMPS or repeats <= trajectories + _MOST_REPEATS * jumps:
        return False
    return bool(
        spacing.odd_steps > _MOST_ODD * spacing.even_steps
        and changing / jumps > repeating / repeats
        and squares * jumps < (1 + _MOST_VARIED) * changing * changing
    )
