"""Models from the literature, and simple ones to try things on."""

import math
from collections.abc import Sequence

from ..common.errors import InputError
from .markov import Model


def hill(m: float = 1.5, l: float = 0.5) -> Model:  # noqa: E741
    """Hill's transporter, in which M flowing down its gradient pumps L up its own.

    Parameters
    ----------
    m, l
        Half the differences in chemical potential of M and of L, in k_B T. With both 0 it is at
        equilibrium.

    Returns
    -------
    Model
        Of six states.

    Examples
    --------
    >>> round(hill().entropy_production, 3)
    0.355
    """
    both_ways = {
        ("Ei", "EiM"): (2 * math.exp(m), 2),
        ("EiM", "EiML"): (1.5 * math.exp(-l), 1),
        ("EiML", "EoML"): (1, 1),
        ("EoML", "EoM"): (1, 1.5 * math.exp(l)),
        ("EoM", "Eo"): (2, 2 * math.exp(-m)),
        ("Eo", "Ei"): (1, 1),
        ("EiM", "EoM"): (1, 1),
    }
    rates: dict[tuple[str, str], float] = {}
    for (tail, head), (forward, back) in both_ways.items():
        rates[tail, head] = forward
        rates[head, tail] = back
    return Model(rates)


def ring(states: int = 3, affinity: float = 2.0, speeds: Sequence[float] | None = None) -> Model:
    """States 0 to n − 1 in a circle. State i is left at the rates speeds[i] × exp(±A / 2n).

    Parameters
    ----------
    states
        How many there are.
    affinity
        A, the entropy of one turn, in k_B.
    speeds
        One for each state; all are 1 by default.

    Returns
    -------
    Model
        With the labels 0 to n − 1.

    Examples
    --------
    >>> round(ring(3, 3).entropy_production, 3)
    1.042
    """
    if states < 3:
        raise InputError(f"a ring needs three states or more, not {states}.")
    if speeds is not None and len(speeds) != states:
        raise InputError(f"a ring of {states} states needs {states} speeds, not {len(speeds)}.")
    bias = math.exp(affinity / (2 * states))
    speeds = [1.0] * states if speeds is None else speeds
    rates = {}
    for state in range(states):
        ahead = (state + 1) % states
        rates[state, ahead] = speeds[state] * bias
        rates[ahead, state] = speeds[ahead] / bias
    return Model(rates)


def two_gears(drive: float = 1.0) -> Model:
    """A motor on three sites, with a fast gear that goes forward and a slow one that goes back.

    Only the site is seen, and on average the motor stands still.

    Parameters
    ----------
    drive
        Its strength. With 0 it is at equilibrium.

    Returns
    -------
    Model
        Whose labels hide the gears.

    Examples
    --------
    >>> len(two_gears().labels), len(two_gears().states)
    (3, 6)
    """
    rates = {}
    bias = math.exp(drive)
    for site in range(3):
        fast, slow, next_fast, next_slow = (
            f"{place % 3}{gear}" for place in (site, site + 1) for gear in "ab"
        )
        rates[fast, slow] = 2.0
        rates[slow, fast] = 0.02
        rates[fast, next_fast] = 100 * bias
        rates[next_fast, fast] = 100 / bias
        rates[slow, next_slow] = 1 / bias
        rates[next_slow, slow] = bias
    model = Model(rates)
    return model.lump([int(str(state)[0]) for state in model.states])
